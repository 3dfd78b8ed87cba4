"""A train from stop to stop: it approaches a call, takes the platform, and leaves."""

from rerail.compiling.loops import hot_part, part
from rerail.simulation.compiled import single_track
from rerail.simulation.compiled.timing import (
    AWAITING,
    LONGEST_SLEEP,
    RETRY,
    UNKNOWN,
    arrival,
    departure,
    earliest,
    expected_departure,
    is_awaiting,
    is_unknown,
    just_after,
    next_repair,
    track_of,
)
from rerail.simulation.compiled.vehicle_assignment import model_trip, turn_order
from rerail.simulation.records import (
    APPROACHED,
    LEFT,
    NEVER,
    NONE,
    REACHED,
    RUNNING,
    UNMADE,
    Rules,
    State,
)

MISJUDGED = 30
"""The seconds by which a train must have left too soon for that to be worth another run."""


@part
def approach(rules: Rules, state: State, number: int, at: int) -> int:
    """Set a vehicle on its way to a call, whose arrival is forecast. Returns when it is due out."""
    vehicle, call, times = state.vehicles[number], state.calls[at], state.times
    stop = rules.stops[call.stop]
    vehicle.stage, vehicle.call = RUNNING, at
    call.progress, call.vehicle = APPROACHED, number
    state.tracks[track_of(rules, state, at)].newest = at
    if at > call.run:
        state.sections[_section_of(rules, state, at)] = at
        is_over = stop.is_last or at == vehicle.forced_end
        call.ends_run = is_over or _is_turned(rules, state, at)
    if not call.ends_run and state.stretch_of[call.stop + 1] != NONE:
        single_track.choose_track(rules, state, at, max(times[2 * at], state.tally[0].now))
    times[2 * at + 1] = departure(rules, state, at)
    needs_room = call.ends_run and not stop.is_last
    if needs_room or _stretch_ahead(rules, state, at) != NONE:
        times[2 * at + 1] = UNKNOWN

    if is_awaiting(times[2 * at]):
        return next_repair(rules, state)
    due = times[2 * at] + stop.least_dwell
    if call.stop != at:
        return int(due)
    due, trip = max(due, stop.departure), state.trips[stop.trip]
    if stop.is_last and trip.after != NONE:  # Its next trip may be due out before this one is.
        out = rules.stops[state.trips[trip.after].first].departure
        return int(min(due, max(times[2 * at] + trip.turnaround, out)))
    return int(due)


@part
def take_platform(rules: Rules, state: State, at: int) -> int:
    """Fix a call's arrival and return `NONE`; or if another train is in the way, when to retry."""
    call, track = state.calls[at], state.tracks[track_of(rules, state, at)]
    occupant = track.occupant
    if occupant != NONE and (call.has_arrived or _overlaps(rules, state, at, occupant)):
        occupant = NONE
    for other in (call.ahead, track.last, occupant):
        if other != NONE and state.calls[other].progress != LEFT:
            return just_after(state, other)
    if track.last != NONE and call.stop == at and state.calls[track.last].stop == track.last:
        state.tally[0].reordered += rules.stops[at].rank < rules.stops[track.last].rank
    call.leader, call.progress, track.last = track.last, REACHED, at
    forecast, time = state.times[2 * at], arrival(rules, state, at, call.leader)
    if is_awaiting(time):  # It is caught in the failure itself.
        call.progress, track.last = APPROACHED, call.leader
        return next_repair(rules, state)
    state.times[2 * at] = time
    if time > forecast + MISJUDGED and at > call.run:
        _take_down(state, at - 1, earliest(rules, state, 2 * at - 1, NONE, state.times[2 * at - 1]))
    stretch = single_track.shared_stretch(rules, state, at)
    if stretch != NONE and at > call.run:
        single_track.reach(rules, state, at, stretch)
    return NONE


