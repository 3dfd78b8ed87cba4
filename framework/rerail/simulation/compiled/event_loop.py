"""The event loop, and when it stops."""

import heapq

from rerail.compiling.loops import CompiledLoop, hot_part, part
from rerail.simulation.compiled.between_runs import end_run, stand
from rerail.simulation.compiled.running import approach, go_on, take_platform, train_in_front
from rerail.simulation.compiled.timing import arrival, track_of
from rerail.simulation.compiled.vehicle_assignment import has_vehicle, is_alive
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
    Rules,
    State,
)

CHECK_EVERY = 600
"""The seconds between two looks at whether the line is back on its timetable."""
PATIENCE = 3 * 3600
"""Whatever has waited so long beyond the last repair and order would wait for good."""
FIELD = 2**20
"""A vehicle's place in the agenda is one number: its time, then its rank, then its own number."""


@CompiledLoop
def simulate(rules: Rules, state: State, until: int) -> int:
    """Run the line until it is back on its timetable, and at least until `until`. Says why not."""
    tally, count = state.tally[0], len(state.vehicles)
    for number in range(count):
        _resume(rules, state, number)
    agenda = [_agenda_key(rules, state, number) for number in range(count)]
    heapq.heapify(agenda)
    while True:
        time, number = agenda[0] // FIELD // FIELD, agenda[0] % FIELD
        if time >= until:
            tally.clock = until
            verdict = _verdict(rules, state)
            if verdict != NONE:
                return verdict
            until += CHECK_EVERY
        elif tally.next_extra + tally.longest_trip >= len(state.calls):
            return TOO_MANY_EXTRAS
        else:
            tally.clock = max(time, tally.clock)
            state.vehicles[number].wakes = _wake(rules, state, number)
            heapq.heapreplace(agenda, _agenda_key(rules, state, number))


@hot_part
def _wake(rules: Rules, state: State, number: int) -> int:
    """Move a vehicle on by at most a stop. Returns when it has something to decide again."""
    vehicle = state.vehicles[number]
    if vehicle.stage != RUNNING:
        return stand(rules, state, number)
    if state.calls[vehicle.call].progress == APPROACHED:
        retry = take_platform(rules, state, vehicle.call)
        if retry != NONE:
            return retry
    if state.calls[vehicle.call].ends_run:
        return end_run(rules, state, number)
    return go_on(rules, state, number)


@part
def _resume(rules: Rules, state: State, number: int) -> None:
    """Take up a train that is under way when the simulation starts."""
    vehicle = state.vehicles[number]
    at, call = vehicle.call, state.calls[vehicle.call]
    if vehicle.stage == RUNNING and call.progress == UNMADE:
        call.ahead = train_in_front(rules, state, at) if at > call.run else NONE
        if call.ahead != NONE and state.calls[call.ahead].progress == UNMADE:
            call.ahead = NONE
        state.times[2 * at] = arrival(rules, state, at, call.leader)
        vehicle.wakes = max(approach(rules, state, number, at), state.tally[0].clock)
        if call.has_arrived:
            state.tracks[track_of(rules, state, at)].occupant = at


@hot_part
def _agenda_key(rules: Rules, state: State, number: int) -> int:
    """Among vehicles that wake together, one with no duty goes first, and then as planned."""
    vehicle, rank = state.vehicles[number], 0
    if vehicle.stage == RUNNING:
        rank = 1 + rules.stops[state.calls[vehicle.call].stop].rank
    elif vehicle.duty != NONE:
        rank = 1 + rules.stops[state.trips[vehicle.duty].first].rank
    return int((vehicle.wakes * FIELD + rank) * FIELD + number)


@part
def _verdict(rules: Rules, state: State) -> int:
    """Why the simulation should stop now, or `NONE`."""
    tally = state.tally[0]
    tally.culprit, since = _lacking_a_vehicle(rules, state), tally.clock
    if tally.culprit != NONE:
        since = rules.stops[state.trips[tally.culprit].first].departure
    if tally.clock > max(since, tally.quiet_from) + PATIENCE:
        return NO_VEHICLE
    is_calm = max(tally.disturbed_until, tally.quiet_from) + CHECK_EVERY <= tally.clock
    for number in range(len(state.vehicles)):
        vehicle = state.vehicles[number]
        if vehicle.stage == RUNNING:
            call = state.calls[vehicle.call]
            set_out = state.times[2 * vehicle.call - 1] if vehicle.call > call.run else 0
            since = max(call.earliest_departure, set_out)
            is_calm &= call.stop == vehicle.call and call.earliest_departure >= tally.clock
        elif vehicle.stage == STANDING and vehicle.duty == NONE and vehicle.station != NONE:
            if state.stations[vehicle.station].is_yard:
                continue
            since, is_calm = vehicle.came, False
        else:
            continue
        if tally.clock > max(since, tally.quiet_from) + PATIENCE:
            tally.culprit = number
            return DEADLOCK
    return SETTLED if is_calm and tally.culprit == NONE else NONE


@part
def _lacking_a_vehicle(rules: Rules, state: State) -> int:
    """The first trip that has none and may still get one, or `NONE`. It books cancellations too."""
    tally, lacking, soonest = state.tally[0], NONE, 0
    for number in range(len(state.trips)):
        trip = state.trips[number]
        first = rules.stops[trip.first]
        if state.calls[trip.first].progress != UNMADE:
            continue
        if is_alive(state, number):
            is_due = first.departure < tally.clock
            is_first = lacking == NONE or first.departure < soonest
            if is_first and (is_due or not has_vehicle(rules, state, number, first.departure)):
                lacking, soonest = number, first.departure
        elif trip.deadline > 0:
            state.effects[state.stations[first.station].reform] += 1
            tally.disturbed_until = max(tally.disturbed_until, rules.stops[trip.last].departure)
    return lacking
