"""A vehicle between two runs: it leaves the running line, waits for a trip, and sets out again."""

from rerail.compiling.loops import part
from rerail.simulation.compiled.running import approach, leave, take_platform
from rerail.simulation.compiled.timing import (
    LONGEST_SLEEP,
    RETRY,
    UNKNOWN,
    arrival,
    departure,
    expected_departure,
    is_late,
    is_unknown,
    just_after,
)
from rerail.simulation.compiled.vehicle_assignment import (
    choose,
    is_alive,
    is_as_planned,
    may_look_around,
    model_trip,
)
from rerail.simulation.records import GONE, LEFT, NEVER, NONE, STANDING, Rules, State

WORTH_WAITING = 240
"""A turned vehicle waits so long for a planned trip, and otherwise goes back as an extra train."""


@part
def end_run(rules: Rules, state: State, number: int) -> int:
    """Take a vehicle off the running line when there is room, or on into its next lap."""
    vehicle, tally, times = state.vehicles[number], state.tally[0], state.times
    at, call = vehicle.call, state.calls[vehicle.call]
    stop = rules.stops[call.stop]
    station, trip = state.stations[stop.station], state.trips[stop.trip]
    is_whole = stop.is_last and call.stop == at
    time = departure(rules, state, at)
    vehicle.station, vehicle.came = stop.station, times[2 * at]
    vehicle.finished = stop.trip if is_whole else NONE
    vehicle.duty = trip.after if is_whole and is_alive(state, trip.after) else NONE

    lap, leaves = NONE, NEVER
    if tally.is_ring and stop.is_last:
        lap, leaves = choose(rules, state, number, stop.direction)
    room = station.planned_room if is_whole else station.room
    goes_away = is_whole and (trip.goes_beyond or (trip.after == NONE and room < NEVER))
    if lap != NONE:
        time = max(time, _lap_departure(rules, state, number, lap, leaves))
    elif station.standing >= room and _must_go_on(rules, state, number):
        call.ends_run = False
        return int(tally.clock)
    elif not goes_away and station.standing >= room - 1:
        time = UNKNOWN if station.standing >= room else max(time, station.last_exit)
    times[2 * at + 1] = vehicle.cleared = time
    if time > max(tally.clock, stop.departure if is_whole else 0):
        return int(min(time, tally.clock + (RETRY if is_unknown(time) else LONGEST_SLEEP)))

    leave(rules, state, at)
    if call.stop == at and trip.driver == number:
        trip.driver, trip.open_from = NONE, at + 1
        if not is_whole:
            tally.disturbed_until = max(tally.disturbed_until, rules.stops[trip.last].departure)
    if lap != NONE:
        call.ends_run = False
        state.calls[lap].lap_before = at
        state.calls[lap].stand = _planned_stand(rules, state, number, lap)
        return _begin(rules, state, number, lap, leaves)
    vehicle.stage = STANDING
    if vehicle.duty != NONE:
        state.trips[vehicle.duty].owner = number
        goes_away |= rules.stops[state.trips[vehicle.duty].first].station != stop.station
    if goes_away:
        vehicle.station = NONE
    else:
        station.standing += 1
    return int(tally.clock)


@part
def stand(rules: Rules, state: State, number: int) -> int:
    """Find a vehicle its next run. Returns when it has more to decide."""
    vehicle, clock = state.vehicles[number], state.tally[0].clock
    opening, leaves = NONE, NEVER
    if not vehicle.extra_direction:
        opening, leaves = choose(rules, state, number, vehicle.extra_direction)
    if opening == NONE and _is_put_away(state, number):
        vehicle.stage = GONE
        return NEVER
    model, ready = _as_extra(rules, state, number)
    is_extra = model != NONE and leaves > ready + WORTH_WAITING
    if is_extra:
        opening, leaves = model, max(ready, clock)
    elif vehicle.duty != NONE and opening == state.trips[vehicle.duty].first:
        own = rules.stops[opening]
        front = state.tracks[own.track].newest
        is_clear = front == NONE or state.calls[front].progress == LEFT
        is_on_time = leaves == own.departure and (is_clear or not is_late(rules, state, front))
        if is_on_time and leaves > clock:  # It comes to the platform as planned.
            if clock >= own.arrival:
                return _begin(rules, state, number, opening, leaves)
            leaves = own.arrival
    if leaves > clock:
        return _next_chance(rules, state, number, leaves)
    last = state.tracks[rules.stops[opening].track].last
    if last != NONE and state.calls[last].progress != LEFT:
        return just_after(state, last)
    at = _add_train(rules, state, opening, leaves) if is_extra else opening
    _begin(rules, state, number, at, leaves)
    take_platform(rules, state, at)
    return int(clock)


@part
def _must_go_on(rules: Rules, state: State, number: int) -> bool:
    """Whether a train cannot turn, as the one in the turnback needs its platform to come out."""
    at = state.vehicles[number].call
    stop = rules.stops[state.calls[at].stop]
    if stop.is_last or at == state.vehicles[number].forced_end:
        return False
    for other in range(len(state.vehicles)):
        vehicle = state.vehicles[other]
        if vehicle.stage == STANDING and vehicle.station == stop.station:
            way = _way_back(rules, state, other)
            if vehicle.duty != NONE:
                way = rules.stops[state.trips[vehicle.duty].first].direction
            if way == stop.direction:
                return True
    return False


