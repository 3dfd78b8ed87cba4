"""Stretches on which both directions share a track, always or past a blocked one."""

from rerail.compiling.loops import hot_part, part
from rerail.simulation.compiled.timing import RETRY, UNKNOWN
from rerail.simulation.records import APPROACHED, NONE, RUNNING, Rules, State


@hot_part
def shared_stretch(rules: Rules, state: State, at: int) -> int:
    """The stretch whose shared track leads to this call, if one does."""
    call = state.calls[at]
    number = state.stretch_of[call.stop]
    if number == NONE:
        return NONE
    is_on_its_own_track = state.stretches[number].blocked == rules.stops[call.stop].direction
    return NONE if is_on_its_own_track and not call.is_opposite else int(number)


@part
def choose_track(rules: Rules, state: State, at: int, time: int) -> None:
    """Route a train that leaves this call then by the other track, if an order says so."""
    stop = state.calls[at].stop
    number = state.stretch_of[stop + 1]
    stretch = state.stretches[number]
    if rules.stops[stop].station != stretch.first or rules.stops[stop].direction != stretch.blocked:
        return
    last = stop + 1
    while not rules.stops[last].is_last and state.stretch_of[last + 1] == number:
        last += 1
    crosses = stretch.start <= time < stretch.end and rules.stops[last].station == stretch.last
    if state.calls[at + 1].is_opposite and not crosses:  # It has waited until the order's end.
        state.calls[at].earliest_departure = max(state.calls[at].earliest_departure, stretch.end)
    for further in range(at + 1, at + 1 + last - stop):
        state.calls[further].is_opposite = crosses


@part
def entry(rules: Rules, state: State, at: int, number: int) -> int:
    """When the train at this call may enter a stretch. Each direction sends a flight in turn."""
    stretch, clock = state.stretches[number], state.tally[0].clock
    stop = rules.stops[state.calls[at].stop]
    is_up = stop.direction > 0
    along, against = _inside(rules, state, number, stop.direction)
    is_awaited = (stretch.down_asked if is_up else stretch.up_asked) >= clock - RETRY
    is_flight_over = stretch.sent >= stretch.flight or not along
    cleared = stretch.down_cleared if is_up else stretch.up_cleared
    time = cleared + stretch.gap
    if against:
        time = UNKNOWN
    elif is_awaited and stretch.flow == stop.direction and is_flight_over:
        time, state.calls[at].earliest_departure = UNKNOWN, clock
    elif not stretch.blocked and cleared <= stop.departure:
        time = min(time, stop.departure)  # The timetable may have less of a gap.
    asks_until = clock if time == UNKNOWN else max(time, clock)
    if is_up:
        stretch.up_asked = asks_until
    else:
        stretch.down_asked = asks_until
    return int(time)


@part
def enter(rules: Rules, state: State, at: int, number: int) -> None:
    stretch, direction = state.stretches[number], rules.stops[state.calls[at].stop].direction
    stretch.sent = stretch.sent + 1 if stretch.flow == direction else 1
    stretch.flow = direction
    if direction > 0:
        stretch.up_asked = NONE
    else:
        stretch.down_asked = NONE
    if state.calls[at + 1].is_opposite:
        state.effects[stretch.row] += 1


@part
def reach(rules: Rules, state: State, at: int, number: int) -> None:
    """Take down a train's arrival over a shared track."""
    stretch, time = state.stretches[number], state.times[2 * at]
    if rules.stops[state.calls[at].stop].direction > 0:
        stretch.up_cleared = max(stretch.up_cleared, time)
    else:
        stretch.down_cleared = max(stretch.down_cleared, time)


@part
def _inside(rules: Rules, state: State, number: int, direction: int) -> tuple[int, int]:
    """The trains on a stretch's shared track in this direction, and against it."""
    along = against = 0
    for other in range(len(state.vehicles)):
        at = state.vehicles[other].call
        call = state.calls[at]
        if state.vehicles[other].stage != RUNNING or at == call.run:
            continue
        goes_on = not call.ends_run and shared_stretch(rules, state, at + 1) == number
        if shared_stretch(rules, state, at) == number and (call.progress == APPROACHED or goes_on):
            along += rules.stops[call.stop].direction == direction
            against += rules.stops[call.stop].direction != direction
    return along, against
