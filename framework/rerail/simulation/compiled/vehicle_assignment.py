"""Which trip a vehicle takes next, and from which start stop.

A vehicle keeps to its duty unless it has lost it, or a `ReformOrder` is in force at its station.
Then it may take a trip whose vehicle is late, or the rest of a trip whose train was turned.
"""

from rerail.compiling.loops import hot_part, part
from rerail.simulation.compiled.turning import turn_barring
from rerail.simulation.records import JOINING, NEVER, NONE, RUNNING, LineState, RuleTables

EITHER_WAY = 0
"""In place of a direction."""
TAKEOVER_RANGE = 900
"""A vehicle considers other trips that are due within so many seconds, ahead or overdue.

More finds a trip for more vehicles, but fills turnbacks for longer and revives later trips. A trip
that is still at its origin may be overdue until its deadline.
"""


@part
def choose_start_stop(
    rules: RuleTables, state: LineState, vehicle_no: int, direction: int
) -> tuple[int, int]:
    """The start stop from which a vehicle can leave soonest and that time, or `NONE` and `NEVER`.

    Of overdue trips at their origin it takes the first, and of those that lost their train the
    last. The vehicle gives up its next trip here if that can no longer be run.
    """
    vehicle = state.vehicles[vehicle_no]
    clock = state.scalars[0].clock
    best, soonest = NONE, NEVER
    if vehicle.next_trip != NONE:
        trip = state.trips[vehicle.next_trip]
        departure = _departure_from(rules, state, vehicle_no, trip.first_stop)
        turn_no = turn_barring(rules, state, trip.first_stop)
        if turn_no != NONE:
            state.order_uses[state.turns[turn_no].order] += 1
        if departure > trip.deadline or trip.is_begun or turn_no != NONE:
            trip.waiting_vehicle = NONE
            vehicle.next_trip = NONE
        elif direction != -rules.stops[trip.first_stop].direction:
            best, soonest = trip.first_stop, departure
    if not may_take_other_trips(state, vehicle_no):
        return best, soonest

    station = state.stations[vehicle.station]
    for place in range(station.first_open_start, station.beyond_starts):
        start_stop = rules.start_stops[place]
        stop = rules.stops[start_stop]
        if stop.departure > min(soonest, clock + TAKEOVER_RANGE):
            break
        if _is_origin(rules, state, start_stop):
            is_closed = not awaits_vehicle(state, stop.trip)
        else:
            is_closed = stop.departure < clock - TAKEOVER_RANGE
        if is_closed and place == station.first_open_start:
            station.first_open_start += 1
        if is_closed or start_stop == best or direction == -stop.direction:
            continue
        departure = _departure_from(rules, state, vehicle_no, start_stop)
        is_better = departure < soonest
        if departure == soonest:
            is_due_earlier = stop.departure < rules.stops[best].departure
            is_better = is_due_earlier or not _is_origin(rules, state, best)
        if is_better and _may_take(rules, state, vehicle_no, start_stop, departure):
            best, soonest = start_stop, departure
    return best, soonest


@hot_part
def may_take_other_trips(state: LineState, vehicle_no: int) -> bool:
    """Whether a vehicle may take a trip that is not the next of its duty."""
    vehicle = state.vehicles[vehicle_no]
    if vehicle.station == NONE:
        return False
    is_reforming = state.scalars[0].clock < state.stations[vehicle.station].reform_end
    return bool(vehicle.next_trip == NONE or is_reforming)


