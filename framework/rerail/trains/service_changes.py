"""How far a service departs from the planned one."""

from collections.abc import Iterator

import numpy as np

from rerail.data.arrays import Indices
from rerail.data.platform_queues import leaders_and_followers
from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Times, Train
from rerail.trains.duties import duty_starts, successive_runs
from rerail.trains.fleet import Fleet
from rerail.trains.graph import EventGraph


def same_duties(one: Service, other: Service) -> bool:
    """Whether the vehicles make the same runs in both services, whatever their names."""

    def outline(service: Service) -> object:
        return {
            tuple((run.id, run.stops[0].station, len(run.stops)) for run in runs)
            for runs in service.duties.values()
        }

    return outline(one) == outline(other)


def changes_ahead(scenario: Scenario, fleet: Fleet, times: Times, covered: bool) -> int:
    """How many changes after now must be ordered one by one.

    With `covered`, standing orders bring about all but the stops that are run through.
    """
    service, now = scenario.service, scenario.now
    if not service:
        return 0
    run_through = sum(times.get(arrival, 0) > now for arrival in service.passed)
    if covered:
        return run_through
    cut = sum(stops[-1].departure > now for stops in scenario.cancelled.values())
    on_other_track = len({event.train for event in service.opposite if times[event] > now})
    reassigned = sum(times[run.events[1]] > now for run in _reassigned_runs(service, fleet))
    return run_through + cut + on_other_track + reassigned


def has_left_the_plan(scenario: Scenario, fleet: Fleet, times: Times, now: int) -> bool:
    """Whether any change of service has begun by `now`. Those that lie ahead can be undone."""
    return any(time <= now for time in _change_times(scenario, fleet, times))


def _change_times(scenario: Scenario, fleet: Fleet, times: Times) -> Iterator[int]:
    """When each change of service begins."""
    service = scenario.service
    if not service:
        return
    yield from (stops[0].arrival for stops in scenario.cancelled.values())
    yield from (times[arrival] for arrival in service.passed)
    yield from (times[crossing[0]] for crossing in scenario.crossings)
    yield from (times[run.events[0]] for run in _reassigned_runs(service, fleet))
    for runs in service.duties.values():
        for run in runs:
            ends_short = run.stops[-1] != scenario.trips.get(run.id, run).stops[-1]
            if ends_short:
                yield times[run.events[-2]]
    events = scenario.events
    leaders, followers = leaders_and_followers(scenario.stops_by_platform.values())
    goes_out_of_turn = events.planned[2 * leaders + 1] > events.planned[2 * followers + 1]
    yield from (times[events.listed[2 * stop + 1]] for stop in leaders[goes_out_of_turn])


def _reassigned_runs(service: Service, fleet: Fleet) -> Iterator[Train]:
    """The runs that their vehicle comes to in another way than the timetable has it."""
    planned_starts = duty_starts(fleet.planned)
    for runs in service.duties.values():
        if runs and runs[0].events[0] not in planned_starts:
            yield runs[0]
    for before, after in successive_runs(service):
        if not fleet.as_planned(before, after):
            yield after


def is_reordered(scenario: Scenario, times: Times) -> bool:
    """Whether a trip is yet to leave some platform behind one that was planned to follow it."""
    events = scenario.events
    leaders, followers = scenario.successive_stops
    first, second = 2 * leaders + 1, 2 * followers + 1
    are_trips = events.timetabled[first] & events.timetabled[second]
    is_ahead = events.array(times)[second] > scenario.now
    unchanged = _times_with_no_change(scenario)
    are_swapped = unchanged[first] > unchanged[second]
    return bool(np.any(are_trips & is_ahead & are_swapped))


def _times_with_no_change(scenario: Scenario) -> Indices:
    """(events + 1,): the times that give the trains' order before any change of service."""
    if scenario.working and scenario.working.expected:
        return scenario.events.array({**scenario.planned, **scenario.working.expected})
    return scenario.events.planned


def too_late_to_lead(graph: EventGraph) -> Iterator[str]:
    """The trains that are put ahead of one that has already arrived.

    The graph has no arcs into the past, so nothing else would keep those two apart.
    """
    events = graph.scenario.events
    leaders, followers = graph.scenario.successive_stops
    is_too_late = graph.has_happened[2 * followers] & ~graph.has_happened[2 * leaders]
    if graph.scenario.working:  # A record may show two trains at one platform, as at a terminus.
        unchanged = _times_with_no_change(graph.scenario)
        is_too_late &= unchanged[2 * leaders + 1] > unchanged[2 * followers + 1]
    for leader, follower in zip(leaders[is_too_late], followers[is_too_late], strict=True):
        arrivals = events.listed[2 * leader], events.listed[2 * follower]
        if arrivals not in graph.eased:  # The timetable itself may have them overlap.
            yield arrivals[0].train
