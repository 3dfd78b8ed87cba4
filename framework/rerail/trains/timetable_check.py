"""Checking a timetable against the event graph.

No rule is stated here. The graph's arcs are the rules, so a plan is checked against the same arcs
that it was searched under, whichever plugins added them.
"""

from collections.abc import Iterator

import numpy as np

from rerail.data.arrays import Indices
from rerail.data.clock import format_clock
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Times
from rerail.data.violation import Violation
from rerail.trains.arcs import Arc, constrained_event, requirement
from rerail.trains.graph import EventGraph


def mismatched_events(scenario: Scenario, times: Times) -> list[Violation]:
    """Events that the timetable lacks, or has beyond the scenario's. Other checks assume none."""
    if scenario.events.are_keys_of(times) or times.keys() == set(scenario.events.listed):
        return []

    def mismatch(cause: str, event: Event) -> Violation:
        return Violation("timetable", f"{cause} {event}", train=event.train, station=event.station)

    lacking = [event for event in scenario.planned if event not in times]
    unknown = [event for event in times if event not in scenario.planned]
    return [
        *(mismatch("the plan has no time at which", event) for event in lacking),
        *(mismatch("the scenario has no event in which", event) for event in unknown),
    ]


def check_timetable(graph: EventGraph, times: Times) -> Iterator[Violation]:
    """The past is as it was, no other event is early, and every arc and either-or is kept."""
    array = graph.scenario.events.array(times)
    yield from _moved_or_early_events(graph, array)
    for number in np.flatnonzero(graph.arrays.broken(array)).tolist():
        yield _broken_arc(times, graph.arc(number))
    yield from _broken_either_ors(graph, times, array)


def total_delay(scenario: Scenario, times: Times) -> int:
    """The seconds by which events are late, summed. One that `times` lack counts as on time."""
    events = scenario.events
    if not events.are_keys_of(times):
        times = {**scenario.planned, **times}
    return int(events.delays(events.array(times)).sum())


def _moved_or_early_events(graph: EventGraph, times: Indices) -> Iterator[Violation]:
    events, earliest_times = graph.scenario.events, graph.earliest_times
    is_wrong = np.where(graph.has_happened, times != earliest_times, times < earliest_times)
    for number in np.flatnonzero(is_wrong):
        event = events.listed[number]
        time, earliest = times.item(number), earliest_times.item(number)
        if graph.has_happened[number]:
            rule = "past"
            detail = f"{event} at {format_clock(earliest)}, which has happened and cannot move"
        else:
            # An event that is overdue can take place no sooner than now.
            rule = "planned-time" if earliest == events.planned[number] else "past"
            detail = f"the rule is that {event} no earlier than {format_clock(earliest)}"
        yield Violation(rule, detail, abs(time - earliest), "s", event.train, event.station, time)


def _broken_either_ors(graph: EventGraph, times: Times, array: Indices) -> Iterator[Violation]:
    """A violation names the worst arc of each side, first that of the side that is less short."""

    def slack(arc: Arc) -> int:
        return arc.slack(times)

    either_ors = graph.open_either_ors
    broken_sides = either_ors.arcs.side[either_ors.broken(array)]
    for either_or in np.unique(broken_sides // 2).tolist():
        sides = 2 * either_or, 2 * either_or + 1
        worst = [min(either_ors.on_side(side), key=slack) for side in sides]
        yield _broken_arc(times, *sorted(worst, key=slack, reverse=True))


def _broken_arc(times: Times, arc: Arc, *alternatives: Arc) -> Violation:
    event = constrained_event(arc)
    detail = "the rule is that " + ", or that ".join(map(requirement, (arc, *alternatives)))
    shortfall = -arc.slack(times)
    return Violation(arc.rule, detail, shortfall, "s", event.train, event.station, times[event])
