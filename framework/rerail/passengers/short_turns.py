"""Who lets a train go because it will end short, worked out without a routing of the service.

On branches and rings people wait for a direct train if one is due soon, as in `on_any_line`.
"""

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.passengers.curves import SPAN
from rerail.passengers.routing import Routing
from rerail.passengers.train_choice import WORTH_WAITING


def letting_go(
    routing: Routing, stop: Indices, vehicle: Indices, ends_run: Mask, due: Indices
) -> tuple[Indices, Mask]:
    """The calls of runs that end short, and for each the destinations of those who stay behind.

    The arrays are by call, in turn. `stop` is the routing's, and `due` when the train is due out.
    """
    station, seconds = routing.platform[stop] // 2, routing.journeys.seconds
    by_vehicle = np.argsort(vehicle, kind="stable")
    ends = np.flatnonzero(ends_run[by_vehicle] | (np.diff(vehicle[by_vehicle], append=-1) != 0))
    end = ends[np.searchsorted(ends, np.arange(len(stop)))]
    is_cut = (ends_run & ~routing.ends_run[stop])[by_vehicle]
    cut = np.flatnonzero(is_cut[end] & ~is_cut)

    runs = seconds[station[by_vehicle[:-1]], station[by_vehicle[1:]]]
    covered = np.r_[0, np.cumsum(np.where(np.isfinite(runs), runs, 0))]
    calls, reach = by_vehicle[cut], covered[end[cut]] - covered[cut]
    is_beyond = seconds[station[calls]] > reach[:, None]

    direct = routing.direct[routing.row[stop]] & ~ends_run[:, None]
    direct[calls] &= ~is_beyond
    keys = station * SPAN + due
    order = np.argsort(keys)
    so_far = np.zeros((len(stop) + 1, len(seconds)), dtype=np.int32)
    np.cumsum(direct[order], axis=0, out=so_far[1:])
    since, until = np.searchsorted(keys[order], [keys[calls], keys[calls] + WORTH_WAITING])
    return calls, is_beyond & (so_far[until] > so_far[since])
