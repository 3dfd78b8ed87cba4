"""A vehicle between two runs: it leaves the running line, waits for a trip, and sets out again."""

from rerail.compiling.loops import hot_part, part
from rerail.simulation.compiled.extra_trains import add_extra_train, template_stop
from rerail.simulation.compiled.running import approach, mark_left, take_platform
from rerail.simulation.compiled.timing import (
    LONGEST_SLEEP,
    RETRY_AFTER,
    UNKNOWN,
    earliest_arrival,
    earliest_departure,
    is_off_timetable,
    is_unknown,
    just_after_next_move,
)
from rerail.simulation.compiled.train_in_front import expected_departure
from rerail.simulation.compiled.turning import turn_would_deadlock, way_back
from rerail.simulation.compiled.vehicle_assignment import (
    EITHER_WAY,
    awaits_vehicle,
    choose_start_stop,
    is_planned_next,
    may_take_other_trips,
)
from rerail.simulation.records import GONE, LEFT, NEVER, NONE, STANDING, LineState, RuleTables

LONGEST_WAIT_FOR_A_TRIP = 240
"""The seconds that a turned vehicle waits for a planned trip, in place of going back as an extra.

More keeps more of the timetable's trips, but fills the turnback for longer.
"""


@part
def end_run(rules: RuleTables, state: LineState, vehicle_no: int) -> int:
    """Take a vehicle off the running line once there is room, or on into its next lap of a ring.

    Returns the time at which the vehicle wakes again.
    """
    vehicle, scalars = state.vehicles[vehicle_no], state.scalars[0]
    call_no = vehicle.call
    call = state.calls[call_no]
    stop = rules.stops[call.stop]
    station, trip = state.stations[stop.station], state.trips[stop.trip]
    ends_as_planned = stop.is_last and call.stop == call_no

    # Only a vehicle that has run its trip to the end keeps its duty.
    vehicle.station = stop.station
    vehicle.arrived_at = state.times[2 * call_no]
    vehicle.finished_trip = stop.trip if ends_as_planned else NONE
    keeps_duty = ends_as_planned and awaits_vehicle(state, trip.next_trip)
    vehicle.next_trip = trip.next_trip if keeps_duty else NONE

    lap_start, lap_departure = NONE, NEVER
    if scalars.is_ring and stop.is_last:
        lap_start, lap_departure = choose_start_stop(rules, state, vehicle_no, stop.direction)

    # When can the vehicle clear the platform?
    room = station.planned_room if ends_as_planned else station.room
    goes_to_depot = trip.next_trip == NONE and room < NEVER
    leaves_the_line = ends_as_planned and (trip.goes_beyond or goes_to_depot)
    clears_at = earliest_departure(rules, state, call_no)
    if lap_start != NONE:
        clears_at = max(clears_at, _end_of_lap(rules, state, vehicle_no, lap_start, lap_departure))
    elif station.standing >= room and turn_would_deadlock(rules, state, vehicle_no):
        call.ends_run = False
        return int(scalars.clock)
    elif not leaves_the_line:
        if station.standing >= room:
            clears_at = UNKNOWN
        elif station.standing == room - 1:  # The last place may only just have been given up.
            clears_at = max(clears_at, station.last_exit)
    state.times[2 * call_no + 1] = clears_at
    vehicle.cleared_at = clears_at

    # A punctual vehicle goes on at once, as its next trip may be due before this one is over.
    is_punctual = ends_as_planned and clears_at <= stop.departure
    if clears_at > scalars.clock and not is_punctual:
        sleep = RETRY_AFTER if is_unknown(clears_at) else LONGEST_SLEEP
        return int(min(clears_at, scalars.clock + sleep))

    mark_left(rules, state, call_no)
    _release_trip(rules, state, vehicle_no)
    if lap_start != NONE:
        call.ends_run = False
        state.calls[lap_start].lap_before = call_no
        state.calls[lap_start].lap_stand = _planned_lap_stand(rules, state, vehicle_no, lap_start)
        _begin_run(rules, state, vehicle_no, lap_start, lap_departure)
        return lap_departure

    vehicle.stage = STANDING
    if vehicle.next_trip != NONE:
        next_trip = state.trips[vehicle.next_trip]
        next_trip.waiting_vehicle = vehicle_no
        if rules.stops[next_trip.first_stop].station != stop.station:
            leaves_the_line = True
    if leaves_the_line:
        vehicle.station = NONE
    else:
        station.standing += 1
    return int(scalars.clock)


