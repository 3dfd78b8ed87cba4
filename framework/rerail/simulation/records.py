"""The arrays of records that the compiled simulation reads and writes.

- A *trip* is a planned train, and a *stop* is one of its planned stops, numbered as in `Events`.
- A *call* is a stop as it is really made. Call k is planned stop k, and the calls of extra trains
  come after those. Call k arrives as event 2k and leaves as event 2k + 1.
- A *run* is the consecutive calls that one vehicle makes: a trip, a part of one, or an extra train.
- A *start stop* is a stop at which a run can begin, because a vehicle can stand at its station.
- An extra train keeps the rules of a planned trip's stops, which are its *template*.
- A *stretch* is a length of line on which both directions share one track.

In the comments below, a *time* is in seconds of the service day, and a duration is marked (s). A
field that names a stop, call, trip, vehicle, station or order holds its index, or `NONE`. A field
that starts with "whether" holds 0 or 1. A direction is 1 (up) or -1 (down).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerail.data.arrays import Indices, Mask

RecordArray = NDArray[Any]
"""A NumPy array of one of the record types below."""

NONE = -1
"""In place of an index or a time that does not exist."""
NEVER = 2**22
"""A time later than any timetable. As a count or a duration, it means that there is no limit."""

# An arc's `source`: it counts from midnight, from an event of the same train, or from an event of
# the train in front.
CLOCK, SAME_TRAIN, LEADER = range(3)
# A call's `progress`: no train has set out for it, one is on its way, is there, or has left.
UNMADE, APPROACHED, REACHED, LEFT = range(4)
# A vehicle's `stage`: on a run, between two runs, yet to enter service, or out of service.
RUNNING, STANDING, JOINING, GONE = range(4)
# Why a simulation has stopped. `SETTLED` means that the line is back on its timetable.
SETTLED, DEADLOCK, NO_VEHICLE, TOO_MANY_EXTRAS = range(4)


def _record(*names: str, kind: type = np.int64) -> np.dtype[Any]:
    return np.dtype([(name, kind) for name in names])


STOP = _record(
    "station",  # where the stop is
    "direction",  # of the trip
    "trip",  # the trip that the stop belongs to
    "is_last",  # whether the trip ends here
    "arrival",  # the planned time
    "departure",  # the planned time
    "least_dwell",  # (s) from arrival to departure
    "least_gap",  # (s) from the leader's departure to this arrival
    "has_windows",  # whether some arc into this stop applies only within a window
    "is_after_a_skip",  # whether the train passes a station on its way here
    "track",  # the platform track, on which trains follow one another
    "rank",  # the stop's place in the planned order of departures from that track
    "leader",  # the stop that is planned just before this one on that track
    "section",  # one number for all stops that are reached from the same track
)
ARC = _record(
    "source",  # CLOCK, SAME_TRAIN or LEADER
    "offset",  # the earlier event, counted from the later one, or from the leader's arrival here
    "seconds",  # (s) between trains that run as planned; less if the timetable is tighter
    "full_seconds",  # (s) between any other trains: all that the rule asks
    "barred_until",  # the time of the repair that the later event must wait for, or 0
    "first_window",  # the arc applies only within `windows[first_window:beyond_windows]`
    "beyond_windows",
)
WINDOW = _record(
    "offset",  # the event that must lie in the window, counted from the arc's later event
    "start",  # the first time in the window
    "end",  # the first time after the window
)
TRIP = _record(
    "first_stop",  # its origin
    "last_stop",  # its destination
    "previous_trip",  # in the same vehicle's duty
    "next_trip",  # in the same vehicle's duty
    "planned_next_trip",  # the same, before any swap order
    "turnaround",  # (s) from the last arrival to the departure of `planned_next_trip`
    "overlap",  # (s) by which that trip may arrive before this one has left the platform
    "is_protected",  # whether the trip may be neither cut short nor cancelled
    "is_named",  # whether a rule or a failure names the trip, which may so have special arcs
    "comes_from_beyond",  # whether the trip starts outside the part of the line that is planned
    "goes_beyond",  # whether the trip ends outside that part
    "deadline",  # the trip is cancelled if it cannot leave its origin by this time
    "is_begun",  # whether a vehicle has run any part of the trip
    "open_from",  # the first stop at which another vehicle may take the trip over
    "running_vehicle",  # the vehicle that is running the trip
    "waiting_vehicle",  # the vehicle that is waiting to run it
)
STATION = _record(
    "turnaround",  # (s) the least from a vehicle's arrival to its departure on another run
    "lap_dwell",  # (s) the same for a vehicle that stays at the platform for another lap
    "room",  # how many vehicles may stand in the turnback, for one that is turned short
    "planned_room",  # the same, for a vehicle whose trip is planned to end here
    "is_yard",  # whether any number of vehicles may end their day here
    "first_future_start",  # the place in `start_stops` of the first that is due after now
    "first_open_start",  # the place of the first that a vehicle may still take
    "beyond_starts",  # the place after the station's last
    "standing",  # how many vehicles are in the turnback
    "last_exit",  # the time at which a vehicle last left the turnback
    "reform_order",  # the `ReformOrder` for this station
    "reform_end",  # that order's `end`, a time
    "tolerance",  # (s) that order's `tolerance`
)
TRACK = _record(
    "last_call",  # the call that last took the platform
    "occupant",  # the call that stands at the platform when the simulation starts
    "newest_call",  # the call that last set out for the platform
)
CALL = _record(
    "stop",  # the call's own number; for an extra train, its template's stop
    "progress",  # UNMADE, APPROACHED, REACHED or LEFT
    "vehicle",  # the vehicle that makes the call
    "run_start",  # the first call of the same run
    "ahead",  # the call of the train in front on the way here
    "leader",  # the call before this one at the platform
    "lap_before",  # the call that ended the previous lap, if this one starts the next
    "lap_stand",  # (s) planned between the departures of those two calls
    "ends_run",  # whether everyone gets off here
    "is_opposite",  # whether the call is reached on the other direction's track
    "has_arrived",  # whether the train arrived before now
    "is_too_full",  # whether the platform has no room for the train's passengers
    "earliest_arrival",  # a time
    "earliest_departure",  # a time, which a hold puts off
    "hindsight",  # the time at which the train should have left, if it then stood between stations
    kind=np.int32,  # The calls are most of the state, which is copied for each simulation.
)
VEHICLE = _record(
    "stage",  # RUNNING, STANDING, JOINING or GONE
    "wakes_at",  # the time at which the vehicle next has something to decide
    "call",  # the call that the vehicle is at or heading for; between runs, its last
    "forced_end",  # the call at which the run must end, because of what happened before now
    "station",  # where the vehicle stands between runs; NONE if beyond the planned line
    "arrived_at",  # the time at which it came to that station
    "cleared_at",  # the time at which it left the platform there
    "finished_trip",  # the trip that it has just run to the end
    "next_trip",  # the trip that it is to run next
    "spare_order",  # the `SpareOrder` that calls it out
    "extra_direction",  # the direction in which it is ordered out as an extra train, or 0
)
TURN = _record(
    "station",  # this and the next four are the `TurnOrder`'s
    "direction",
    "start",
    "end",
    "spacing",  # (s) NEVER if every train is turned
    "last_through",  # the time at which the last train came that was not turned
    "order",  # the `TurnOrder`
)
STRETCH = _record(
    "blocked_direction",  # the direction that crosses over; 0 if there is only one track
    "first_station",  # in that direction
    "last_station",
    "start",  # the time from which trains cross over
    "end",  # the time until which they do
    "flight",  # the most trains in a row while the other direction waits
    "gap",  # (s) from the last arrival in one direction to the first departure in the other
    "order",  # the `SingleTrackOrder`
    "flight_direction",  # the direction of the latest flight
    "flight_size",  # that flight's trains so far
    "up_waiting_until",  # the time until which an up train is known to be waiting to enter
    "down_waiting_until",
    "up_cleared_at",  # the time of the last up train's arrival over the shared track
    "down_cleared_at",
)
SCALARS = _record(
    "now",  # the time up to which the day is past
    "clock",  # the time that the simulation has reached
    "last_departure",  # the last planned time of the day
    "longest_trip",  # in stops
    "last_repair",  # the time of the last repair that no train may anticipate
    "quiet_from",  # the time at which the failures and the orders are over
    "disturbed_until",  # the time at which the last delay and change of service are over
    "off_timetable",  # how many calls were late or extra
    "reordered",  # how many trains have gone ahead of one that was planned to be first
    "misjudged",  # how many calls have a `hindsight`
    "log_length",  # how much of `call_log` is filled
    "next_extra_call",  # the first call that is not in use
    "allows_extras",  # whether extra trains may run
    "is_ring",  # whether the line is a ring
    "culprit",  # after NO_VEHICLE the trip that lacks one; after DEADLOCK the stuck vehicle
)


class RuleTables(NamedTuple):
    """The planned stops and the rules between them. No order changes these."""

    stops: RecordArray
    """(stops,) of `STOP`."""
    first_arc: Indices
    """(2 * stops + 1,). The arcs into event e are `arcs[first_arc[e] : first_arc[e + 1]]`."""
    arcs: RecordArray
    """(arcs,) of `ARC`."""
    windows: RecordArray
    """(windows,) of `WINDOW`."""
    repairs: Indices
    """(repairs + 1,). The times of the repairs to come, in order, and then `NEVER`."""
    start_stops: Indices
    """(start stops,). Station by station, in the order of their planned departures."""


class LineState(NamedTuple):
    """The line at one moment, and the orders in force. The simulation changes it in place."""

    trips: RecordArray
    """(trips,) of `TRIP`."""
    stations: RecordArray
    """(stations,) of `STATION`."""
    tracks: RecordArray
    """(2 * tracks,) of `TRACK`. The second half is for trains on the other direction's track."""
    last_over_section: Indices
    """(2 * sections,), halved likewise. The call that last set out over each section."""
    vehicles: RecordArray
    """(vehicles,) of `VEHICLE`."""
    calls: RecordArray
    """(calls,) of `CALL`, with room at the end for extra trains."""
    times: Indices
    """(2 * calls + 2,). The time at which each event took place or is expected, or `NONE`."""
    turns: RecordArray
    """(turn orders,) of `TURN`."""
    turn_applies: Mask
    """(turn orders, trips). Whether the order is for the trip."""
    stretches: RecordArray
    """(stretches,) of `STRETCH`."""
    stretch_of: Indices
    """(stops + 1,). The stretch over which each stop is reached, or `NONE`. Copies share it."""
    order_uses: Indices
    """(orders + 1,). How often each order has made a difference. The last entry is for `NONE`."""
    call_log: Indices
    """(calls,). The calls that have been left, in the order in which they were."""
    scalars: RecordArray
    """(1,) of `SCALARS`. They are in an array so that compiled code can change them."""


