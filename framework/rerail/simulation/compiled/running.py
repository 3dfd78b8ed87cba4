"""A train from stop to stop. At each call: `approach`, `take_platform`, and `try_to_depart`."""

from rerail.compiling.loops import hot_part, part
from rerail.simulation.compiled import single_track
from rerail.simulation.compiled.timing import (
    LONGEST_SLEEP,
    RETRY_AFTER,
    UNKNOWN,
    earliest_arrival,
    earliest_departure,
    earliest_time,
    hangs_on_repair,
    is_unknown,
    just_after_next_move,
    next_repair,
    track_of,
)
from rerail.simulation.compiled.train_in_front import forecast_next_section, section_of
from rerail.simulation.compiled.turning import decide_turn
from rerail.simulation.records import (
    APPROACHED,
    LEFT,
    NEVER,
    NONE,
    REACHED,
    RUNNING,
    LineState,
    RuleTables,
)

MISJUDGED_BY = 30
"""The seconds by which a train must have left too soon for the day to be simulated again.

Less brings estimates closer to their confirmed times, and takes more simulations.
"""


@hot_part
def approach(rules: RuleTables, state: LineState, vehicle_no: int, call_no: int) -> int:
    """Set a vehicle on its way to a call, whose arrival has been forecast.

    This decides whether the run ends there. Returns the time at which the train is due to leave.
    """
    vehicle, call = state.vehicles[vehicle_no], state.calls[call_no]
    stop = rules.stops[call.stop]
    arrival = state.times[2 * call_no]
    vehicle.stage = RUNNING
    vehicle.call = call_no
    call.progress = APPROACHED
    call.vehicle = vehicle_no
    state.tracks[track_of(rules, state, call_no)].newest_call = call_no
    if call_no > call.run_start:
        state.last_over_section[section_of(rules, state, call_no)] = call_no
        must_end = stop.is_last or call_no == vehicle.forced_end
        call.ends_run = must_end or decide_turn(rules, state, call_no)
    if not call.ends_run and state.stretch_of[call.stop + 1] != NONE:
        single_track.choose_track(rules, state, call_no, max(arrival, state.scalars[0].now))

    needs_turnback = call.ends_run and not stop.is_last
    if needs_turnback or single_track.stretch_entered_from(rules, state, call_no) != NONE:
        state.times[2 * call_no + 1] = UNKNOWN
    else:
        state.times[2 * call_no + 1] = earliest_departure(rules, state, call_no)

    if hangs_on_repair(arrival):
        return next_repair(rules, state)
    due = arrival + stop.least_dwell
    is_extra = call.stop != call_no
    if is_extra:
        return int(due)
    due = max(due, stop.departure)
    trip = state.trips[stop.trip]
    if stop.is_last and trip.next_trip != NONE:  # The next trip may be due out before this one is.
        next_departure = rules.stops[state.trips[trip.next_trip].first_stop].departure
        return int(min(due, max(arrival + trip.turnaround, next_departure)))
    return int(due)


@hot_part
def take_platform(rules: RuleTables, state: LineState, call_no: int) -> int:
    """Fix a call's arrival and return `NONE`; or, if the train cannot arrive yet, when to retry."""
    call = state.calls[call_no]
    track = state.tracks[track_of(rules, state, call_no)]
    occupant_no = track.occupant
    if occupant_no != NONE and (call.has_arrived or _overlaps(rules, state, call_no, occupant_no)):
        occupant_no = NONE
    if _has_yet_to_leave(state, call.ahead):
        return just_after_next_move(state, call.ahead)
    for other_no in (track.last_call, occupant_no):
        if _has_yet_to_leave(state, other_no):
            return just_after_next_move(state, other_no)

    leader_no = track.last_call
    if leader_no != NONE:
        neither_is_extra = call.stop == call_no and state.calls[leader_no].stop == leader_no
        if neither_is_extra and rules.stops[call_no].rank < rules.stops[leader_no].rank:
            state.scalars[0].reordered += 1
    call.leader = leader_no
    call.progress = REACHED
    track.last_call = call_no
    arrival = earliest_arrival(rules, state, call_no, leader_no)
    if hangs_on_repair(arrival):  # The train is caught in the failure itself, and stays outside.
        call.progress = APPROACHED
        track.last_call = leader_no
        return next_repair(rules, state)

    forecast = state.times[2 * call_no]
    state.times[2 * call_no] = arrival
    if call_no > call.run_start:
        if arrival > forecast + MISJUDGED_BY:
            set_out = 2 * call_no - 1
            right_time = earliest_time(rules, state, set_out, NONE, state.times[set_out])
            _note_hindsight(state, call_no - 1, right_time)
        stretch_no = single_track.stretch_leading_to(rules, state, call_no)
        if stretch_no != NONE:
            single_track.note_arrival(rules, state, call_no, stretch_no)
    return NONE


