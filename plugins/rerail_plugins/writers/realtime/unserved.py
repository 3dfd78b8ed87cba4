"""Which platforms of a stretch without trains really have none.

The stations at its ends mostly still have trains, and so do those that trains reach in the first
minutes of a blockage.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from rerail import Plan, Scenario, Stop, Train
from rerail_plugins.writers.orders.notice import Announcement
from rerail_plugins.writers.realtime.visits import visit_finder


class RouteStop(NamedTuple):
    """A route at one of its platforms, or with no `stop_id` the whole route."""

    route_id: str | None
    stop_id: str | None = None


def route_stops(
    scenario: Scenario, stations: Collection[str], directions: Collection[int]
) -> list[RouteStop]:
    """Where the planned trips in these directions call at these stations."""
    calls = _planned_calls(scenario, stations, directions)
    return list(dict.fromkeys(_route_stop(leg, stop) for leg, stop in calls))


def unserved(plan: Plan, announcement: Announcement) -> tuple[list[RouteStop], int]:
    """The platforms at which trains are due and none calls, and the time from which that is so.

    A platform counts if it has no train in the second half of the time that is still to come.
    """
    scenario, end = plan.scenario, announcement.end
    start = max(announcement.start, scenario.now)
    last_call = _last_calls(plan, announcement)
    halfway = (start + end) // 2
    calls = _planned_calls(scenario, announcement.stations, announcement.directions)
    due = (_route_stop(leg, stop) for leg, stop in calls if start <= stop.departure < end)
    stops = [each for each in dict.fromkeys(due) if last_call.get(each.stop_id, 0) < halfway]
    after_last_calls = (last_call.get(each.stop_id, 0) + 1 for each in stops)
    return stops, max([announcement.start, *after_last_calls])


def _last_calls(plan: Plan, announcement: Announcement) -> dict[str | None, int]:
    """By platform, the last arrival or departure while the announcement holds."""
    scenario, finder = plan.scenario, visit_finder(plan)
    start, end = announcement.start, announcement.end
    under_way = {
        run.id
        for run in scenario.trains
        if plan.times[run.events[0]] < end and plan.times[run.events[-1]] >= start
    }
    trains = (train for train in (*scenario.trips.values(), *finder.added) if train.id in under_way)
    legs = ((train, leg) for train in trains for leg in train.legs or (train,))
    last: dict[str | None, int] = {}
    for visit in (visit for pair in legs for visit in finder.of_train(*pair) if visit.is_served):
        for time in (time for time in (visit.arrival, visit.departure) if time < end):
            last[visit.stop_id] = max(time, last.get(visit.stop_id, time))
    return last


def _planned_calls(
    scenario: Scenario, stations: Collection[str], directions: Collection[int]
) -> Iterator[tuple[Train, Stop]]:
    for trip in (trip for trip in scenario.trips.values() if trip.direction in directions):
        for leg in trip.legs or (trip,):
            yield from ((leg, stop) for stop in leg.stops if stop.station in stations)


def _route_stop(leg: Train, stop: Stop) -> RouteStop:
    return RouteStop(leg.route_id, stop.stop_id or stop.station)
