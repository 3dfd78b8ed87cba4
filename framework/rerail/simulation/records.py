"""The arrays of records that the compiled simulation reads and writes.

Times are seconds of the service day, and every reference is an index or `NONE`. Planned stops are
numbered as in `Events`. A *call* is a stop as it is really made: call k is planned stop k, and the
calls of extra trains come after those. Call k arrives as event 2k and leaves as event 2k + 1.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerail.data.arrays import Indices, Mask

Records = NDArray[Any]

NONE = -1
NEVER = 2**22
"""Later than any timetable."""

# What an arc counts from.
CLOCK, OWN_TRAIN, LEADER = range(3)
# How far a call has come.
UNMADE, APPROACHED, REACHED, LEFT = range(4)
# Where a vehicle is.
RUNNING, STANDING, JOINING, GONE = range(4)
# Why a simulation has stopped.
SETTLED, DEADLOCK, NO_VEHICLE, TOO_MANY_EXTRAS = range(4)


def _record(*names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in names])


STOP = _record(
    "station",
    "direction",
    "trip",
    "is_last",
    "arrival",  # as planned
    "departure",
    "least_dwell",
    "least_gap",  # from its leader's departure to its arrival
    "has_windows",  # on some arc into it
    "is_after_a_skip",  # the train passes a station on its way here
    "track",  # trains on one track follow one another
    "rank",  # its place in the planned order of departure from the platform
    "leader",  # the stop that is planned just before it on its track
    "section",  # the same for all stops that are reached from the same track
)
ARC = _record(
    "source",  # CLOCK, OWN_TRAIN or LEADER
    "offset",  # events from the later one, or from the leader's arrival at this station
    "seconds",  # between the trains that the timetable brings together
    "asked",  # between any others
    "repair",  # the one that it bars an event until, or 0
    "first_window",
    "beyond_windows",
)
WINDOW = _record("offset", "start", "end")
TRIP = _record(
    "first",  # stop
    "last",
    "before",  # the trip that its vehicle runs before it
    "after",
    "planned_after",
    "turnaround",  # from its last arrival to the departure of `planned_after`
    "overlap",  # by which that one may arrive before this one has left the platform
    "is_kept",  # it may be neither cut short nor cancelled
    "is_named",  # by a rule or a failure, so that it may have arcs of its own
    "comes_from_beyond",  # the stretch of line that is planned
    "goes_beyond",
    "deadline",  # it is cancelled if it cannot leave its origin by then
    "is_begun",
    "open_from",  # the first stop at which a vehicle may take it over
    "driver",  # the vehicle that is running it
    "owner",  # the vehicle that is waiting to
)
STATION = _record(
    "turnaround",
    "lap_dwell",
    "room",  # for vehicles that are turned short
    "planned_room",
    "is_yard",  # any number of vehicles may end their day here
    "first_ahead",  # the first opening that is due after now
    "first_opening",  # that may still be taken
    "beyond_openings",
    "standing",  # vehicles in the turnback
    "last_exit",  # from the turnback
    "reform",  # its order's row in `effects`
    "borrowing_end",
    "tolerance",
)
TRACK = _record(
    "last",  # the call that last took the platform
    "occupant",  # the call that stands at it when the simulation starts
    "newest",  # the call that last set out for it
)
CALL = _record(
    "stop",  # an extra train keeps the rules of some planned trip's stops
    "progress",
    "vehicle",
    "run",  # the first call of its run
    "ahead",  # the call of the train in front on the way here
    "leader",  # the call before it at the platform
    "lap_before",  # the call that ended the lap before, if this one starts the next
    "stand",  # the planned seconds between the two
    "ends_run",  # everyone gets off
    "is_opposite",  # it is reached on the other direction's track
    "has_arrived",  # before now
    "is_too_full",  # to set everyone down here
    "earliest_arrival",
    "earliest_departure",
    "hindsight",  # when it should have left, if the train then had to stand between stations
)
VEHICLE = _record(
    "stage",
    "wakes",  # when it next has something to decide
    "call",  # that it is at or heading for; or its last
    "forced_end",  # the call at which another vehicle has taken over its trip
    "station",
    "came",  # to that station
    "cleared",  # its platform there
    "finished",  # the trip that it has run to the end
    "duty",  # the trip that it is to run next
    "spare",  # its order's row in `effects`
    "extra_direction",  # 0 unless it is to leave as an extra train
)
TURN = _record(
    "station",
    "direction",
    "start",
    "end",
    "spacing",
    "last_through",
    "row",  # in `effects`
)
STRETCH = _record(
    "blocked",  # the direction that crosses over; 0 if the stretch has only one track
    "first",  # station, in that direction
    "last",
    "start",
    "end",
    "flight",  # the most trains in a row while others wait
    "gap",  # from the last arrival in one direction to the first departure in the other
    "row",  # in `effects`
    "flow",  # the direction of the latest flight
    "sent",  # its trains so far
    "up_asked",  # until when a train is known to be waiting for its turn
    "down_asked",
    "up_cleared",  # when the last train arrived
    "down_cleared",
)
TALLY = _record(
    "now",
    "clock",
    "last_planned",  # departure
    "longest_trip",  # in stops
    "last_repair",
    "quiet_from",  # when the failures and the orders are over
    "disturbed_until",
    "off_timetable",  # calls that were late or extra
    "reordered",  # trains that have gone ahead of one that was planned to be first
    "misjudged",  # calls with a `hindsight`
    "logged",
    "next_extra",  # the first call that is not in use
    "may_add",  # extra trains
    "is_ring",
    "culprit",  # the trip that lacks a vehicle, or the vehicle that is stuck
)


class Rules(NamedTuple):
    """What no order changes."""

    stops: Records
    first_arc: Indices
    """By planned event: where the arcs into it start, and so where the previous event's end."""
    arcs: Records
    windows: Records
    repairs: Indices
    """The times of those to come, in turn, and then `NEVER`."""
    openings: Indices
    """Station by station, in planned order: the stops at which a run can begin."""


class State(NamedTuple):
    """The line at one moment, and the orders in force."""

    trips: Records
    stations: Records
    tracks: Records
    sections: Indices
    """The call that last set out over each."""
    vehicles: Records
    calls: Records
    times: Indices
    """By event: when it took place, or is expected to; or `NONE`."""
    turns: Records
    turned_trips: Mask
    """By turn and trip: whether the order is for it."""
    stretches: Records
    stretch_of: Indices
    """By planned stop: the stretch over which it is reached, or `NONE`."""
    effects: Indices
    """By order: how often it has made a difference."""
    log: Indices
    """The calls that were made, in turn."""
    tally: Records
    """One record."""


def blank(dtype: np.dtype[Any], count: int, **values: Any) -> Records:
    """Records that are 0 but for these values."""
    records = np.zeros(count, dtype)
    for name, value in values.items():
        records[name] = value
    return records


def copy_of(records: Records) -> Records:
    """NumPy copies records field by field, which takes many times as long as their bytes do."""
    return records.view(np.uint8).copy().view(records.dtype)