@hot_part
def try_to_depart(rules: RuleTables, state: LineState, vehicle_no: int) -> int:
    """Send a train on from its platform if it may go. Returns the time at which it wakes again."""
    clock = state.scalars[0].clock
    call_no = state.vehicles[vehicle_no].call
    call, next_call = state.calls[call_no], state.calls[call_no + 1]
    next_arrival = 2 * call_no + 2
    if next_call.is_opposite and not call.is_opposite:  # The order may have ended meanwhile.
        single_track.choose_track(rules, state, call_no, clock)

    state.times[next_arrival] = NONE
    departure = earliest_departure(rules, state, call_no)
    stretch_no = single_track.stretch_entered_from(rules, state, call_no)
    if stretch_no != NONE and departure <= clock:
        departure = max(departure, single_track.ask_to_enter(rules, state, call_no, stretch_no))
    departure = forecast_next_section(rules, state, call_no, departure)
    if departure > clock:
        return _wait_at_platform(rules, state, call_no, departure, stretch_no)

    if stretch_no != NONE:
        single_track.enter(rules, state, call_no, stretch_no)
    if call.lap_before != NONE:  # The train has kept the platform at which that lap ended.
        _note_hindsight(state, call.lap_before, departure - call.lap_stand)
    if is_unknown(state.times[next_arrival]):  # No rule keeps it from waiting between stations.
        next_call.leader = NONE
        state.times[next_arrival] = earliest_arrival(rules, state, call_no + 1, next_call.leader)
    mark_left(rules, state, call_no)
    return approach(rules, state, vehicle_no, call_no + 1)


@hot_part
def mark_left(rules: RuleTables, state: LineState, call_no: int) -> None:
    """Log a call as made, at the times that it has in `state.times`."""
    call, scalars = state.calls[call_no], state.scalars[0]
    stop = rules.stops[call.stop]
    arrival, departure = state.times[2 * call_no], state.times[2 * call_no + 1]
    call.progress = LEFT
    state.call_log[scalars.log_length] = call_no
    scalars.log_length += 1
    is_extra = call.stop != call_no
    if is_extra or departure > stop.departure or arrival > stop.arrival:
        scalars.disturbed_until = max(scalars.disturbed_until, departure)
        scalars.off_timetable += 1


@hot_part
def _wait_at_platform(
    rules: RuleTables, state: LineState, call_no: int, departure: int, stretch_no: int
) -> int:
    """When a train should look again whose `departure` is forecast for later."""
    call = state.calls[call_no]
    clock = state.scalars[0].clock
    if hangs_on_repair(departure):
        repair = next_repair(rules, state)
        if repair < NEVER:
            call.earliest_departure = max(call.earliest_departure, repair)
            return int(min(repair, clock + LONGEST_SLEEP))
    elif stretch_no != NONE:  # The other direction may yet take the shared track first.
        state.times[2 * call_no + 1] = UNKNOWN
    if not is_unknown(departure):
        return int(min(departure, clock + LONGEST_SLEEP))
    front_no = state.calls[call_no + 1].leader
    if front_no != NONE and is_unknown(state.times[2 * front_no + 1]):
        return just_after_next_move(state, front_no)
    return int(clock + RETRY_AFTER)


@hot_part
def _has_yet_to_leave(state: LineState, call_no: int) -> bool:
    return bool(call_no != NONE and state.calls[call_no].progress != LEFT)


@part
def _overlaps(rules: RuleTables, state: LineState, call_no: int, occupant_no: int) -> bool:
    """Whether the timetable has a call leave just before the one that is at its platform."""
    stop = rules.stops[state.calls[call_no].stop]
    occupants_stop = rules.stops[state.calls[occupant_no].stop]
    return bool(occupants_stop.leader == call_no and stop.departure > occupants_stop.arrival)


@part
def _note_hindsight(state: LineState, call_no: int, right_time: int) -> None:
    """Note that a train would have left a call at `right_time`, had it known what lay ahead."""
    left_at = state.times[2 * call_no + 1]
    if state.scalars[0].now < left_at < right_time - MISJUDGED_BY and right_time < UNKNOWN:
        state.calls[call_no].hindsight = right_time
        state.scalars[0].misjudged += 1
