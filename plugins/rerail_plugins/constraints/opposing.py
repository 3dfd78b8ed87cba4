"""Keeping trains from meeting head-on, for the rules under which two directions share a track."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from rerail import EventGraph


class Passage(NamedTuple):
    """A train has a track from event `enters` until event `leaves`, both by number.

    One that skips stops comes to the track at least `before` seconds after the first, and is off it
    at least `after` seconds before the second. The track must be free `gap` seconds ahead of it.
    """

    enters: int
    leaves: int
    gap: int
    before: int = 0
    after: int = 0


def passages(graph: EventGraph, stations: Sequence[str]) -> Iterator[Passage]:
    """Of the trains that use their own track on the way along `stations`, or a platform between."""
    scenario, line, events = graph.scenario, graph.scenario.line, graph.scenario.events
    sections, direction = set(pairwise(stations)), line.direction(*stations[:2])
    used: dict[int, tuple[int, int]] = {}
    for train, departure, arrival in graph.runs_where(lambda *run: sections & {*line.path(*run)}):
        if scenario.track(train, arrival) == direction:
            path = line.path(departure.station, arrival.station)
            runs = [line.sections[ends].min_run for ends in path]
            inside = [at for at, ends in enumerate(path) if ends in sections]
            outside = sum(runs[: inside[0]]), sum(runs[inside[-1] + 1 :])
            used[events.number[departure]] = used[events.number[arrival]] = outside
    for id in stations[1:-1]:
        for train in scenario.platforms.get((id, direction), ()):
            if not scenario.at_other_platform(train, id):
                used.setdefault(events.number[train.arrival(id)], (0, 0))
                used.setdefault(events.number[train.departure(id)], (0, 0))
    gap = line.station(stations[0]).min_platform_gap
    for _, own in groupby(enumerate(sorted(used)), lambda e: (e[1] - e[0], events.listed[e[1]][0])):
        numbers = [number for _, number in own]
        yield Passage(numbers[0], numbers[-1], gap, used[numbers[0]][0], used[numbers[-1]][1])


def take_turns(
    graph: EventGraph, ones: Sequence[Passage], others: Sequence[Passage], eased: bool = False
) -> int:
    """Of each of `ones` and each of `others`, one enters only when the other has left.

    If `eased`, a gap is no longer than the planned one. Returns how many pairs are planned to meet.
    """
    if not ones or not others:
        return 0
    events, sides, planned_apart = graph.scenario.events, [], []
    one = Passage(*np.repeat(ones, len(others), axis=0).T)
    other = Passage(*np.tile(others, (len(ones), 1)).T)
    for first, second in (one, other), (other, one):
        running = first.after + second.before
        planned = events.planned[second.enters] - events.planned[first.leaves] + running
        as_planned = events.timetabled[first.leaves] & events.timetabled[second.enters]
        gap = np.where(
            eased & as_planned & (planned >= 0), np.minimum(planned, second.gap), second.gap
        )
        sides.append((first.leaves, second.enters, gap - running))
        planned_apart.append(planned >= 0)
    graph.add_eithers(*sides)
    return int(np.sum(~np.any(planned_apart, axis=0)))
