"""Stretches on which both directions share a track: always, or to get past a blocked one."""

from rerail.compiling.loops import hot_part, part
from rerail.simulation.compiled.timing import RETRY_AFTER, UNKNOWN
from rerail.simulation.records import APPROACHED, NONE, RUNNING, LineState, RuleTables


@hot_part
def stretch_leading_to(rules: RuleTables, state: LineState, call_no: int) -> int:
    """The stretch over whose shared track a call is reached, or `NONE`."""
    call = state.calls[call_no]
    stretch_no = state.stretch_of[call.stop]
    if stretch_no == NONE:
        return NONE
    is_blocked = state.stretches[stretch_no].blocked_direction == rules.stops[call.stop].direction
    if is_blocked and not call.is_opposite:
        return NONE  # The train stays on the blocked track.
    return int(stretch_no)


@hot_part
def stretch_entered_from(rules: RuleTables, state: LineState, call_no: int) -> int:
    """The stretch whose shared track a train enters as it leaves a call, or `NONE`."""
    call = state.calls[call_no]
    if call.ends_run:
        return NONE
    stretch_no = stretch_leading_to(rules, state, call_no + 1)
    if stretch_no == NONE or call_no <= call.run_start:
        return stretch_no
    is_inside_already = stretch_no == stretch_leading_to(rules, state, call_no)
    return NONE if is_inside_already else stretch_no


@part
def choose_track(rules: RuleTables, state: LineState, call_no: int, time: int) -> None:
    """Route a train that leaves a call at `time` by the other track, if an order says so."""
    call = state.calls[call_no]
    stop = rules.stops[call.stop]
    stretch_no = state.stretch_of[call.stop + 1]
    stretch = state.stretches[stretch_no]
    if stop.station != stretch.first_station or stop.direction != stretch.blocked_direction:
        return
    last_stop = call.stop + 1
    while not rules.stops[last_stop].is_last and state.stretch_of[last_stop + 1] == stretch_no:
        last_stop += 1
    can_cross_back = rules.stops[last_stop].station == stretch.last_station
    crosses = stretch.start <= time < stretch.end and can_cross_back
    if state.calls[call_no + 1].is_opposite and not crosses:  # It has waited until the order's end.
        call.earliest_departure = max(call.earliest_departure, stretch.end)
    for calls_on in range(1, last_stop - call.stop + 1):
        state.calls[call_no + calls_on].is_opposite = crosses


@part
def ask_to_enter(rules: RuleTables, state: LineState, call_no: int, stretch_no: int) -> int:
    """When the train at a call may enter a stretch, which notes that the train is waiting.

    The directions take turns, each with a flight of trains.
    """
    clock = state.scalars[0].clock
    stretch, call = state.stretches[stretch_no], state.calls[call_no]
    stop = rules.stops[call.stop]
    is_up = stop.direction > 0
    same_way, opposing = _trains_inside(rules, state, stretch_no, stop.direction)
    opposing_waits_until = stretch.down_waiting_until if is_up else stretch.up_waiting_until
    opposing_cleared_at = stretch.down_cleared_at if is_up else stretch.up_cleared_at
    opposing_waits = opposing_waits_until >= clock - RETRY_AFTER
    flight_is_over = stretch.flight_size >= stretch.flight or same_way == 0

    entry = opposing_cleared_at + stretch.gap
    if opposing > 0:
        entry = UNKNOWN
    elif opposing_waits and stretch.flight_direction == stop.direction and flight_is_over:
        entry = UNKNOWN
        call.earliest_departure = clock
    elif stretch.blocked_direction == 0 and opposing_cleared_at <= stop.departure:
        entry = min(entry, stop.departure)  # The timetable may have less of a gap.

    waiting_until = clock if entry == UNKNOWN else max(entry, clock)
    if is_up:
        stretch.up_waiting_until = waiting_until
    else:
        stretch.down_waiting_until = waiting_until
    return int(entry)


@part
def enter(rules: RuleTables, state: LineState, call_no: int, stretch_no: int) -> None:
    """Count the train that leaves a call into its direction's flight."""
    stretch = state.stretches[stretch_no]
    direction = rules.stops[state.calls[call_no].stop].direction
    if stretch.flight_direction != direction:
        stretch.flight_direction = direction
        stretch.flight_size = 0
    stretch.flight_size += 1
    if direction > 0:
        stretch.up_waiting_until = NONE
    else:
        stretch.down_waiting_until = NONE
    if state.calls[call_no + 1].is_opposite:
        state.order_uses[stretch.order] += 1


@part
def note_arrival(rules: RuleTables, state: LineState, call_no: int, stretch_no: int) -> None:
    """Note that a train has reached a call over a stretch's shared track."""
    stretch = state.stretches[stretch_no]
    arrival = state.times[2 * call_no]
    if rules.stops[state.calls[call_no].stop].direction > 0:
        stretch.up_cleared_at = max(stretch.up_cleared_at, arrival)
    else:
        stretch.down_cleared_at = max(stretch.down_cleared_at, arrival)


@part
def _trains_inside(
    rules: RuleTables, state: LineState, stretch_no: int, direction: int
) -> tuple[int, int]:
    """How many trains are on a stretch's shared track: in this direction, and against it."""
    same_way, opposing = 0, 0
    for vehicle_no in range(len(state.vehicles)):
        call_no = state.vehicles[vehicle_no].call
        call = state.calls[call_no]
        if state.vehicles[vehicle_no].stage != RUNNING or call_no == call.run_start:
            continue
        if stretch_leading_to(rules, state, call_no) != stretch_no:
            continue
        goes_on = not call.ends_run and stretch_leading_to(rules, state, call_no + 1) == stretch_no
        if call.progress == APPROACHED or goes_on:
            if rules.stops[call.stop].direction == direction:
                same_way += 1
            else:
                opposing += 1
    return same_way, opposing
