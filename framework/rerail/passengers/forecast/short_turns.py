"""Who lets a train go because it will end short, worked out without a routing of the service.

On branches and rings people wait for a direct train if one is due soon, as in `on_any_line`.
"""

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.passengers.curves import running_total
from rerail.passengers.forecast.timed_stops import TimedStops
from rerail.passengers.routing import Routing
from rerail.passengers.train_choice import is_due_soon


def letting_go(routing: Routing, stops: TimedStops) -> tuple[Indices, Mask]:
    """Which `stops` belong to runs that end short, and by destination who stays behind at each."""
    station = routing.platform[stops.stop] // 2
    cut_short, seconds_left = _stops_before_short_ends(routing, stops, station)
    is_beyond_the_end = routing.journeys.seconds[station[cut_short]] > seconds_left[:, None]

    direct = routing.direct[routing.pattern[stops.stop]] & ~stops.ends_run[:, None]
    direct[cut_short] &= ~is_beyond_the_end
    due = np.where(stops.is_extra, stops.departure, routing.planned_departure[stops.stop])
    direct_is_due = is_due_soon(direct, station, due, station[cut_short], due[cut_short])
    return cut_short, is_beyond_the_end & direct_is_due


def _stops_before_short_ends(
    routing: Routing, stops: TimedStops, station: Indices
) -> tuple[Indices, Floats]:
    """The `stops` of runs that end short, and the least running time from each to that end."""
    # Until the result, stops are in this order: by vehicle, and then by time.
    by_vehicle = np.argsort(stops.vehicle, kind="stable")
    is_vehicles_last = np.diff(stops.vehicle[by_vehicle], append=-1) != 0
    run_ends = np.flatnonzero(stops.ends_run[by_vehicle] | is_vehicles_last)
    end_of_run = run_ends[np.searchsorted(run_ends, np.arange(len(by_vehicle)))]
    is_short_end = (stops.ends_run & ~routing.ends_run[stops.stop])[by_vehicle]
    chosen = np.flatnonzero(is_short_end[end_of_run] & ~is_short_end)

    to_next_stop = routing.journeys.seconds[station[by_vehicle[:-1]], station[by_vehicle[1:]]]
    covered = running_total(np.where(np.isfinite(to_next_stop), to_next_stop, 0))
    return by_vehicle[chosen], covered[end_of_run[chosen]] - covered[chosen]
