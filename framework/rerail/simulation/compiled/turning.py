"""What a `TurnOrder` does: it ends some trains' runs, and keeps some trips from setting out.

`between_runs.py` takes over the vehicle of a train that is turned.
"""

from rerail.compiling.loops import hot_part, part
from rerail.simulation.compiled.extra_trains import template_stop
from rerail.simulation.records import NEVER, NONE, STANDING, LineState, RuleTables


@hot_part
def decide_turn(rules: RuleTables, state: LineState, call_no: int) -> bool:
    """Whether the train that is setting out for a call is turned there.

    It also notes the answer: a turned train as a use of the order, and any other that the order
    applies to as its `last_through`. `turn_would_deadlock` may yet send a turned train on.
    """
    call = state.calls[call_no]
    arrival = max(state.times[2 * call_no], state.scalars[0].now)
    turn_no = turn_in_force(rules, state, call.stop, arrival)
    if turn_no == NONE:
        return False
    if call.is_opposite and state.calls[call_no + 1].is_opposite:
        return False  # The train passes on the other track.

    turn, stop = state.turns[turn_no], rules.stops[call.stop]
    is_planned_trip = call.stop == call_no  # An extra train's calls have its template's stops.
    is_protected = is_planned_trip and state.trips[stop.trip].is_protected
    is_due_to_go_through = arrival - turn.last_through >= turn.spacing
    goes_on = is_protected or call.is_too_full or is_due_to_go_through
    # With no template for the way back, the vehicle might never get out of the turnback.
    if goes_on or template_stop(rules, state, stop.station, -stop.direction) == NONE:
        turn.last_through = arrival
        return False
    state.order_uses[turn.order] += 1
    return True


@hot_part
def turn_in_force(rules: RuleTables, state: LineState, stop_no: int, time: int) -> int:
    """The turn that applies to a train at this stop at this time, or `NONE`."""
    stop = rules.stops[stop_no]
    for turn_no in range(len(state.turns)):
        turn = state.turns[turn_no]
        is_here = turn.station == stop.station and turn.direction == stop.direction
        if is_here and turn.start <= time < turn.end and state.turn_applies[turn_no, stop.trip]:
            return turn_no
    return NONE


@part
def turn_barring(rules: RuleTables, state: LineState, start_stop: int) -> int:
    """The turn that keeps a run from beginning at a stop, or `NONE`.

    Where every train is turned, none sets out that way, except a trip that may not be cancelled.
    """
    stop = rules.stops[start_stop]
    turn_no = turn_in_force(rules, state, start_stop, max(state.scalars[0].clock, stop.departure))
    if turn_no == NONE:
        return NONE
    lets_some_through = state.turns[turn_no].spacing < NEVER
    if lets_some_through:
        return NONE
    trip = state.trips[stop.trip]
    may_be_cancelled = trip.deadline < NEVER
    if start_stop == trip.first_stop and not may_be_cancelled:
        return NONE
    return turn_no


@part
def way_back(rules: RuleTables, state: LineState, vehicle_no: int) -> int:
    """The direction in which a vehicle leaves a turnback if it has no trip.

    It goes back the way that it came, unless only the trains that way are being turned here.
    """
    vehicle = state.vehicles[vehicle_no]
    back = -rules.stops[state.calls[vehicle.call].stop].direction
    back_is_turned = False
    onward_is_turned = False
    for turn_no in range(len(state.turns)):
        turn = state.turns[turn_no]
        if turn.station == vehicle.station and turn.start <= state.scalars[0].clock < turn.end:
            if turn.direction == back:
                back_is_turned = True
            else:
                onward_is_turned = True
    return int(-back if back_is_turned and not onward_is_turned else back)


@part
def turn_would_deadlock(rules: RuleTables, state: LineState, vehicle_no: int) -> bool:
    """Whether a vehicle in the turnback needs this train's platform to come out.

    If the turnback is full, this train must then go on in place of turning.
    """
    vehicle = state.vehicles[vehicle_no]
    stop = rules.stops[state.calls[vehicle.call].stop]
    if stop.is_last or vehicle.call == vehicle.forced_end:
        return False
    for other_no in range(len(state.vehicles)):
        other = state.vehicles[other_no]
        if other.stage == STANDING and other.station == stop.station:
            if other.next_trip == NONE:
                way_out = way_back(rules, state, other_no)
            else:
                way_out = rules.stops[state.trips[other.next_trip].first_stop].direction
            if way_out == stop.direction:
                return True
    return False
