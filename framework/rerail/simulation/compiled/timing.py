"""The times that the rules allow.

Until a call is left, its times in `state.times` are forecasts. Two very late times stand for a
forecast that cannot be made: `UNKNOWN` and `AFTER_REPAIR`. Runs and headways are added to them like
to any time, so they pass from train to train along the arcs.
"""

from typing import Any

from rerail.compiling.loops import hot_part, part
from rerail.simulation.records import (
    CLOCK,
    LEADER,
    NEVER,
    NONE,
    REACHED,
    RUNNING,
    SAME_TRAIN,
    LineState,
    RuleTables,
)

UNKNOWN = NEVER // 2
"""The forecast of an event that waits on something that has yet to be decided."""
AFTER_REPAIR = 4 * UNKNOWN
"""The forecast of an event that hangs on a repair, which no train may anticipate."""
RETRY_AFTER = 10
"""The seconds after which a train with an `UNKNOWN` departure looks again.

Less keeps the trains closer to their true order, and takes more turns of the event loop.
"""
LONGEST_SLEEP = 120
"""The seconds after which a train that waits on a forecast checks it. It trades the same."""


@hot_part
def is_unknown(time: int) -> bool:
    """Whether a time stems from `UNKNOWN` or from `AFTER_REPAIR`."""
    return time > UNKNOWN // 2


@hot_part
def hangs_on_repair(time: int) -> bool:
    """Whether a time stems from `AFTER_REPAIR`."""
    return time > AFTER_REPAIR // 2


@part
def next_repair(rules: RuleTables, state: LineState) -> int:
    """The time of the first repair after the clock, or `NEVER`."""
    place = 0
    while rules.repairs[place] <= state.scalars[0].clock:
        place += 1
    return int(rules.repairs[place])


@hot_part
def earliest_arrival(rules: RuleTables, state: LineState, call_no: int, leader_no: int) -> int:
    """The soonest that a call can arrive behind the call `leader_no`."""
    call = state.calls[call_no]
    if call.has_arrived:
        return int(state.times[2 * call_no])
    return earliest_time(rules, state, 2 * call_no, leader_no, call.earliest_arrival)


@hot_part
def earliest_departure(rules: RuleTables, state: LineState, call_no: int) -> int:
    """The soonest that a call can leave behind its leader."""
    call = state.calls[call_no]
    return earliest_time(rules, state, 2 * call_no + 1, call.leader, call.earliest_departure)


@hot_part
def earliest_time(
    rules: RuleTables, state: LineState, event: int, leader_no: int, time: int
) -> int:
    """The soonest, from `time` on, that the arcs allow an event behind the call `leader_no`."""
    call = state.calls[event // 2]
    stop = rules.stops[call.stop]
    planned_event = 2 * call.stop + event % 2
    # What bars a track does not bar a train that turns short of it, or takes the other one.
    turns_short = event % 2 == 1 and call.ends_run and not stop.is_last
    is_on_other_track = state.calls[(event + 1) // 2].is_opposite
    is_final = False
    while not is_final:
        is_final = True
        for arc_no in range(rules.first_arc[planned_event], rules.first_arc[planned_event + 1]):
            arc = rules.arcs[arc_no]
            bound = arc.seconds if planned_event == event else arc.full_seconds
            if arc.source == SAME_TRAIN:
                earlier = event + arc.offset
                if earlier < 2 * call.run_start or state.times[earlier] == NONE:
                    continue
                bound += state.times[earlier]
            elif arc.source == LEADER and leader_no != NONE:
                bound = _bound_behind_leader(rules, state, event, leader_no, arc)
            elif arc.source != CLOCK or turns_short or is_on_other_track:
                continue
            if arc.barred_until > state.scalars[0].clock:
                bound = AFTER_REPAIR
            if bound > time and arc.first_window < arc.beyond_windows:
                if is_on_other_track:
                    continue
                bound = _bound_within_windows(rules, state, event, arc, time, bound)
            if bound > time:
                time = bound
                is_final = not stop.has_windows  # The later time may lie in another arc's window.
    return time


@hot_part
def _bound_behind_leader(
    rules: RuleTables, state: LineState, event: int, leader_no: int, arc: Any
) -> int:
    """The earliest time that an arc from the train in front allows an event."""
    call, leader = state.calls[event // 2], state.calls[leader_no]
    stop, leaders_stop = rules.stops[call.stop], rules.stops[leader.stop]
    neither_is_extra = call.stop == event // 2 and leader.stop == leader_no
    is_planned_leader = leader_no == stop.leader
    seconds = arc.seconds if neither_is_extra and is_planned_leader else arc.full_seconds
    earlier = 2 * leader_no + arc.offset

    is_from_this_station = arc.offset < 2
    if is_from_this_station:
        if neither_is_extra and not is_planned_leader and leaders_stop.rank < stop.rank:
            # With the trains between them gone, the two need be no further apart than planned.
            planned = stop.departure if event % 2 else stop.arrival
            leaders_planned = leaders_stop.departure if arc.offset else leaders_stop.arrival
            seconds = min(seconds, planned - leaders_planned)
        return int(state.times[earlier] + seconds)

    # The arc is from a stop further on, which the leader may not have made, or may never make.
    further_call = state.calls[earlier // 2]
    progress_needed = REACHED + earlier % 2  # LEFT for a departure.
    if further_call.run_start == leader.run_start and further_call.progress >= progress_needed:
        return int(state.times[earlier] + seconds)
    vehicle = state.vehicles[leader.vehicle]
    if vehicle.stage == RUNNING and state.calls[vehicle.call].run_start == leader.run_start:
        return UNKNOWN
    return int(state.times[2 * leader_no + 1] + seconds)


@part
def _bound_within_windows(
    rules: RuleTables, state: LineState, event: int, arc: Any, time: int, bound: int
) -> int:
    """What an arc with windows asks of an event that could be at `time`.

    That is `time` if the arc does not apply. Otherwise it is the arc's `bound`, or the end of a
    window on the event itself if waiting for that is quicker.
    """
    first_event_of_run = 2 * state.calls[event // 2].run_start
    for window_no in range(arc.first_window, arc.beyond_windows):
        window = rules.windows[window_no]
        tested_event = event + window.offset
        tested_time = time if tested_event == event else state.times[tested_event]
        if tested_event < first_event_of_run or not window.start <= tested_time < window.end:
            return time
        has_ended = window.end <= state.scalars[0].clock
        if tested_event == event and (has_ended or not is_unknown(bound)):
            bound = min(bound, window.end)
    return bound


@hot_part
def track_of(rules: RuleTables, state: LineState, call_no: int) -> int:
    """The platform track of a call. A train that comes and goes on the other track uses that."""
    call = state.calls[call_no]
    track_no = rules.stops[call.stop].track
    if call.is_opposite and state.calls[call_no + 1].is_opposite:
        track_no += len(state.tracks) // 2
    return int(track_no)


@hot_part
def is_off_timetable(rules: RuleTables, state: LineState, call_no: int) -> bool:
    """Whether a call is extra, or leaves late."""
    stop_no = state.calls[call_no].stop
    return bool(stop_no != call_no or state.times[2 * call_no + 1] > rules.stops[stop_no].departure)


@hot_part
def just_after_next_move(state: LineState, call_no: int) -> int:
    """The second after the vehicle of this call next wakes."""
    vehicle = state.vehicles[state.calls[call_no].vehicle]
    return int(max(vehicle.wakes_at, state.scalars[0].clock) + 1)
