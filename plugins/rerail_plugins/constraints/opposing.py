"""Keeping trains from meeting head-on, for the rules under which two directions share a track."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rerail import EventGraph


class Passage(NamedTuple):
    """A train occupies a stretch of track from event `enters` until event `leaves`, by number.

    A train that skips stops has no event at the ends of the stretch. It then reaches the stretch at
    least `before` seconds after `enters`, and is off it at least `after` seconds before `leaves`.
    The track must be free `gap` seconds before the train reaches it.
    """

    enters: int
    leaves: int
    gap: int
    before: int = 0
    after: int = 0


def passages(graph: EventGraph, stations: Sequence[str]) -> list[Passage]:
    """Those of the trains that use their usual track along `stations`, or a platform between."""
    outside = _events_on_track(graph, stations)
    gap = graph.scenario.line.station(stations[0]).min_platform_gap
    return [
        Passage(first, last, gap, before=outside[first][0], after=outside[last][1])
        for first, last in _unbroken_ranges(graph, outside)
    ]


def _events_on_track(graph: EventGraph, stations: Sequence[str]) -> dict[int, tuple[int, int]]:
    """By event number, the seconds of the event's run that lie before and after the stretch."""
    scenario = graph.scenario
    line, number = scenario.line, scenario.events.number
    sections = set(pairwise(stations))
    direction = line.direction(stations[0], stations[1])

    def uses_stretch(origin: str, destination: str) -> bool:
        return not sections.isdisjoint(line.path(origin, destination))

    outside = {}
    for train, departure, arrival in graph.runs_where(uses_stretch):
        if scenario.track(train, arrival) == direction:
            path = line.path(departure.station, arrival.station)
            min_runs = [line.sections[section].min_run for section in path]
            inside = [index for index, section in enumerate(path) if section in sections]
            before = sum(min_runs[: inside[0]])
            after = sum(min_runs[inside[-1] + 1 :])
            outside[number[departure]] = outside[number[arrival]] = before, after
    for station in stations[1:-1]:
        for train in scenario.platforms.get((station, direction), ()):
            if not scenario.at_other_platform(train, station):
                outside.setdefault(number[train.arrival(station)], (0, 0))
                outside.setdefault(number[train.departure(station)], (0, 0))
    return outside


def _unbroken_ranges(graph: EventGraph, numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and the last of each series of one train's events that follow one another."""
    events = graph.scenario.events.listed
    ranges: list[tuple[int, int]] = []
    for number in sorted(numbers):
        is_next = ranges and ranges[-1][1] == number - 1
        if is_next and events[number - 1].train == events[number].train:
            ranges[-1] = ranges[-1][0], number
        else:
            ranges.append((number, number))
    return ranges


def take_turns(
    graph: EventGraph, ones: Sequence[Passage], others: Sequence[Passage], eased: bool = False
) -> int:
    """For each of `ones` and each of `others`, either may go first, and the second must wait.

    If `eased`, a gap is no longer than the planned one. Returns how many pairs are planned to meet.
    """
    if not ones or not others:
        return 0
    events = graph.scenario.events
    # Each field of these two is an array, (pairs,).
    one = Passage(*np.repeat(ones, len(others), axis=0).T)
    other = Passage(*np.tile(others, (len(ones), 1)).T)
    sides = []
    is_planned_apart = np.zeros(len(ones) * len(others), dtype=bool)
    for first, second in (one, other), (other, one):
        off_the_track = first.after + second.before
        planned_gap = events.planned[second.enters] - events.planned[first.leaves] + off_the_track
        is_planned_order = planned_gap >= 0
        is_timetabled = events.timetabled[first.leaves] & events.timetabled[second.enters]
        is_eased = eased & is_timetabled & is_planned_order
        gap = np.where(is_eased, np.minimum(planned_gap, second.gap), second.gap)
        sides.append((first.leaves, second.enters, gap - off_the_track))
        is_planned_apart |= is_planned_order
    graph.add_eithers(*sides)
    return int(np.sum(~is_planned_apart))