@part
def _overlaps(rules: Rules, state: State, at: int, other: int) -> bool:
    """Whether the timetable has a call leave just before one that is at the platform already."""
    own, theirs = rules.stops[state.calls[at].stop], rules.stops[state.calls[other].stop]
    return bool(theirs.leader == at and own.departure > theirs.arrival)


@part
def _take_down(state: State, at: int, time: int) -> None:
    """Note when a train would have left this call, had it known what lay ahead."""
    left = state.times[2 * at + 1]
    if state.tally[0].now < left < time - MISJUDGED and time < UNKNOWN:
        state.calls[at].hindsight = time
        state.tally[0].misjudged += 1


@part
def go_on(rules: Rules, state: State, number: int) -> int:
    """Send a train from its platform if it may go. Returns when it has more to decide."""
    at, clock = state.vehicles[number].call, state.tally[0].clock
    call = state.calls[at]
    if state.calls[at + 1].is_opposite and not call.is_opposite:
        single_track.choose_track(rules, state, at, clock)
    state.times[2 * at + 2] = NONE
    time, stretch = departure(rules, state, at), _stretch_ahead(rules, state, at)
    if stretch != NONE:
        time = max(time, single_track.entry(rules, state, at, stretch)) if time <= clock else time
    time = _when_the_way_is_free(rules, state, at, time)
    if time > clock:
        if is_awaiting(time):
            repair = next_repair(rules, state)
            if repair < NEVER:
                call.earliest_departure = max(call.earliest_departure, repair)
                return int(min(repair, clock + LONGEST_SLEEP))
        elif stretch != NONE:
            state.times[2 * at + 1] = UNKNOWN
        if not is_unknown(time):
            return int(min(time, clock + LONGEST_SLEEP))
        front = state.calls[at + 1].leader
        is_behind_it = front != NONE and is_unknown(state.times[2 * front + 1])
        return just_after(state, front) if is_behind_it else int(clock + RETRY)
    if stretch != NONE:
        single_track.enter(rules, state, at, stretch)
    if call.lap_before != NONE:  # It has kept the platform at which that lap ended.
        _take_down(state, call.lap_before, time - call.stand)
    if is_unknown(state.times[2 * at + 2]):  # No rule keeps it from waiting between stations.
        state.calls[at + 1].leader = NONE
        state.times[2 * at + 2] = arrival(rules, state, at + 1, state.calls[at + 1].leader)
    leave(rules, state, at)
    return approach(rules, state, number, at + 1)


@hot_part
def leave(rules: Rules, state: State, at: int) -> None:
    call, tally, time = state.calls[at], state.tally[0], state.times[2 * at + 1]
    stop = rules.stops[call.stop]
    call.progress = LEFT
    state.log[tally.logged] = at
    tally.logged += 1
    if call.stop != at or time > stop.departure or state.times[2 * at] > stop.arrival:
        tally.disturbed_until = max(tally.disturbed_until, time)
        tally.off_timetable += 1


@hot_part
def train_in_front(rules: Rules, state: State, at: int) -> int:
    """The call that this one will follow on its way, unless the timetable has it pass that one."""
    ahead = state.sections[_section_of(rules, state, at)]
    behind = ahead - 1
    if rules.stops[state.calls[at].stop].is_after_a_skip and state.calls[at - 1].leader != NONE:
        stopping = _call_of_the_leader(rules, state, at)
        if stopping != NONE:
            ahead, behind = stopping, state.calls[at - 1].leader
    if ahead == NONE or state.calls[ahead].progress == LEFT:
        return NONE
    if state.calls[at].stop == at and state.calls[ahead].stop == ahead:
        was_behind = rules.stops[behind].rank < rules.stops[at - 1].rank
        if was_behind and rules.stops[at].rank < rules.stops[ahead].rank:
            return NONE
    return int(ahead)


@part
def _call_of_the_leader(rules: Rules, state: State, at: int) -> int:
    """Where the train that left the last stop just before this one calls here, if it is to."""
    call, track = state.calls[at - 1].leader, track_of(rules, state, at)
    while not (state.calls[call].ends_run or rules.stops[state.calls[call].stop].is_last):
        call += 1
        if track_of(rules, state, call) == track:
            return int(call)
    return NONE


