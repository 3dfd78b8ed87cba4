"""The times that the rules allow, and forecasts of when a platform will be free."""

from typing import Any

from rerail.compiling.loops import hot_part, part
from rerail.simulation.records import (
    CLOCK,
    LEADER,
    LEFT,
    NEVER,
    NONE,
    OWN_TRAIN,
    REACHED,
    RUNNING,
    Rules,
    State,
)

UNKNOWN = NEVER // 2
"""The forecast of a departure that waits on something that has yet to be decided."""
RETRY = 10
"""The seconds after which such a train looks again."""
AWAITING = 4 * UNKNOWN
"""The forecast of an event that hangs on a repair, which no train may anticipate."""
LONGEST_SLEEP = 120
"""A train that is held by a forecast checks it this often."""
TRAINS_IN_SIGHT = 3
"""How many trains ahead a forecast takes in. Those further on have time to clear."""


@hot_part
def is_unknown(time: int) -> bool:
    """It stays so when runs and headways are added or taken off."""
    return time > UNKNOWN // 2


@hot_part
def is_awaiting(time: int) -> bool:
    return time > AWAITING // 2


@part
def next_repair(rules: Rules, state: State) -> int:
    place = 0
    while rules.repairs[place] <= state.tally[0].clock:
        place += 1
    return int(rules.repairs[place])


@hot_part
def earliest(rules: Rules, state: State, event: int, leader: int, time: int) -> int:
    """The soonest, from `time` on, that the arcs allow an event behind the call `leader`."""
    call, times = state.calls[event // 2], state.times
    stop, planned = rules.stops[call.stop], 2 * call.stop + event % 2
    # What bars a track does not bar a train that turns short of it, or takes the other one.
    turns = event % 2 == 1 and call.ends_run and not stop.is_last
    crosses = state.calls[(event + 1) // 2].is_opposite
    settled = False
    while not settled:
        settled = True
        for number in range(rules.first_arc[planned], rules.first_arc[planned + 1]):
            arc = rules.arcs[number]
            due = arc.seconds if planned == event else arc.asked
            if arc.source == OWN_TRAIN:
                if event + arc.offset < 2 * call.run or times[event + arc.offset] == NONE:
                    continue
                due += times[event + arc.offset]
            elif arc.source == LEADER and leader != NONE:
                due = _behind(rules, state, event, leader, arc)
            elif arc.source != CLOCK or turns or crosses:
                continue
            if arc.repair > state.tally[0].clock:
                due = AWAITING
            if due > time and arc.first_window < arc.beyond_windows:
                due = time if crosses else _within_windows(rules, state, event, arc, time, due)
            if due > time:
                time = due
                settled = not stop.has_windows
    return time


@hot_part
def _behind(rules: Rules, state: State, event: int, leader: int, arc: Any) -> int:
    """The time that an arc from the train in front asks of an event."""
    call, front = state.calls[event // 2], state.calls[leader]
    stop, theirs = rules.stops[call.stop], rules.stops[front.stop]
    are_planned = call.stop == event // 2 and front.stop == leader
    seconds = arc.seconds if are_planned and leader == stop.leader else arc.asked
    source = 2 * leader + arc.offset
    if arc.offset < 2:
        if are_planned and leader != stop.leader and theirs.rank < stop.rank:
            mine = stop.departure if event % 2 else stop.arrival
            seconds = min(seconds, mine - (theirs.departure if arc.offset else theirs.arrival))
        return int(state.times[source] + seconds)
    # The arc is from a stop further on, which that train may not have made, or never make.
    further, vehicle = state.calls[source // 2], state.vehicles[front.vehicle]
    if further.run == front.run and further.progress >= REACHED + source % 2:
        return int(state.times[source] + seconds)
    if vehicle.stage == RUNNING and state.calls[vehicle.call].run == front.run:
        return UNKNOWN
    return int(state.times[2 * leader + 1] + seconds)


@part
def _within_windows(rules: Rules, state: State, event: int, arc: Any, time: int, due: int) -> int:
    """What an arc with windows asks of an event that could be at `time`. It may wait one out."""
    first = 2 * state.calls[event // 2].run
    for place in range(arc.first_window, arc.beyond_windows):
        window = rules.windows[place]
        at = state.times[event + window.offset] if window.offset else time
        if event + window.offset < first or not window.start <= at < window.end:
            return time
        if window.offset == 0 and (window.end <= state.tally[0].clock or not is_unknown(due)):
            due = min(due, window.end)
    return due


@hot_part
def arrival(rules: Rules, state: State, at: int, leader: int) -> int:
    if state.calls[at].has_arrived:
        return int(state.times[2 * at])
    return earliest(rules, state, 2 * at, leader, state.calls[at].earliest_arrival)


@hot_part
def departure(rules: Rules, state: State, at: int) -> int:
    call = state.calls[at]
    return earliest(rules, state, 2 * at + 1, call.leader, call.earliest_departure)


@hot_part
def track_of(rules: Rules, state: State, at: int) -> int:
    """The platforms of the other track are numbered after all the usual ones."""
    call = state.calls[at]
    is_beside = call.is_opposite and state.calls[at + 1].is_opposite
    return int(rules.stops[call.stop].track + is_beside * len(state.tracks) // 2)


@hot_part
def expected_departure(rules: Rules, state: State, at: int) -> int:
    """A call's own forecast, or later if a late train in front keeps it at the platform."""
    time, leeway = state.times[2 * at + 1], 0
    for _ in range(TRAINS_IN_SIGHT):
        call = state.calls[at]
        if call.progress == LEFT:
            break
        if call.ahead != NONE and state.calls[call.ahead].progress != LEFT:
            at = call.ahead
        elif call.ends_run:
            break
        else:
            following = rules.stops[call.stop + 1]
            leeway += following.arrival - rules.stops[call.stop].departure - following.least_gap
            at = state.tracks[track_of(rules, state, at + 1)].newest
        if at == NONE or not is_late(rules, state, at):
            break
        time = max(time, state.times[2 * at + 1] - leeway)
    return int(time)


@hot_part
def is_late(rules: Rules, state: State, at: int) -> bool:
    stop = state.calls[at].stop
    return bool(stop != at or state.times[2 * at + 1] > rules.stops[stop].departure)


@hot_part
def just_after(state: State, at: int) -> int:
    """Just after the train of this call has next had something to decide."""
    return int(max(state.vehicles[state.calls[at].vehicle].wakes, state.tally[0].clock) + 1)
