"""Where failures hold trains up. It is read off the event graph, so any failure type will do."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from rerail.trains.graph import EventGraph


@frozen
class Obstruction:
    """Trains in these `directions` lose time at these neighbouring `stations`, or between them."""

    stations: frozenset[str]
    directions: frozenset[int]
    start: int
    end: int


def obstructions(graph: EventGraph) -> list[Obstruction]:
    """Those that are not over, in line order."""
    scenario = graph.scenario
    spans = [span for span in map(scenario.span, scenario.failures) if span[1] > scenario.now]
    groups: list[tuple[set[str], set[int], set[int]]] = []
    for stations, direction, until in set(_struck(graph)) if spans else ():
        touching = [group for group in groups if not group[0].isdisjoint(stations)]
        groups = [group for group in groups if group not in touching]
        groups.append(({*stations}, {direction}, {until}))
        for other in touching:
            for joined, part in zip(groups[-1], other, strict=True):
                joined.update(part)  # type: ignore[attr-defined]
    found = []
    for places, directions, ends in groups:
        own = [min(spans, key=lambda span: abs(span[1] - end)) for end in ends if end] or spans
        start, end = min(start for start, _ in own), max(end for _, end in own)
        found.append(Obstruction(frozenset(places), frozenset(directions), start, end))
    return sorted(found, key=lambda one: min(map(scenario.line.position.__getitem__, one.stations)))


def _struck(graph: EventGraph) -> Iterator[tuple[tuple[str, ...], int, int]]:
    """For each arc of a failure that the planned times break: where, which way, and until when."""
    scenario, arcs = graph.scenario, graph.arrays
    midnight, stops, line = len(scenario.events.listed), scenario.stops, scenario.line
    names = {failure.name for failure in scenario.failures}
    is_failures = np.array([name in names for name in arcs.rules])[arcs.rule]
    is_failures[arcs.conditional] = True
    is_struck = arcs.broken(graph.floor) & is_failures & (arcs.seconds >= 0)
    until = np.where(arcs.earlier == midnight, arcs.seconds, 0)
    ends = np.isfinite(arcs.end) & (arcs.end > scenario.now + 1)
    until[arcs.owner[ends]] = arcs.end[ends]
    for arc in np.flatnonzero(is_struck & (arcs.later != midnight)).tolist():
        stop, is_departure = divmod(int(arcs.later[arc]), 2)
        first = stop - (not is_departure and not stops.is_first[stop])
        last = stop + (is_departure and arcs.earlier[arc] == midnight and not stops.is_last[stop])
        origin, destination = (line.stations[stops.station[at]].id for at in (first, last))
        between = () if first == last else (id for id, _ in line.path(origin, destination))
        yield (*between, destination), int(stops.direction[stop]), int(until[arc])