@hot_part
def _when_the_way_is_free(rules: Rules, state: State, at: int, ready: int) -> int:
    """Forecast a train's departure and next arrival, as a rule may have it wait at the platform."""
    call, following, times = state.calls[at], state.calls[at + 1], state.times
    following.run, following.ahead = call.run, train_in_front(rules, state, at + 1)
    front = following.ahead
    if front == NONE:
        front = state.tracks[track_of(rules, state, at + 1)].last
    if front != NONE and state.calls[front].progress == UNMADE:
        times[2 * at + 1], following.leader = UNKNOWN, NONE
        return UNKNOWN
    if front != NONE:
        times[2 * front + 1] = expected_departure(rules, state, front)
        if state.tally[0].clock < state.tally[0].last_repair and _is_in_a_queue(
            rules, state, front
        ):
            times[2 * front + 1] = AWAITING
    following.leader, times[2 * at + 1] = front, NONE
    while ready > times[2 * at + 1]:
        times[2 * at + 1] = ready
        times[2 * at + 2] = arrival(rules, state, at + 1, front)
        if not is_unknown(ready):
            ready = earliest(rules, state, 2 * at + 1, call.leader, ready)
        if ready > state.tally[0].clock:
            times[2 * at + 1] = ready
    return ready


@part
def _is_in_a_queue(rules: Rules, state: State, at: int) -> bool:
    """Whether a call cannot be left before a repair, as the trains ahead fill every platform.

    Its train must move up a station, for which the one in front must, and so on.
    """
    for _ in range(len(state.vehicles)):
        call = state.calls[at]
        if call.progress == LEFT:
            return False
        first = at
        while state.calls[first].progress == UNMADE:
            is_turned = turn_order(rules, state, state.calls[first].stop, state.tally[0].clock)
            if is_turned != NONE or rules.stops[state.calls[first - 1].stop].is_last:
                return False
            first -= 1
        pending = state.calls[first]
        if pending.progress == LEFT or pending.ends_run or rules.stops[call.stop].is_last:
            return False
        if is_awaiting(state.times[2 * first + 1]):
            return True
        front = pending.ahead if pending.ahead != NONE else pending.leader
        at, wanted = front + at + 1 - first, rules.stops[call.stop + 1].track
        if front == NONE or at >= state.tally[0].next_extra or track_of(rules, state, at) != wanted:
            return False
    return False


@hot_part
def _section_of(rules: Rules, state: State, at: int) -> int:
    """The sections of the other track are numbered after all the usual ones."""
    call = state.calls[at]
    return int(rules.stops[call.stop].section + call.is_opposite * len(state.sections) // 2)


@hot_part
def _stretch_ahead(rules: Rules, state: State, at: int) -> int:
    """The stretch whose shared track a train enters from this call, if there is one."""
    call = state.calls[at]
    ahead = NONE if call.ends_run else single_track.shared_stretch(rules, state, at + 1)
    if ahead != NONE and at > call.run and ahead == single_track.shared_stretch(rules, state, at):
        return NONE
    return ahead


@hot_part
def _is_turned(rules: Rules, state: State, at: int) -> bool:
    call, time = state.calls[at], max(state.times[2 * at], state.tally[0].now)
    number = turn_order(rules, state, call.stop, time)
    if number == NONE or (call.is_opposite and state.calls[at + 1].is_opposite):
        return False
    turn, stop = state.turns[number], rules.stops[call.stop]
    is_kept = call.is_too_full or (call.stop == at and state.trips[stop.trip].is_kept)
    is_next_through = time - turn.last_through >= turn.spacing
    if (
        is_kept
        or is_next_through
        or model_trip(rules, state, stop.station, -stop.direction) == NONE
    ):
        turn.last_through = time
        return False
    state.effects[turn.row] += 1
    return True
