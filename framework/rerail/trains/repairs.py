"""No train leaves a platform on the strength of a repair that has not happened yet.

Example: the train in front waits at the next station for a repair at 09:00. The rules alone would
send this one off at 08:59:20, to arrive just as the platform clears. If the repair then slips, it
stands in the tunnel. So whatever hangs on a repair is not before it.
"""

from collections.abc import Iterator

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.data.clock import format_clock
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Times
from rerail.data.violation import Violation
from rerail.trains.graph import EventGraph
from rerail.trains.propagation import Propagation

REACH = 3600
"""Longer than any run, so no event this long after a repair bears on one before it."""


def awaiting_repairs(graph: EventGraph, propagation: Propagation) -> Propagation:
    """With each departure that would anticipate a repair put off until then."""
    for repair in repairs_ahead(graph.scenario):
        while early := _too_early(graph, propagation.times, repair):
            propagation = propagation.hold(dict.fromkeys(early, repair)).settled()
    return propagation


def anticipations(graph: EventGraph, times: Times) -> Iterator[Violation]:
    for repair in repairs_ahead(graph.scenario):
        for event in _too_early(graph, times, repair):
            detail = f"{event} on the strength of a repair at {format_clock(repair)}"
            place = event.train, event.station, times[event]
            yield Violation("repair", detail, repair - times[event], "s", *place)


def _too_early(graph: EventGraph, given: Times, repair: int) -> list[Event]:
    events = graph.scenario.events
    times = events.array(given)
    hangs_on_it = _following(graph, times, _waiting_for(graph, times, repair), repair + REACH)
    is_early = hangs_on_it & (times < repair) & ~graph.happened
    return [events.listed[2 * stop + 1] for stop in np.flatnonzero(is_early[1::2])]


def repairs_ahead(scenario: Scenario) -> list[int]:
    return sorted({end for end, _ in _unsure(scenario) if end > scenario.now})


def _unsure(scenario: Scenario) -> list[tuple[int, str]]:
    """The end and the type of each failure that may last longer than it says, in turn."""
    return sorted(
        (scenario.span(failure)[1], failure.name)
        for place, failure in enumerate(scenario.failures)
        if place in scenario.longest or getattr(failure, "needs_repair", True)
    )


def barred_until(graph: EventGraph) -> Indices:
    """By arc: the repair until which it bars its event, if it is a failure's bound; or else 0."""
    scenario, arcs = graph.scenario, graph.arrays
    is_bound = arcs.earlier == len(scenario.events.listed)
    until = np.zeros(len(is_bound), np.int64)
    for repair, failure in _unsure(scenario):
        is_its_own = np.array([name == failure for name in arcs.rules])[arcs.rule]
        until[is_bound & is_its_own & (arcs.seconds >= repair)] = repair
    return until


def _waiting_for(graph: EventGraph, times: Indices, repair: int) -> Mask:
    """The events that a failure bars until this time, or that wait until it has ended."""
    arcs, bars = graph.arrays, barred_until(graph) == repair
    at = times[arcs.event]
    is_outside = (at < arcs.start) | ((at >= arcs.end) & (arcs.end != repair))
    bars[arcs.owner[is_outside]] = False
    waiting = np.zeros(len(times), dtype=bool)
    waiting[arcs.later[bars]] = True
    waiting[arcs.event[(arcs.end == repair) & (at == repair)]] = True
    return waiting


def _following(graph: EventGraph, times: Indices, found: Mask, until: int) -> Mask:
    """These events, and all that a chain of arcs leads to from them."""
    arcs, midnight = graph.arrays, len(times) - 1
    applies = (times[arcs.later] < until) & (arcs.later != midnight)
    at = times[arcs.event]
    applies[arcs.owner[(at < arcs.start) | (at >= arcs.end)]] = False
    earlier, later = arcs.earlier[applies], arcs.later[applies]
    found = found.copy()
    while len(reached := later[found[earlier] & ~found[later]]):
        found[reached] = True
    return found
