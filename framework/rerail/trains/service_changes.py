"""How far a service departs from the planned one."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Times
from rerail.trains.fleet import Fleet
from rerail.trains.graph import EventGraph


def same_duties(one: Service, other: Service) -> bool:
    def outline(service: Service) -> object:
        duties = service.duties.values()
        return {tuple((run.id, run.stops[0].station, len(run.stops)) for run in d) for d in duties}

    return outline(one) == outline(other)


def changes_ahead(scenario: Scenario, fleet: Fleet, times: Times, covered: bool) -> int:
    """The changes to be ordered one by one. Standing orders may have `covered` the duties."""
    if not (service := scenario.service):
        return 0
    count = sum(times.get(arrival, 0) > scenario.now for arrival in service.passed)
    if covered:
        return count
    count += sum(stops[-1].departure > scenario.now for stops in scenario.cancelled.values())
    count += len({event.train for event in service.opposite if times[event] > scenario.now})
    usual = {duty[0].events[0] for duty in fleet.planned.duties.values()}
    for runs in filter(None, service.duties.values()):
        unplanned = [after for run, after in pairwise(runs) if not fleet.as_planned(run, after)]
        unplanned += [run for run in runs[:1] if run.events[0] not in usual]
        count += sum(times[run.events[1]] > scenario.now for run in unplanned)
    return count


def is_reordered(scenario: Scenario, times: Times) -> bool:
    """Whether a trip is yet to leave some platform behind one that was planned to follow it."""
    events, (leaders, followers) = scenario.events, scenario.following
    first, second = 2 * leaders + 1, 2 * followers + 1
    is_planned = events.timetabled[first] & events.timetabled[second]
    is_ahead = events.array(times)[second] > scenario.now
    return bool(np.any(is_planned & is_ahead & (events.planned[first] > events.planned[second])))


def too_late_to_lead(graph: EventGraph) -> Iterator[str]:
    """The trains that are put ahead of one that has been. No arc would keep those two apart."""
    events, (leaders, followers) = graph.scenario.events, graph.scenario.following
    jumps = graph.happened[2 * followers] & ~graph.happened[2 * leaders]
    for leader, follower in zip(leaders[jumps], followers[jumps], strict=True):
        arrival, other = events.listed[2 * leader], events.listed[2 * follower]
        if (arrival, other) not in graph.eased:  # The timetable itself may have them overlap.
            yield arrival.train
