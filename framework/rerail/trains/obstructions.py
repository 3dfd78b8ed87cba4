"""Where failures hold trains up. It is read off the event graph, so any failure type will do."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from attrs import frozen

from rerail.data.arrays import Indices
from rerail.data.history import Span
from rerail.trains.graph import EventGraph


@frozen
class Obstruction:
    """A stretch of the line on which failures hold trains up."""

    stations: frozenset[str]
    """The ids of the neighbouring stations at which, or between which, trains lose time."""
    directions: frozenset[int]
    """The directions of those trains."""
    start: int
    """When the first of the failures starts, in seconds of the day."""
    end: int
    """When the last of them ends."""


class _Hindrance(NamedTuple):
    """Where a failure's arc delays a train, and until when it does so; 0 if it does not say."""

    stations: tuple[str, ...]
    direction: int
    until: int


def obstructions(graph: EventGraph) -> list[Obstruction]:
    """The obstructions that are not over, in line order."""
    scenario = graph.scenario
    spans = [span for span in map(scenario.span, scenario.failures) if span[1] > scenario.now]
    if not spans:
        return []
    found = [_obstruction(group, spans) for group in _touching_groups(set(_hindrances(graph)))]
    position = scenario.line.position
    return sorted(found, key=lambda obstruction: min(position[id] for id in obstruction.stations))


def _touching_groups(hindrances: Iterable[_Hindrance]) -> Iterable[list[_Hindrance]]:
    """The hindrances, grouped so that no two groups have a station in common."""
    groups: dict[frozenset[str], list[_Hindrance]] = {}
    for hindrance in hindrances:
        touched = [stations for stations in groups if not stations.isdisjoint(hindrance.stations)]
        members = [member for stations in touched for member in groups.pop(stations)]
        groups[frozenset(hindrance.stations).union(*touched)] = [*members, hindrance]
    return groups.values()


def _obstruction(hindrances: list[_Hindrance], failure_spans: list[Span]) -> Obstruction:
    """An arc does not say which failure it is from, so the one whose end is nearest is taken."""
    ends = {hindrance.until for hindrance in hindrances if hindrance.until}
    spans = [min(failure_spans, key=lambda span: abs(span[1] - end)) for end in ends]
    spans = spans or failure_spans
    return Obstruction(
        stations=frozenset(id for hindrance in hindrances for id in hindrance.stations),
        directions=frozenset(hindrance.direction for hindrance in hindrances),
        start=min(start for start, _ in spans),
        end=max(end for _, end in spans),
    )


def _hindrances(graph: EventGraph) -> Iterator[_Hindrance]:
    """One for each arc of a failure that trains would break if they ran on time from now on."""
    scenario, arcs = graph.scenario, graph.arrays
    midnight = scenario.events.midnight
    is_from_failure = arcs.added_by(*(failure.name for failure in scenario.failures))
    # The arcs with windows are those that rules draw from the failures' restrictions.
    is_from_failure[arcs.conditional] = True
    is_delaying = (arcs.seconds >= 0) & (arcs.later != midnight)
    until = _in_force_until(graph)
    is_hindrance = arcs.broken(graph.earliest_times) & is_from_failure & is_delaying
    for arc in np.flatnonzero(is_hindrance).tolist():
        direction = scenario.stops.direction[arcs.later[arc] // 2]
        yield _Hindrance(_stations_of(graph, arc), int(direction), int(until[arc]))


def _in_force_until(graph: EventGraph) -> Indices:
    """(arcs,): the end of the arc's window, or the time of its bound, or else 0."""
    scenario, arcs, windows = graph.scenario, graph.arrays, graph.arrays.windows
    until = np.where(arcs.earlier == scenario.events.midnight, arcs.seconds, 0)
    ends_later = np.isfinite(windows.end) & (windows.end > scenario.now + 1)
    until[windows.arc[ends_later]] = windows.end[ends_later]
    return until


def _stations_of(graph: EventGraph, arc: int) -> tuple[str, ...]:
    """A late arrival blames the run before it, and a barred departure the run after it."""
    scenario, arcs = graph.scenario, graph.arrays
    stops, line = scenario.stops, scenario.line
    stop, is_departure = divmod(int(arcs.later[arc]), 2)
    is_bound = arcs.earlier[arc] == scenario.events.midnight
    if not is_departure and not stops.is_first[stop]:
        run = stop - 1, stop
    elif is_departure and is_bound and not stops.is_last[stop]:
        run = stop, stop + 1
    else:
        return (line.stations[stops.station[stop]].id,)
    origin, destination = (line.stations[stops.station[end]].id for end in run)
    return *(id for id, _ in line.path(origin, destination)), destination