def new_records(dtype: np.dtype[Any], count: int, **values: Any) -> RecordArray:
    """Records whose fields are 0, except for those in `values`."""
    records = np.zeros(count, dtype)
    for name, value in values.items():
        records[name] = value
    return records


def copy_of(state: LineState) -> LineState:
    """A copy of whatever a simulation changes."""
    call_log = np.empty_like(state.call_log)
    call_log[: state.scalars["log_length"][0]] = calls_made(state)
    return state._replace(
        trips=_copy_records(state.trips),
        stations=_copy_records(state.stations),
        tracks=_copy_records(state.tracks),
        last_over_section=state.last_over_section.copy(),
        vehicles=_copy_records(state.vehicles),
        calls=_copy_records(state.calls),
        times=state.times.copy(),
        turns=_copy_records(state.turns),
        stretches=_copy_records(state.stretches),
        order_uses=state.order_uses.copy(),
        call_log=call_log,
        scalars=_copy_records(state.scalars),
    )


def _copy_records(records: RecordArray) -> RecordArray:
    """NumPy copies records field by field, which takes many times as long as their bytes do."""
    return records.view(np.uint8).copy().view(records.dtype)


def calls_made(state: LineState) -> Indices:
    """The calls that have been left so far, in the order in which they were."""
    return state.call_log[: state.scalars["log_length"][0]]