@part
def seek_next_run(rules: RuleTables, state: LineState, vehicle_no: int) -> int:
    """Find a waiting vehicle a trip or an extra train, and start it if that is due.

    Returns the time at which the vehicle wakes again.
    """
    vehicle = state.vehicles[vehicle_no]
    clock = state.scalars[0].clock
    start_stop, departure = NONE, NEVER
    if not vehicle.extra_direction:
        start_stop, departure = choose_start_stop(rules, state, vehicle_no, EITHER_WAY)
    if start_stop == NONE and _put_away(state, vehicle_no):
        return NEVER

    template, ready_as_extra = _extra_train_on_offer(rules, state, vehicle_no)
    is_extra = template != NONE and departure > ready_as_extra + LONGEST_WAIT_FOR_A_TRIP
    wakes_at = departure
    if is_extra:
        start_stop = template
        departure = max(ready_as_extra, clock)
        wakes_at = departure
    elif departure > clock and _starts_as_planned(rules, state, vehicle_no, start_stop, departure):
        # The vehicle comes to the platform at its planned arrival, ahead of its departure.
        wakes_at = rules.stops[start_stop].arrival
        if wakes_at <= clock:
            _begin_run(rules, state, vehicle_no, start_stop, departure)
            return departure
    if wakes_at > clock:
        return _next_look(rules, state, vehicle_no, wakes_at)

    leader_no = state.tracks[rules.stops[start_stop].track].last_call
    if leader_no != NONE and state.calls[leader_no].progress != LEFT:
        return just_after_next_move(state, leader_no)
    call_no = add_extra_train(rules, state, start_stop, departure) if is_extra else start_stop
    _begin_run(rules, state, vehicle_no, call_no, departure)
    take_platform(rules, state, call_no)
    return int(clock)


@hot_part
def _release_trip(rules: RuleTables, state: LineState, vehicle_no: int) -> None:
    """Leave the rest of the vehicle's trip, if there is any, for another vehicle to take over."""
    call_no = state.vehicles[vehicle_no].call
    stop_no = state.calls[call_no].stop
    trip = state.trips[rules.stops[stop_no].trip]
    if stop_no != call_no or trip.running_vehicle != vehicle_no:
        return
    trip.running_vehicle = NONE
    trip.open_from = call_no + 1
    if call_no != trip.last_stop:
        scalars = state.scalars[0]
        planned_end = rules.stops[trip.last_stop].departure
        scalars.disturbed_until = max(scalars.disturbed_until, planned_end)


@hot_part
def _starts_as_planned(
    rules: RuleTables, state: LineState, vehicle_no: int, start_stop: int, departure: int
) -> bool:
    """Whether a vehicle leaves on the next trip of its duty, on time and behind no late train."""
    next_trip = state.vehicles[vehicle_no].next_trip
    if next_trip == NONE or start_stop != state.trips[next_trip].first_stop:
        return False
    stop = rules.stops[start_stop]
    if departure != stop.departure:
        return False
    front_no = state.tracks[stop.track].newest_call
    if front_no == NONE or state.calls[front_no].progress == LEFT:
        return True
    return not is_off_timetable(rules, state, front_no)


@part
def _end_of_lap(
    rules: RuleTables, state: LineState, vehicle_no: int, lap_start: int, departure: int
) -> int:
    """When a lap's last call ends: at the next lap's departure, less the planned stand."""
    stop = rules.stops[lap_start]
    departure = max(departure, state.calls[lap_start].earliest_departure)
    front_no = state.tracks[stop.track].newest_call
    if front_no != NONE and is_off_timetable(rules, state, front_no):
        departure = max(departure, expected_departure(rules, state, front_no) + stop.least_gap)
    return int(departure - _planned_lap_stand(rules, state, vehicle_no, lap_start))


@part
def _planned_lap_stand(rules: RuleTables, state: LineState, vehicle_no: int, lap_start: int) -> int:
    """The planned seconds from the end of a vehicle's lap to the next one's first departure."""
    if not is_planned_next(rules, state, vehicle_no, lap_start):
        return 0
    lap_end = state.vehicles[vehicle_no].call
    return int(rules.stops[lap_start].departure - rules.stops[lap_end].departure)


