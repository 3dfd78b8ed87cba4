"""Who lets a train go because it will end short, worked out without a routing of the service.

On branches and rings people wait for a direct train if one is due soon, as in `on_any_line`.
"""

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.clock import LATEST
from rerail.passengers.curves import running_total
from rerail.passengers.forecast.timed_stops import TimedStops
from rerail.passengers.routing import Routing
from rerail.passengers.train_choice import WORTH_WAITING, is_due_soon


def letting_go(routing: Routing, stops: TimedStops) -> tuple[Indices, Mask]:
    """Which `stops` belong to runs that end short, and by destination who stays behind at each."""
    station = routing.platform[stops.stop] // 2
    cut_short, seconds_left = _stops_before_short_ends(routing, stops, station)
    is_beyond_the_end = routing.journeys.seconds[station[cut_short]] > seconds_left[:, None]

    due = np.where(stops.is_extra, stops.departure, routing.planned_departure[stops.stop])
    direct = routing.direct.take(routing.pattern[stops.stop], axis=0)
    direct[cut_short] &= ~is_beyond_the_end

    # Few of all the stops are at the same stations and hours, and only those can be waited for.
    asked_station, asked_time = station[cut_short], due[cut_short]
    since = np.full(len(routing.journeys.seconds), LATEST)
    until = np.zeros_like(since)
    np.minimum.at(since, asked_station, asked_time)
    np.maximum.at(until, asked_station, asked_time + WORTH_WAITING)
    near = np.flatnonzero(~stops.ends_run & (since[station] <= due) & (due < until[station]))
    direct_is_due = is_due_soon(direct[near], station[near], due[near], asked_station, asked_time)
    return cut_short, is_beyond_the_end & direct_is_due


def _stops_before_short_ends(
    routing: Routing, stops: TimedStops, station: Indices
) -> tuple[Indices, Floats]:
    """The `stops` of runs that end short, and the least running time from each to that end."""
    is_short_end = stops.ends_run & ~routing.ends_run[stops.stop]
    turns_short = np.zeros(stops.vehicle.max() + 1, dtype=bool)
    turns_short[stops.vehicle[is_short_end]] = True
    of_those_vehicles = np.flatnonzero(turns_short[stops.vehicle])
    # From here to the result, stops are in this order: by vehicle, and then by time.
    by_vehicle = of_those_vehicles[np.argsort(stops.vehicle[of_those_vehicles], kind="stable")]
    is_vehicles_last = np.diff(stops.vehicle[by_vehicle], append=-1) != 0
    run_ends = np.flatnonzero(stops.ends_run[by_vehicle] | is_vehicles_last)
    end_of_run = run_ends[np.searchsorted(run_ends, np.arange(len(by_vehicle)))]
    is_short_end = is_short_end[by_vehicle]
    chosen = np.flatnonzero(is_short_end[end_of_run] & ~is_short_end)

    to_next_stop = routing.journeys.seconds[station[by_vehicle[:-1]], station[by_vehicle[1:]]]
    covered = running_total(np.where(np.isfinite(to_next_stop), to_next_stop, 0))
    return by_vehicle[chosen], covered[end_of_run[chosen]] - covered[chosen]
