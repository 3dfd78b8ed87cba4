"""Which events have happened, and when."""

import heapq
from collections import ChainMap
from collections.abc import Callable
from itertools import pairwise

from rerail.data.events import MIDNIGHT
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Times
from rerail.trains.graph import EventGraph


def expected_times(scenario: Scenario) -> dict[Event, int]:
    """The earlier plan's timetable if there is one, and otherwise the planned one."""
    earlier = scenario.history.times if scenario.history else {}
    return {event: earlier.get(event, time) for event, time in scenario.planned.items()}


def assumed_past(scenario: Scenario) -> Times:
    """With nothing observed, whatever was due by now has happened as it was due."""
    now = scenario.now
    return {event: time for event, time in expected_times(scenario).items() if time <= now}


def settled_past(scenario: Scenario, graph_given: Callable[[Times], EventGraph]) -> Times:
    """The observed events, and the others that were due by now, made to agree with them.

    An event that cannot have happened when it was due, because one that it follows was seen to
    be late, is put at the earliest time that the rules allow. If that is after now, it has not
    happened yet.
    """
    expected = expected_times(scenario)
    known = _with_lead_up(scenario, expected)
    graph = graph_given(known)
    moved = dict(known)
    times = ChainMap(moved, expected)
    waiting = [(time, event) for event, time in known.items() if time > expected[event]]
    heapq.heapify(waiting)
    while waiting:
        _, event = heapq.heappop(waiting)
        for arc in graph.arcs(earlier=event):
            later = arc.later
            # Arcs that point back in time only hold a train at a platform, which nobody did.
            if later == MIDNIGHT or arc.seconds < 0 or times[later] > scenario.now:
                continue
            if arc.slack(times) < 0 and arc.holds(times):
                moved[later] = times[event] + arc.seconds
                heapq.heappush(waiting, (moved[later], later))
    return {e: time for e, time in times.items() if time <= scenario.now or e in known}


def _with_lead_up(scenario: Scenario, expected: Times) -> dict[Event, int]:
    """The observed events, and those of the same train that must have come before them."""
    known = dict(scenario.observed)
    for id in dict.fromkeys(event.train for event in scenario.observed):
        events = scenario.train(id).events
        last = max(at for at, event in enumerate(events) if event in scenario.observed)
        steps = list(pairwise(events[: last + 1]))
        known.setdefault(events[0], expected[events[0]])
        for earlier, later in steps:
            if later not in scenario.observed:
                gap = scenario.planned[later] - scenario.planned[earlier]
                late = known[earlier] > expected[earlier]
                known[later] = max(expected[later], known[earlier] + gap * late)
        for earlier, later in reversed(steps):
            if earlier not in scenario.observed and known[earlier] > known[later]:
                gap = scenario.planned[later] - scenario.planned[earlier]
                known[earlier] = max(0, known[later] - gap)
        for earlier, later in steps:
            if later not in scenario.observed:
                known[later] = max(known[later], known[earlier])
    return known