@part
def _way_back(rules: Rules, state: State, number: int) -> int:
    """The way that a vehicle has come from, unless trains that way are being turned."""
    vehicle, clock = state.vehicles[number], state.tally[0].clock
    back = -rules.stops[state.calls[vehicle.call].stop].direction
    turned_back = turned_on = False
    for place in range(len(state.turns)):
        turn = state.turns[place]
        if turn.station == vehicle.station and turn.start <= clock < turn.end:
            turned_back |= turn.direction == back
            turned_on |= turn.direction != back
    return int(-back if turned_back and not turned_on else back)


@part
def _lap_departure(rules: Rules, state: State, number: int, lap: int, leaves: int) -> int:
    """A train keeps the platform until it goes on, less the stand that the timetable gives it."""
    stop, leaves = rules.stops[lap], max(leaves, state.calls[lap].earliest_departure)
    front = state.tracks[stop.track].newest
    if front != NONE and is_late(rules, state, front):
        leaves = max(leaves, expected_departure(rules, state, front) + stop.least_gap)
    return int(leaves - _planned_stand(rules, state, number, lap))


@part
def _planned_stand(rules: Rules, state: State, number: int, lap: int) -> int:
    if not is_as_planned(rules, state, number, lap):
        return 0
    return int(rules.stops[lap].departure - rules.stops[state.vehicles[number].call].departure)


@part
def _is_put_away(state: State, number: int) -> bool:
    """Whether a vehicle with no trip in sight ends its day, as it is away or takes up room."""
    vehicle = state.vehicles[number]
    if vehicle.station == NONE:
        return True
    station = state.stations[vehicle.station]
    is_in_the_way = vehicle.stage == STANDING and vehicle.duty == NONE and station.room < NEVER
    if is_in_the_way and station.is_yard:
        station.standing -= 1
    return bool(is_in_the_way and station.is_yard)


@part
def _as_extra(rules: Rules, state: State, number: int) -> tuple[int, int]:
    """The model for an extra train, if a vehicle is to be one or may not stay; and when."""
    vehicle = state.vehicles[number]
    if vehicle.station == NONE or not state.tally[0].may_add:
        return NONE, NEVER
    station, direction, turn = state.stations[vehicle.station], vehicle.extra_direction, 0
    if vehicle.stage == STANDING and vehicle.duty == NONE and not station.is_yard:
        direction, turn = _way_back(rules, state, number), station.turnaround
    model = model_trip(rules, state, vehicle.station, direction) if direction else NONE
    return model, vehicle.came + max(turn, rules.stops[model].least_dwell)


@part
def _next_chance(rules: Rules, state: State, number: int, leaves: int) -> int:
    """When a vehicle that waits should look again: another trip may fall due before `leaves`."""
    if not may_look_around(state, number):
        return leaves
    station, clock = state.stations[state.vehicles[number].station], state.tally[0].clock
    for place in range(station.first_opening, station.beyond_openings):
        due = rules.stops[rules.openings[place]].departure
        if due > clock:
            return int(min(due, leaves))
    return int(min(leaves, clock + LONGEST_SLEEP))


@part
def _add_train(rules: Rules, state: State, model: int, leaves: int) -> int:
    """Lay out the calls of an extra train, no faster than its model. Returns the first."""
    tally = state.tally[0]
    first, later = tally.next_extra, leaves - rules.stops[model].departure
    for stop in range(model, state.trips[rules.stops[model].trip].last + 1):
        call = state.calls[tally.next_extra]
        call.stop, call.earliest_departure = stop, rules.stops[stop].departure + later
        call.earliest_arrival = max(rules.stops[stop].arrival + later, call.earliest_arrival)
        tally.next_extra += 1
    return int(first)


@part
def _begin(rules: Rules, state: State, number: int, at: int, leaves: int) -> int:
    """Start a vehicle on a run at this call. Returns when it is due out."""
    vehicle, call = state.vehicles[number], state.calls[at]
    stop = rules.stops[call.stop]
    comes = vehicle.cleared if vehicle.stage == STANDING else vehicle.came
    if call.stop == at:
        if vehicle.stage == STANDING and is_as_planned(rules, state, number, at):
            comes -= state.trips[vehicle.finished].overlap
        _take_trip(rules, state, number, at, leaves)
    if vehicle.duty != NONE:
        state.trips[vehicle.duty].owner = NONE
    if vehicle.spare != NONE:
        state.effects[vehicle.spare] += 1
    call.run, call.ahead, call.leader = at, NONE, state.tracks[stop.track].last
    call.earliest_arrival = max(call.earliest_arrival, comes)
    call.earliest_departure = max(call.earliest_departure, leaves)
    if call.leader != NONE and state.calls[call.leader].progress != LEFT:
        call.leader = NONE
    state.times[2 * at] = arrival(rules, state, at, call.leader)
    if vehicle.stage == STANDING and vehicle.station != NONE:
        state.stations[vehicle.station].standing -= 1
        state.stations[vehicle.station].last_exit = state.times[2 * at]
    vehicle.duty = vehicle.spare = NONE
    vehicle.extra_direction = 0
    approach(rules, state, number, at)
    return leaves


@part
def _take_trip(rules: Rules, state: State, number: int, opening: int, leaves: int) -> None:
    vehicle, stop, tally = state.vehicles[number], rules.stops[opening], state.tally[0]
    trip = state.trips[stop.trip]
    if stop.trip != vehicle.duty or opening != trip.first:
        tally.disturbed_until = max(tally.disturbed_until, leaves)
        if vehicle.spare == NONE and opening == trip.first:
            state.effects[state.stations[stop.station].reform] += 1
    if trip.owner != NONE:
        state.vehicles[trip.owner].duty = NONE
    trip.is_begun, trip.driver, trip.owner = True, number, NONE
