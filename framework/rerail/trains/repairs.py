"""No train leaves a platform on the strength of a repair that has not happened yet.

Example: the train in front waits at the next station for a repair at 09:00. The rules alone would
send this train off at 08:59:20, to arrive just as the platform clears. If the repair then slips,
this train stands in the tunnel. So no departure that depends on a repair comes before the repair.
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
"""Arcs are followed to events at most this many seconds after a repair. More only takes longer.
It must exceed any run, so that no event further on can bear on a departure before the repair."""


def awaiting_repairs(graph: EventGraph, propagation: Propagation) -> Propagation:
    """The propagation with each departure that would anticipate a repair held until the repair."""
    for repair in repairs_ahead(graph.scenario):
        while early := _anticipating_departures(graph, propagation.times, repair):
            propagation = propagation.hold(dict.fromkeys(early, repair)).settled()
    return propagation


def anticipations(graph: EventGraph, times: Times) -> Iterator[Violation]:
    """A violation for each departure that anticipates a repair."""
    for repair in repairs_ahead(graph.scenario):
        for event in _anticipating_departures(graph, times, repair):
            detail = f"{event} on the strength of a repair at {format_clock(repair)}"
            time = times[event]
            yield Violation("repair", detail, repair - time, "s", event.train, event.station, time)


def repairs_ahead(scenario: Scenario) -> list[int]:
    """The times after now at which a repair is due that may slip, in order."""
    return sorted({time for time, _ in _uncertain_repairs(scenario) if time > scenario.now})


def barred_until(graph: EventGraph) -> Indices:
    """(arcs,): where the arc is a failure's bound on an event, the repair that it awaits; or 0."""
    scenario, arcs = graph.scenario, graph.arrays
    is_bound = arcs.earlier == scenario.events.midnight
    until = np.zeros(len(is_bound), np.int64)
    for repair, failure_name in _uncertain_repairs(scenario):
        until[is_bound & arcs.added_by(failure_name) & (arcs.seconds >= repair)] = repair
    return until


def _uncertain_repairs(scenario: Scenario) -> list[tuple[int, str]]:
    """The end and the name of each failure that may last longer than it says, by end."""
    return sorted(
        (scenario.span(failure)[1], failure.name)
        for place, failure in enumerate(scenario.failures)
        if place in scenario.longest or getattr(failure, "needs_repair", True)
    )


def _anticipating_departures(graph: EventGraph, timetable: Times, repair: int) -> list[Event]:
    events = graph.scenario.events
    times = events.array(timetable)
    depends_on_repair = _reachable(graph, times, _waiting_for(graph, times, repair), repair + REACH)
    is_early = depends_on_repair & (times < repair) & ~graph.has_happened
    return [events.listed[2 * stop + 1] for stop in np.flatnonzero(is_early[1::2])]


def _waiting_for(graph: EventGraph, times: Indices, repair: int) -> Mask:
    """(events + 1,): whether a failure bars the event until the repair, or it waits until then."""
    arcs, windows = graph.arrays, graph.arrays.windows
    ends_at_repair = windows.end == repair
    # An event that is past a window which the repair ends would be inside if the repair slipped.
    is_past_by_repair = ends_at_repair & (times[windows.event] >= windows.start)
    is_bar = barred_until(graph) == repair
    is_bar[windows.arc[windows.missed(times) & ~is_past_by_repair]] = False
    is_waiting = np.zeros(len(times), dtype=bool)
    is_waiting[arcs.later[is_bar]] = True
    is_waiting[windows.event[ends_at_repair & (times[windows.event] == repair)]] = True
    return is_waiting


def _reachable(graph: EventGraph, times: Indices, is_origin: Mask, until: int) -> Mask:
    """(events + 1,): the origins, and the events before `until` that arcs lead to from them."""
    arcs = graph.arrays
    is_followed = arcs.applying(times) & (times[arcs.later] < until)
    is_followed &= arcs.later != graph.scenario.events.midnight
    earlier, later = arcs.earlier[is_followed], arcs.later[is_followed]
    is_reached = is_origin.copy()
    while True:
        newly_reached = later[is_reached[earlier] & ~is_reached[later]]
        if not len(newly_reached):
            return is_reached
        is_reached[newly_reached] = True
