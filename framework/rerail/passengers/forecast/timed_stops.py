"""What a forecast is told of the trains."""

from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.passengers.routing import Routing


class TimedStops(NamedTuple):
    """Stops that trains make, in time order. Each array has an entry for each of them."""

    stop: Indices
    """The stop of the forecast's routing whose platform and pattern this one has."""
    origin: Indices
    """The routing's stop at which the run began."""
    vehicle: Indices
    arrival: Indices
    """In seconds, as are the next two."""
    departure: Indices
    next_arrival: Indices
    ends_run: Mask
    """Everyone gets off, whatever the timetable says."""
    is_extra: Mask
    """The train is an extra one, which only borrows `stop` from a planned train."""

    def part(self, which: slice | Indices | Mask) -> "TimedStops":
        return TimedStops._make([array[which] for array in self])


def timed_stops(routing: Routing, times: Indices) -> TimedStops:
    """All the routing's stops, given the time of each event."""
    departure = times[1::2]
    starts_train = np.diff(routing.train, prepend=-1) != 0
    by_stop = TimedStops(
        stop=np.arange(len(departure)),
        origin=np.flatnonzero(starts_train)[routing.train],
        vehicle=routing.vehicle,
        arrival=times[:-1:2],
        departure=departure,
        next_arrival=times[2::2],
        ends_run=routing.ends_run,
        is_extra=np.zeros(len(departure), dtype=bool),
    )
    order = routing.tie_order
    return by_stop.part(order[np.argsort(departure[order], kind="stable")])
