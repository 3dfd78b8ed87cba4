"""Where no trains run. It is read off the timetable, so it serves any type of failure."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from rerail import Event, Plan, Scenario, Times
from rerail_plugins.writers.incidents import Incident

LONG_WAIT = 900
"""Away from the failure, a shorter wait for the next train is told as a delay."""

Section = tuple[str, str]
Passages = Mapping[Section, Sequence[tuple[int, Event]]]
"""By section, when each train sets out over it, and the arrival that follows. In time order."""


class Stretch(NamedTuple):
    """From `first` up the line to `last`, none runs in the `stopped` directions `until` then."""

    first: str
    last: str
    stopped: frozenset[int]
    until: int


def stretches(plan: Plan, struck: Sequence[Incident]) -> Iterator[Stretch]:
    """The whole line while these overlapping failures last, divided by where trains run."""
    scenario, told = plan.scenario, set[Section]()
    start, end = min(each.start for each in struck), max(each.end for each in struck)
    timetable = scenario.timetable or scenario
    due = _passages(timetable, timetable.planned, start, end)
    made = _passages(scenario, plan.times, start, 2 * end - start + LONG_WAIT)

    def stoppages(up: Section) -> dict[int, int]:
        """By direction, until when there are no trains. One in which none is due goes along."""
        ways = {1: up, -1: (up[1], up[0])}
        ends = {
            direction: max(_stopped_until(plan, each, section, due, made) for each in struck)
            for direction, section in ways.items()
            if section in due
        }
        if ends and all(ends.values()):
            return dict.fromkeys(ways, max(ends.values()))
        return {direction: until for direction, until in ends.items() if until}

    for route in scenario.line.routes:
        sections = {section: stoppages(section) for section in pairwise(route)}
        for stopped, alike in groupby(sections.items(), lambda item: frozenset(item[1])):
            own = [section for section, _ in alike]
            if not told.issuperset(own):
                told.update(own)
                until = max((time for at in own for time in sections[at].values()), default=0)
                yield Stretch(own[0][0], own[-1][1], stopped, until)


def _stopped_until(
    plan: Plan, incident: Incident, section: Section, due: Passages, made: Passages
) -> int:
    """Until when a failure leaves a section with no trains, or else 0."""
    start, end = incident.start, incident.end
    times = [time for time, _ in made.get(section, ()) if time > start]
    missed = [(time, arrival) for time, arrival in due[section] if start < time < end]
    if missed and set(section) <= set(incident.stations) and min(times, default=end) >= end:
        return end
    for time, arrival in reversed(missed):
        at = bisect_left(times, time)
        following = times[at] if at < len(times) else math.inf
        is_cut_off = following >= end and _is_cut_short(plan, arrival)
        least = max((end - start) / 2, 0 if is_cut_off else LONG_WAIT)
        if following - time >= least and following > plan.scenario.now:
            return int(min(following, end))
    return 0


def _is_cut_short(plan: Plan, arrival: Event) -> bool:
    """Whether a trip that runs in part does not get here."""
    scenario = plan.scenario
    cancelled = scenario.cancelled.get(arrival.train, ())
    return arrival not in plan.times and len(cancelled) < len(scenario.trips[arrival.train].stops)


def _passages(scenario: Scenario, times: Times, start: int, end: int) -> Passages:
    found = defaultdict(list)
    for train in scenario.trains:
        events = train.events
        if times[events[-1]] < start or times[events[0]] > end:
            continue
        for leaving, arriving in zip(events[1::2], events[2::2], strict=False):
            if start < (time := times[leaving]) < end:
                for section in scenario.line.path(leaving.station, arriving.station):
                    found[section].append((time, arriving))
    return {section: sorted(own) for section, own in found.items()}
