"""The event loop, and when it stops."""

import heapq

from rerail.compiling.loops import CompiledLoop, hot_part, part
from rerail.simulation.compiled.between_runs import end_run, seek_next_run
from rerail.simulation.compiled.running import approach, take_platform, try_to_depart
from rerail.simulation.compiled.timing import earliest_arrival, track_of
from rerail.simulation.compiled.train_in_front import call_ahead
from rerail.simulation.compiled.vehicle_assignment import awaits_vehicle, vehicle_comes_by
from rerail.simulation.records import (
    APPROACHED,
    DEADLOCK,
    NO_VEHICLE,
    NONE,
    RUNNING,
    SETTLED,
    STANDING,
    TOO_MANY_EXTRAS,
    UNMADE,
    LineState,
    RuleTables,
)

CHECK_EVERY = 600
"""The seconds between two checks of whether the line has settled, and the calm that this needs.

Less would stop a simulation sooner, but each check looks at every trip and vehicle.
"""
STUCK_AFTER = 3 * 3600
"""A train or trip that has waited so many seconds beyond the last repair and order is stuck.

Less would refuse hopeless orders sooner, but might mistake a long queue for a deadlock.
"""
KEY_BASE = 2**20
"""An entry of the event queue is one number, with three digits in this base: see `_queue_key`."""


@CompiledLoop
def simulate(rules: RuleTables, state: LineState, until: int) -> int:
    """Run the line at least until `until`, and on until it is back on its timetable.

    Returns `SETTLED`, or the reason why the line never will be.
    """
    scalars = state.scalars[0]
    vehicle_count = len(state.vehicles)
    for vehicle_no in range(vehicle_count):
        _resume(rules, state, vehicle_no)
    event_queue = [_queue_key(rules, state, vehicle_no) for vehicle_no in range(vehicle_count)]
    heapq.heapify(event_queue)
    next_check = until
    while True:
        time = event_queue[0] // KEY_BASE // KEY_BASE
        vehicle_no = event_queue[0] % KEY_BASE
        if time >= next_check:
            scalars.clock = next_check
            verdict = _verdict(rules, state)
            if verdict != NONE:
                return verdict
            next_check += CHECK_EVERY
        elif scalars.next_extra_call + scalars.longest_trip >= len(state.calls):
            return TOO_MANY_EXTRAS
        else:
            scalars.clock = max(time, scalars.clock)
            state.vehicles[vehicle_no].wakes_at = _wake(rules, state, vehicle_no)
            heapq.heapreplace(event_queue, _queue_key(rules, state, vehicle_no))


@hot_part
def _wake(rules: RuleTables, state: LineState, vehicle_no: int) -> int:
    """Move a vehicle on by at most a stop. Returns the time at which it wakes again."""
    vehicle = state.vehicles[vehicle_no]
    if vehicle.stage != RUNNING:
        return seek_next_run(rules, state, vehicle_no)
    if state.calls[vehicle.call].progress == APPROACHED:
        retry_at = take_platform(rules, state, vehicle.call)
        if retry_at != NONE:
            return retry_at
    if state.calls[vehicle.call].ends_run:
        return end_run(rules, state, vehicle_no)
    return try_to_depart(rules, state, vehicle_no)


@part
def _resume(rules: RuleTables, state: LineState, vehicle_no: int) -> None:
    """If a vehicle is under way when the simulation starts, set it on its way to its call."""
    vehicle = state.vehicles[vehicle_no]
    call_no = vehicle.call
    call = state.calls[call_no]
    if vehicle.stage != RUNNING or call.progress != UNMADE:
        return
    call.ahead = call_ahead(rules, state, call_no) if call_no > call.run_start else NONE
    if call.ahead != NONE and state.calls[call.ahead].progress == UNMADE:
        call.ahead = NONE
    state.times[2 * call_no] = earliest_arrival(rules, state, call_no, call.leader)
    vehicle.wakes_at = max(approach(rules, state, vehicle_no, call_no), state.scalars[0].clock)
    if call.has_arrived:
        state.tracks[track_of(rules, state, call_no)].occupant = call_no


@hot_part
def _queue_key(rules: RuleTables, state: LineState, vehicle_no: int) -> int:
    """The vehicle's waking time, its rank and its number, packed so that they sort in that order.

    Among vehicles that wake together, one with no trip goes first, and the others go as planned.
    """
    vehicle = state.vehicles[vehicle_no]
    rank = 0
    if vehicle.stage == RUNNING:
        rank = 1 + rules.stops[state.calls[vehicle.call].stop].rank
    elif vehicle.next_trip != NONE:
        rank = 1 + rules.stops[state.trips[vehicle.next_trip].first_stop].rank
    return int((vehicle.wakes_at * KEY_BASE + rank) * KEY_BASE + vehicle_no)


@part
def _verdict(rules: RuleTables, state: LineState) -> int:
    """Why the simulation should stop now, or `NONE` if it should go on."""
    scalars = state.scalars[0]
    uncovered_trip = _review_waiting_trips(rules, state)
    if uncovered_trip != NONE:
        due = rules.stops[state.trips[uncovered_trip].first_stop].departure
        if scalars.clock > max(due, scalars.quiet_from) + STUCK_AFTER:
            scalars.culprit = uncovered_trip
            return NO_VEHICLE

    calm_since = max(scalars.disturbed_until, scalars.quiet_from)
    is_settled = uncovered_trip == NONE and calm_since + CHECK_EVERY <= scalars.clock
    for vehicle_no in range(len(state.vehicles)):
        vehicle = state.vehicles[vehicle_no]
        if vehicle.stage == RUNNING:
            call = state.calls[vehicle.call]
            set_out = state.times[2 * vehicle.call - 1] if vehicle.call > call.run_start else 0
            waiting_since = max(call.earliest_departure, set_out)
            is_extra = call.stop != vehicle.call
            if is_extra or call.earliest_departure < scalars.clock:
                is_settled = False
        elif vehicle.stage == STANDING and vehicle.next_trip == NONE and vehicle.station != NONE:
            if state.stations[vehicle.station].is_yard:
                continue
            waiting_since = vehicle.arrived_at
            is_settled = False
        else:
            continue
        if scalars.clock > max(waiting_since, scalars.quiet_from) + STUCK_AFTER:
            scalars.culprit = vehicle_no
            return DEADLOCK
    return SETTLED if is_settled else NONE


@part
def _review_waiting_trips(rules: RuleTables, state: LineState) -> int:
    """Book the trips that have passed their deadline as cancelled.

    Returns the first of the other trips that is overdue or has no vehicle coming, or `NONE`.
    """
    scalars = state.scalars[0]
    uncovered_trip, its_departure = NONE, 0
    for trip_no in range(len(state.trips)):
        trip = state.trips[trip_no]
        if state.calls[trip.first_stop].progress != UNMADE:
            continue
        origin = rules.stops[trip.first_stop]
        if awaits_vehicle(state, trip_no):
            if uncovered_trip != NONE and origin.departure >= its_departure:
                continue
            is_overdue = origin.departure < scalars.clock
            if is_overdue or not vehicle_comes_by(rules, state, trip_no, origin.departure):
                uncovered_trip, its_departure = trip_no, origin.departure
        elif trip.deadline > 0:  # A deadline of 0 marks a trip that an earlier plan cancelled.
            state.order_uses[state.stations[origin.station].reform_order] += 1
            planned_end = rules.stops[trip.last_stop].departure
            scalars.disturbed_until = max(scalars.disturbed_until, planned_end)
    return uncovered_trip
