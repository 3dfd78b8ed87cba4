"""Which train is in front of another, and a forecast of when it will have made way."""

from rerail.compiling.loops import hot_part, part
from rerail.simulation.compiled.timing import (
    AFTER_REPAIR,
    UNKNOWN,
    earliest_arrival,
    earliest_time,
    hangs_on_repair,
    is_off_timetable,
    is_unknown,
    track_of,
)
from rerail.simulation.compiled.turning import turn_in_force
from rerail.simulation.records import LEFT, NONE, UNMADE, LineState, RuleTables

TRAINS_LOOKED_AHEAD = 3
"""How many trains ahead a forecast takes in. More would misjudge fewer departures, but slower."""


@hot_part
def forecast_next_section(rules: RuleTables, state: LineState, call_no: int, departure: int) -> int:
    """When a train that is ready at `departure` can leave, given the train in front.

    A rule may have it wait at the platform until it can run straight into the next one. The
    departure and the next arrival are written into `state.times` as forecasts.
    """
    times, scalars = state.times, state.scalars[0]
    call, next_call = state.calls[call_no], state.calls[call_no + 1]
    departs = 2 * call_no + 1
    next_call.run_start = call.run_start
    next_call.ahead = call_ahead(rules, state, call_no + 1)
    front_no = next_call.ahead
    if front_no == NONE:
        front_no = state.tracks[track_of(rules, state, call_no + 1)].last_call

    if front_no != NONE:
        if state.calls[front_no].progress == UNMADE:
            times[departs] = UNKNOWN
            next_call.leader = NONE
            return UNKNOWN
        times[2 * front_no + 1] = expected_departure(rules, state, front_no)
        if scalars.clock < scalars.last_repair and _is_queueing_for_repair(rules, state, front_no):
            times[2 * front_no + 1] = AFTER_REPAIR
    next_call.leader = front_no

    # The arrival depends on the departure, and a limit on the running time works the other way.
    times[departs] = NONE
    while departure > times[departs]:
        times[departs] = departure
        times[departs + 1] = earliest_arrival(rules, state, call_no + 1, front_no)
        if not is_unknown(departure):
            departure = earliest_time(rules, state, departs, call.leader, departure)
        if departure > scalars.clock:
            times[departs] = departure  # The train sleeps, and forecasts afresh when it wakes.
    return departure


@hot_part
def call_ahead(rules: RuleTables, state: LineState, call_no: int) -> int:
    """The call of the train that is in front on the way to this call.

    It is `NONE` if that train has left, or if the timetable has this train pass it.
    """
    call, previous_call = state.calls[call_no], state.calls[call_no - 1]
    ahead_no = state.last_over_section[section_of(rules, state, call_no)]
    aheads_previous_no = ahead_no - 1
    if rules.stops[call.stop].is_after_a_skip and previous_call.leader != NONE:
        leaders_call_no = _leaders_call_here(rules, state, call_no)
        if leaders_call_no != NONE:
            ahead_no = leaders_call_no
            aheads_previous_no = previous_call.leader
    if ahead_no == NONE or state.calls[ahead_no].progress == LEFT:
        return NONE
    neither_is_extra = call.stop == call_no and state.calls[ahead_no].stop == ahead_no
    if neither_is_extra:
        is_second_there = rules.stops[aheads_previous_no].rank < rules.stops[call_no - 1].rank
        is_first_here = rules.stops[call_no].rank < rules.stops[ahead_no].rank
        if is_second_there and is_first_here:
            return NONE
    return int(ahead_no)


@hot_part
def expected_departure(rules: RuleTables, state: LineState, call_no: int) -> int:
    """A call's forecast departure, or later if a late train further on keeps it at the platform."""
    time = state.times[2 * call_no + 1]
    head_start = 0  # The seconds by which this train may leave before the one that is looked at.
    for _ in range(TRAINS_LOOKED_AHEAD):
        call = state.calls[call_no]
        if call.progress == LEFT:
            break
        if call.ahead != NONE and state.calls[call.ahead].progress != LEFT:
            call_no = call.ahead
        elif call.ends_run:
            break
        else:
            stop, next_stop = rules.stops[call.stop], rules.stops[call.stop + 1]
            head_start += next_stop.arrival - stop.departure - next_stop.least_gap
            call_no = state.tracks[track_of(rules, state, call_no + 1)].newest_call
        if call_no == NONE or not is_off_timetable(rules, state, call_no):
            break
        time = max(time, state.times[2 * call_no + 1] - head_start)
    return int(time)


@hot_part
def section_of(rules: RuleTables, state: LineState, call_no: int) -> int:
    """The section over which a call is reached, as an index of `state.last_over_section`."""
    call = state.calls[call_no]
    section_no = rules.stops[call.stop].section
    if call.is_opposite:
        section_no += len(state.last_over_section) // 2
    return int(section_no)


@part
def _leaders_call_here(rules: RuleTables, state: LineState, call_no: int) -> int:
    """The call at this platform of the train that left the previous stop just ahead, or `NONE`."""
    track_no = track_of(rules, state, call_no)
    other_no = state.calls[call_no - 1].leader
    while not (state.calls[other_no].ends_run or rules.stops[state.calls[other_no].stop].is_last):
        other_no += 1
        if track_of(rules, state, other_no) == track_no:
            return int(other_no)
    return NONE


@part
def _is_queueing_for_repair(rules: RuleTables, state: LineState, call_no: int) -> bool:
    """Whether a call cannot be left before a repair, because the trains ahead fill every platform.

    To leave the call, its train needs the train in front to leave the next station. That one needs
    the train in front of it to leave the station after, and so on up the line.
    """
    for _ in range(len(state.vehicles)):
        call = state.calls[call_no]
        if call.progress == LEFT:
            return False

        # Walk back along the run to the call that its train is at, or heading for.
        current_no = call_no
        while state.calls[current_no].progress == UNMADE:
            stop_no = state.calls[current_no].stop
            may_turn = turn_in_force(rules, state, stop_no, state.scalars[0].clock) != NONE
            if may_turn or rules.stops[state.calls[current_no - 1].stop].is_last:
                return False
            current_no -= 1
        current = state.calls[current_no]
        if current.progress == LEFT or current.ends_run or rules.stops[call.stop].is_last:
            return False
        if hangs_on_repair(state.times[2 * current_no + 1]):
            return True

        front_no = current.ahead if current.ahead != NONE else current.leader
        stations_to_clear = call_no + 1 - current_no
        call_no = front_no + stations_to_clear
        if front_no == NONE or call_no >= state.scalars[0].next_extra_call:
            return False
        if track_of(rules, state, call_no) != rules.stops[call.stop + 1].track:
            return False
    return False