@part
def _may_take(
    rules: RuleTables, state: LineState, vehicle_no: int, start_stop: int, departure: int
) -> bool:
    """Whether the orders let a vehicle take another's trip, leaving this stop at `departure`."""
    vehicle, stop = state.vehicles[vehicle_no], rules.stops[start_stop]
    station, trip = state.stations[stop.station], state.trips[stop.trip]
    clock = state.scalars[0].clock
    if turn_barring(rules, state, start_stop) != NONE:
        return False

    # A whole trip changes vehicle only by order, and only if its vehicle is too late.
    if start_stop == trip.first_stop:
        is_ordered = station.reform_order != NONE or vehicle.spare_order != NONE
        if not is_ordered or trip.comes_from_beyond or departure > trip.deadline:
            return False
        awaited_until = max(stop.departure + station.tolerance, departure)
        return not vehicle_comes_by(rules, state, stop.trip, awaited_until)

    # The rest of a trip goes to a vehicle with no duty, if the trip has no train to run it.
    if vehicle.next_trip != NONE or stop.departure < departure - TAKEOVER_RANGE:
        return False
    if trip.is_begun:
        return bool(trip.running_vehicle == NONE and trip.open_from <= start_stop)
    may_cancel_its_start = trip.deadline < NEVER and rules.stops[trip.first_stop].departure < clock
    return bool(may_cancel_its_start) and not vehicle_comes_by(rules, state, stop.trip, clock)


@part
def vehicle_comes_by(rules: RuleTables, state: LineState, trip_no: int, time: int) -> bool:
    """Whether the vehicle whose duty has this trip is expected to be ready for it by `time`."""
    trip = state.trips[trip_no]
    if trip.waiting_vehicle != NONE:
        return _ready_at(rules, state, trip.waiting_vehicle, trip.first_stop) <= time
    if trip.previous_trip == NONE:
        return False
    previous = state.trips[trip.previous_trip]
    if previous.running_vehicle == NONE:
        is_to_come = rules.stops[previous.first_stop].departure >= state.scalars[0].clock
        return bool(is_to_come) and awaits_vehicle(state, trip.previous_trip)

    call_no = state.vehicles[previous.running_vehicle].call
    if call_no == previous.last_stop:
        delay = state.times[2 * call_no] - rules.stops[call_no].arrival
    elif state.calls[call_no].ends_run:
        return False  # The vehicle is being turned short.
    else:
        delay = state.times[2 * call_no + 1] - rules.stops[call_no].departure
    return bool(rules.stops[previous.last_stop].arrival + delay + previous.turnaround <= time)


@hot_part
def awaits_vehicle(state: LineState, trip_no: int) -> bool:
    """Whether a trip has neither begun nor been cancelled. `trip_no` may be `NONE`."""
    if trip_no == NONE or state.trips[trip_no].is_begun:
        return False
    return bool(state.scalars[0].clock <= state.trips[trip_no].deadline)


@hot_part
def is_planned_next(rules: RuleTables, state: LineState, vehicle_no: int, start_stop: int) -> bool:
    """Whether the timetable has a vehicle go on from the trip that it has finished to this stop."""
    finished_no = state.vehicles[vehicle_no].finished_trip
    if finished_no == NONE:
        return False
    is_next_trip = state.trips[finished_no].planned_next_trip == rules.stops[start_stop].trip
    return bool(is_next_trip) and _is_origin(rules, state, start_stop)


@hot_part
def _is_origin(rules: RuleTables, state: LineState, stop_no: int) -> bool:
    return bool(stop_no == state.trips[rules.stops[stop_no].trip].first_stop)


@part
def _ready_at(rules: RuleTables, state: LineState, vehicle_no: int, start_stop: int) -> int:
    """The soonest that a vehicle could leave from a stop, whatever the timetable says."""
    vehicle, stop = state.vehicles[vehicle_no], rules.stops[start_stop]
    if vehicle.stage == JOINING:
        seconds = stop.least_dwell
    elif is_planned_next(rules, state, vehicle_no, start_stop):
        seconds = state.trips[vehicle.finished_trip].turnaround
    elif vehicle.stage == RUNNING:  # It is still at the platform, at the end of a lap.
        seconds = state.stations[stop.station].lap_dwell
    else:
        seconds = state.stations[stop.station].turnaround
    return int(vehicle.arrived_at + seconds)


@hot_part
def _departure_from(rules: RuleTables, state: LineState, vehicle_no: int, start_stop: int) -> int:
    """When a vehicle would leave from a stop: once it is ready and the stop is due."""
    ready = _ready_at(rules, state, vehicle_no, start_stop)
    return int(max(ready, rules.stops[start_stop].departure, state.scalars[0].clock))
