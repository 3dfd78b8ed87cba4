"""Which events have happened, and when."""

import heapq
from collections import ChainMap
from collections.abc import Callable
from itertools import pairwise

from rerail.data.events import MIDNIGHT
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Times, Train
from rerail.trains.graph import EventGraph


def expected_times(scenario: Scenario) -> dict[Event, int]:
    """The earlier plan's timetable if there is one, and otherwise the planned one."""
    earlier = scenario.history.times if scenario.history else {}
    return {event: earlier.get(event, time) for event, time in scenario.planned.items()}


def assumed_past(scenario: Scenario) -> Times:
    """With nothing observed, whatever was due by now has happened as it was due."""
    now = scenario.now
    if not scenario.history:
        return scenario.events.due_by(now)
    return {event: time for event, time in expected_times(scenario).items() if time <= now}


def settled_past(scenario: Scenario, graph_after: Callable[[Times], EventGraph]) -> Times:
    """The observed events, and the others that were due by now, made to agree with them.

    Say that a train was seen to leave late. The train behind cannot then have arrived when it was
    due, so its arrival is put at the earliest time that the rules allow. If that is after now, the
    arrival has not happened yet. `graph_after` builds the graph for a given past.
    """
    expected = expected_times(scenario)
    known = dict(scenario.observed)
    for id in dict.fromkeys(event.train for event in scenario.observed):
        _fill_in_unobserved(known, scenario.train(id), scenario, expected)
    graph = graph_after(known)
    corrected = dict(known)
    times = ChainMap(corrected, expected)
    late = [(time, event) for event, time in known.items() if time > expected[event]]
    heapq.heapify(late)
    while late:
        _, event = heapq.heappop(late)
        for arc in graph.arcs(earlier=event):
            # Arcs that point back in time only hold a train at a platform, which nobody did.
            if arc.later == MIDNIGHT or arc.seconds < 0 or times[arc.later] > scenario.now:
                continue
            if arc.slack(times) < 0 and arc.holds(times):
                corrected[arc.later] = times[event] + arc.seconds
                heapq.heappush(late, (corrected[arc.later], arc.later))
    return {event: time for event, time in times.items() if time <= scenario.now or event in known}


def _fill_in_unobserved(
    known: dict[Event, int], train: Train, scenario: Scenario, expected: Times
) -> None:
    """Add to `known` the events of a train that must have come before its last observed one."""
    observed, planned = scenario.observed, scenario.planned
    last_seen = max(place for place, event in enumerate(train.events) if event in observed)
    pairs = list(pairwise(train.events[: last_seen + 1]))
    known.setdefault(train.events[0], expected[train.events[0]])
    # Forwards: a late train goes on at its planned pace.
    for earlier, later in pairs:
        if later not in observed:
            is_late = known[earlier] > expected[earlier]
            gap = planned[later] - planned[earlier] if is_late else 0
            known[later] = max(expected[later], known[earlier] + gap)
    # Backwards: a train that was seen sooner than that had been early before.
    for earlier, later in reversed(pairs):
        if earlier not in observed and known[earlier] > known[later]:
            known[earlier] = max(0, known[later] - (planned[later] - planned[earlier]))
    # Forwards again: none of those guesses may come before an earlier sighting.
    for earlier, later in pairs:
        if later not in observed:
            known[later] = max(known[later], known[earlier])
