"""Where no trains run. It is read off the timetable, so it serves any type of failure."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from rerail import Event, Plan, Scenario, Times
from rerail_plugins.writers.incidents import Incident

LONG_WAIT = 900
"""Away from the failure, a shorter wait for the next train is told as a delay."""

Section = tuple[str, str]
Passages = Mapping[Section, Sequence[tuple[int, Event]]]
"""By section, when each train sets out over it, and the arrival that follows. In time order."""


class Gap(NamedTuple):
    """A time with no trains."""

    start: int
    end: int


Gaps = Mapping[Section, Mapping[int, Gap]]
"""By each section up the line, the gap in each direction that has one."""


def gaps_by_section(plan: Plan, struck: Sequence[Incident]) -> Gaps:
    """The gaps on the whole line while these overlapping failures last."""
    scenario = plan.scenario
    start, end = min(each.start for each in struck), max(each.end for each in struck)
    timetable = scenario.timetable or scenario
    due = _passages(timetable, timetable.planned, start, end)
    made = _passages(scenario, plan.times, start, 2 * end - start + LONG_WAIT)

    def gaps_on(up: Section) -> dict[int, Gap]:
        """By direction. One in which no train is due goes along with the other."""
        ways = {1: up, -1: (up[1], up[0])}
        gaps = {
            direction: spanning(_gap(plan, each, section, due, made) for each in struck)
            for direction, section in ways.items()
            if section in due
        }
        if all(gaps.values()) and (both := spanning(gaps.values())):
            return dict.fromkeys(ways, both)
        return {direction: gap for direction, gap in gaps.items() if gap}

    sections = (section for route in scenario.line.routes for section in pairwise(route))
    return {section: gaps_on(section) for section in dict.fromkeys(sections)}


def spanning(gaps: Iterable[Gap | None]) -> Gap | None:
    """From the first start to the last end."""
    found = [gap for gap in gaps if gap]
    return Gap(min(gap.start for gap in found), max(gap.end for gap in found)) if found else None


def _gap(
    plan: Plan, incident: Incident, section: Section, due: Passages, made: Passages
) -> Gap | None:
    """When a failure leaves a section with no trains, if it does."""
    start, end = incident.start, incident.end
    half = (end - start) / 2
    times = [time for time, _ in made.get(section, ()) if time > start]
    missed = [(time, arrival) for time, arrival in due[section] if start < time < end]
    if missed and set(section) <= set(incident.stations) and min(times, default=end) >= end:
        return Gap(start, end)
    for time, arrival in reversed(missed):
        at = bisect_left(times, time)
        following = times[at] if at < len(times) else math.inf
        last = times[at - 1] if at else start
        least = max(half, LONG_WAIT)
        if following >= end and last <= start + half:  # None comes in the second half.
            least = min(half, LONG_WAIT) if _is_cut_short(plan, arrival) else LONG_WAIT
        if following - time >= least and following > plan.scenario.now:
            return Gap(last if last > start + LONG_WAIT else start, int(min(following, end)))
    return None


def _is_cut_short(plan: Plan, arrival: Event) -> bool:
    """Whether a trip that runs in part does not get here from its stop before."""
    scenario, trip = plan.scenario, plan.scenario.trips[arrival.train]
    stop = trip.stops[trip.events.index(arrival) // 2]
    runs_in_part = len(scenario.cancelled.get(trip.id, ())) < len(trip.stops)
    return runs_in_part and stop in scenario.not_reached.get(trip.id, ())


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