@part
def _put_away(state: LineState, vehicle_no: int) -> bool:
    """End the day of a vehicle that found no trip, if it is off the line or fills a yard's room.

    Returns whether the vehicle was put away.
    """
    vehicle = state.vehicles[vehicle_no]
    if vehicle.station != NONE:
        station = state.stations[vehicle.station]
        is_idle = vehicle.stage == STANDING and vehicle.next_trip == NONE
        if not (is_idle and station.is_yard and station.room < NEVER):
            return False
        station.standing -= 1
    vehicle.stage = GONE
    return True


@part
def _extra_train_on_offer(rules: RuleTables, state: LineState, vehicle_no: int) -> tuple[int, int]:
    """The template stop of an extra train that a vehicle could run, or `NONE`; and from when.

    A spare may be ordered out as an extra. A turned vehicle may go as one, to free the turnback.
    """
    vehicle = state.vehicles[vehicle_no]
    if vehicle.station == NONE or not state.scalars[0].allows_extras:
        return NONE, NEVER
    station = state.stations[vehicle.station]
    direction = vehicle.extra_direction
    turnaround = 0
    if vehicle.stage == STANDING and vehicle.next_trip == NONE and not station.is_yard:
        direction = way_back(rules, state, vehicle_no)
        turnaround = station.turnaround
    template = template_stop(rules, state, vehicle.station, direction) if direction else NONE
    if template == NONE:
        return NONE, NEVER
    return template, vehicle.arrived_at + max(turnaround, rules.stops[template].least_dwell)


@part
def _next_look(rules: RuleTables, state: LineState, vehicle_no: int, latest: int) -> int:
    """When a waiting vehicle should look again: at `latest`, or when another trip falls due."""
    if not may_take_other_trips(state, vehicle_no):
        return latest
    clock = state.scalars[0].clock
    station = state.stations[state.vehicles[vehicle_no].station]
    for place in range(station.first_open_start, station.beyond_starts):
        due = rules.stops[rules.start_stops[place]].departure
        if due > clock:
            return int(min(due, latest))
    return int(min(latest, clock + LONGEST_SLEEP))


@part
def _begin_run(
    rules: RuleTables, state: LineState, vehicle_no: int, call_no: int, departure: int
) -> None:
    """Start a vehicle on a run whose first call it leaves at `departure` or later."""
    vehicle, call = state.vehicles[vehicle_no], state.calls[call_no]
    was_standing = vehicle.stage == STANDING
    free_from = vehicle.cleared_at if was_standing else vehicle.arrived_at
    is_extra = call.stop != call_no
    if not is_extra:
        if was_standing and is_planned_next(rules, state, vehicle_no, call_no):
            free_from -= state.trips[vehicle.finished_trip].overlap
        _take_trip(rules, state, vehicle_no, call_no, departure)
    if vehicle.next_trip != NONE:
        state.trips[vehicle.next_trip].waiting_vehicle = NONE
    if vehicle.spare_order != NONE:
        state.order_uses[vehicle.spare_order] += 1
    vehicle.next_trip = NONE
    vehicle.spare_order = NONE
    vehicle.extra_direction = 0

    call.run_start = call_no
    call.ahead = NONE
    call.leader = state.tracks[rules.stops[call.stop].track].last_call
    if call.leader != NONE and state.calls[call.leader].progress != LEFT:
        call.leader = NONE
    call.earliest_arrival = max(call.earliest_arrival, free_from)
    call.earliest_departure = max(call.earliest_departure, departure)
    arrival = earliest_arrival(rules, state, call_no, call.leader)
    state.times[2 * call_no] = arrival
    if was_standing and vehicle.station != NONE:
        state.stations[vehicle.station].standing -= 1
        state.stations[vehicle.station].last_exit = arrival
    approach(rules, state, vehicle_no, call_no)


@part
def _take_trip(
    rules: RuleTables, state: LineState, vehicle_no: int, start_stop: int, departure: int
) -> None:
    """Make a vehicle the one that runs a trip. A vehicle that was waiting for it loses its duty."""
    vehicle, stop, scalars = state.vehicles[vehicle_no], rules.stops[start_stop], state.scalars[0]
    trip = state.trips[stop.trip]
    is_from_origin = start_stop == trip.first_stop
    if stop.trip != vehicle.next_trip or not is_from_origin:
        scalars.disturbed_until = max(scalars.disturbed_until, departure)
        if vehicle.spare_order == NONE and is_from_origin:
            state.order_uses[state.stations[stop.station].reform_order] += 1
    if trip.waiting_vehicle != NONE:
        state.vehicles[trip.waiting_vehicle].next_trip = NONE
    trip.is_begun = True
    trip.running_vehicle = vehicle_no
    trip.waiting_vehicle = NONE
