"""Which trip a vehicle takes next. An *opening* is a stop at which a run could begin."""

from rerail.compiling.loops import hot_part, part
from rerail.simulation.records import JOINING, NEVER, NONE, RUNNING, Rules, State

IN_SIGHT = 900
"""The seconds ahead in which a vehicle seeks a trip; and behind, for the rest of one."""


@part
def choose(rules: Rules, state: State, number: int, direction: int) -> tuple[int, int]:
    """The opening from which a vehicle can leave soonest, and when. A `direction` of 0 is either.

    Of trips that are all due it takes the first, but of those that have lost their train the last.
    """
    vehicle, clock = state.vehicles[number], state.tally[0].clock
    best, soonest = NONE, NEVER
    if vehicle.duty != NONE:
        trip = state.trips[vehicle.duty]
        leaves = _leaves(rules, state, number, trip.first)
        barring = _barring_order(rules, state, trip.first)
        if barring != NONE:
            state.effects[state.turns[barring].row] += 1
        if leaves > trip.deadline or trip.is_begun or barring != NONE:
            trip.owner = vehicle.duty = NONE
        elif direction != -rules.stops[trip.first].direction:
            best, soonest = trip.first, leaves
    if not may_look_around(state, number):
        return best, soonest
    station = state.stations[vehicle.station]
    for place in range(station.first_opening, station.beyond_openings):
        opening = rules.openings[place]
        stop = rules.stops[opening]
        if stop.departure > min(soonest, clock + IN_SIGHT):
            break
        is_gone = stop.departure < clock - IN_SIGHT
        if _is_origin(rules, state, opening):
            is_gone = not is_alive(state, stop.trip)
        if is_gone and place == station.first_opening:
            station.first_opening += 1
        if is_gone or opening == best or direction == -stop.direction:
            continue
        leaves = _leaves(rules, state, number, opening)
        is_better = leaves < soonest
        if leaves == soonest:
            is_earlier = stop.departure < rules.stops[best].departure
            is_better = is_earlier or not _is_origin(rules, state, best)
        if is_better and _may_take(rules, state, number, opening, leaves):
            best, soonest = opening, leaves
    return best, soonest


@hot_part
def may_look_around(state: State, number: int) -> bool:
    """Whether a vehicle may take another trip than its own."""
    vehicle = state.vehicles[number]
    if vehicle.station == NONE:
        return False
    may_borrow = state.tally[0].clock < state.stations[vehicle.station].borrowing_end
    return bool(vehicle.duty == NONE or may_borrow)


@part
def _may_take(rules: Rules, state: State, number: int, opening: int, leaves: int) -> bool:
    """Whether the orders let a vehicle take a trip that is not its own, from this stop on."""
    vehicle, stop, clock = state.vehicles[number], rules.stops[opening], state.tally[0].clock
    station, trip = state.stations[stop.station], state.trips[stop.trip]
    if _barring_order(rules, state, opening) != NONE:
        return False
    if opening == trip.first:
        is_ordered = station.reform != NONE or vehicle.spare != NONE
        if not is_ordered or trip.comes_from_beyond or leaves > trip.deadline:
            return False
        awaited_until = max(stop.departure + station.tolerance, leaves)
        return not has_vehicle(rules, state, stop.trip, awaited_until)
    if vehicle.duty != NONE or stop.departure < leaves - IN_SIGHT:
        return False
    if trip.is_begun:
        return bool(trip.driver == NONE and trip.open_from <= opening)
    may_cancel_its_start = trip.deadline < NEVER and rules.stops[trip.first].departure < clock
    return bool(may_cancel_its_start) and not has_vehicle(rules, state, stop.trip, clock)


@part
def has_vehicle(rules: Rules, state: State, trip: int, by: int) -> bool:
    """Whether a trip's own vehicle is expected to be ready by then."""
    own = state.trips[trip]
    if own.owner != NONE:
        return _ready(rules, state, own.owner, own.first) <= by
    if own.before == NONE:
        return False
    before = state.trips[own.before]
    if before.driver == NONE:
        is_to_come = rules.stops[before.first].departure >= state.tally[0].clock
        return bool(is_to_come) and is_alive(state, own.before)
    at = state.vehicles[before.driver].call
    if at != before.last and state.calls[at].ends_run:
        return False
    late = state.times[2 * at] - rules.stops[at].arrival
    if at != before.last:
        late = state.times[2 * at + 1] - rules.stops[at].departure
    return bool(rules.stops[before.last].arrival + late + before.turnaround <= by)


@hot_part
def is_alive(state: State, trip: int) -> bool:
    """Whether a trip still seeks a vehicle at its origin."""
    if trip == NONE or state.trips[trip].is_begun:
        return False
    return bool(state.tally[0].clock <= state.trips[trip].deadline)


@hot_part
def is_as_planned(rules: Rules, state: State, number: int, opening: int) -> bool:
    """Whether the timetable has this trip follow the one that a vehicle has just finished."""
    finished = state.vehicles[number].finished
    follows = finished != NONE and state.trips[finished].planned_after == rules.stops[opening].trip
    return bool(follows) and _is_origin(rules, state, opening)


@hot_part
def turn_order(rules: Rules, state: State, stop: int, time: int) -> int:
    """The order by which a train at this stop would be turned then, if there is one."""
    own = rules.stops[stop]
    for number in range(len(state.turns)):
        turn = state.turns[number]
        is_here = turn.station == own.station and turn.direction == own.direction
        if is_here and turn.start <= time < turn.end and state.turned_trips[number, own.trip]:
            return number
    return NONE


@part
def model_trip(rules: Rules, state: State, station: int, direction: int) -> int:
    """The stop of the next or last trip from here to a yard, whose rules an extra train keeps."""
    own, tally, model = state.stations[station], state.tally[0], NONE
    for place in range(own.first_ahead, own.beyond_openings):
        stop = rules.stops[rules.openings[place]]
        trip = state.trips[stop.trip]
        ends_at_a_yard = state.stations[rules.stops[trip.last].station].is_yard
        if stop.direction == direction and ends_at_a_yard and not trip.is_named:
            model = rules.openings[place]
            if stop.departure >= tally.clock:
                break
    return int(model)


@hot_part
def _is_origin(rules: Rules, state: State, opening: int) -> bool:
    return bool(opening == state.trips[rules.stops[opening].trip].first)


@part
def _ready(rules: Rules, state: State, number: int, opening: int) -> int:
    """The soonest that a vehicle could leave from this stop, whatever the timetable says."""
    vehicle, stop = state.vehicles[number], rules.stops[opening]
    station = state.stations[stop.station]
    if vehicle.stage == JOINING:
        return int(vehicle.came + stop.least_dwell)
    if is_as_planned(rules, state, number, opening):
        return int(vehicle.came + state.trips[vehicle.finished].turnaround)
    is_at_the_platform = vehicle.stage == RUNNING
    return int(vehicle.came + (station.lap_dwell if is_at_the_platform else station.turnaround))


@hot_part
def _leaves(rules: Rules, state: State, number: int, opening: int) -> int:
    ready, due = _ready(rules, state, number, opening), rules.stops[opening].departure
    return int(max(ready, due, state.tally[0].clock))


@part
def _barring_order(rules: Rules, state: State, opening: int) -> int:
    """No trip sets out from a station in a direction in which all trains are turned there."""
    stop = rules.stops[opening]
    number = turn_order(rules, state, opening, max(state.tally[0].clock, stop.departure))
    if number == NONE or state.turns[number].spacing < NEVER:
        return NONE
    trip = state.trips[stop.trip]
    return number if opening != trip.first or trip.deadline < NEVER else NONE
