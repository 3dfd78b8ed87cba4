"""No train leaves a platform on the strength of a repair that has not happened yet.

Example: the train in front waits at the next station for a repair at 09:00. The rules alone would
send this one off at 08:59:20, to arrive just as the platform clears. If the repair then slips, it
stands in the tunnel. So whatever hangs on a repair is not before it.
"""

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.data.scenario import Scenario
from rerail.trains.graph import EventGraph
from rerail.trains.propagation import Propagation

REACH = 3600
"""Longer than any run, so no event this long after a repair bears on one before it."""


def awaiting_repairs(graph: EventGraph, propagation: Propagation) -> Propagation:
    """With each departure that would anticipate a repair put off until then."""
    events = graph.scenario.events
    for repair in repairs_ahead(graph.scenario):
        times = events.array(propagation.times)
        hangs_on_it = _following(graph, times, _waiting_for(graph, times, repair), repair + REACH)
        early = np.flatnonzero((hangs_on_it & (times < repair))[1::2]) * 2 + 1
        if len(early):
            propagation = propagation.hold({events.listed[at]: repair for at in early}).settled()
    return propagation


def repairs_ahead(scenario: Scenario) -> list[int]:
    ends = {scenario.span(failure)[1] for failure in scenario.failures}
    return sorted(end for end in ends if end > scenario.now)


def barred_until(graph: EventGraph) -> Indices:
    """By arc: the repair until which it bars its event, if it is a failure's bound; or else 0."""
    scenario, arcs = graph.scenario, graph.arrays
    is_bound = arcs.earlier == len(scenario.events.listed)
    until = np.zeros(len(is_bound), np.int64)
    for failure in sorted(scenario.failures, key=lambda failure: scenario.span(failure)[1]):
        repair = scenario.span(failure)[1]
        is_its_own = np.array([name == failure.name for name in arcs.rules])[arcs.rule]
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
