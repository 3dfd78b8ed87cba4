"""The compiled simulation: vehicles run from stop to stop, first come first served.

Each vehicle sleeps until it has something to decide, and the one that wakes soonest goes next. Its
times come from the arcs of the event graph, so no rule is stated here. They may lie a little before
the clock: the clock only settles who goes first.

It is one file because Numba notices a change only in the file of the function that it has stored.
"""

import heapq
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

from rerail.simulation.records import (
    APPROACHED,
    DEADLOCK,
    GONE,
    JOINING,
    LEADER,
    LEFT,
    NEVER,
    NO_VEHICLE,
    NONE,
    OWN_TRAIN,
    REACHED,
    RUNNING,
    SETTLED,
    STANDING,
    TOO_MANY_EXTRAS,
    UNMADE,
    Rules,
    State,
)

UNKNOWN = NEVER // 2
"""The forecast of a departure that waits on something that has yet to be decided."""
RETRY = 10
"""The seconds after which a vehicle that is in another's way looks again."""
LONGEST_SLEEP = 120
"""A train that is held by a forecast checks it this often."""
TRAINS_IN_SIGHT = 3
"""How many trains ahead that forecast takes in. Those further on have time to clear."""
WORTH_WAITING = 240
"""A turned vehicle waits so long for a planned trip, and otherwise goes back as an extra train."""
OPENINGS_IN_SIGHT = 900
"""The seconds ahead, and for the rest of a trip also behind, in which a vehicle seeks a trip."""
PATIENCE = 7200
"""Trains that have not moved for so long after the last repair are in each other's way for good."""
CHECK_EVERY = 600
FIELD = 2**20
"""A vehicle's place in the agenda is one number: its time, then its rank, then its own number."""

Function = TypeVar("Function", bound=Callable[..., Any])


def _part(function: Function) -> Function:
    """These make no arrays, and counting references to them would take most of the time."""
    return cast(
        Function,
        njit(
            function,
            _nrt=False,
            no_cpython_wrapper=True,
            no_cfunc_wrapper=True,
            forceinline=function.__name__
            in (
                "_earliest",
                "_behind",
                "_arrival",
                "_leave",
                "_train_in_front",
                "_expected_departure",
                "_agenda_key",
                "_take_platform",
                "_is_alive",
                "_turn_order",
                "_is_as_planned",
                "_departure",
                "_run",
            ),
        ),
    )


# The rules


@_part
def _earliest(rules: Rules, state: State, event: int, leader: int, time: int) -> int:
    """The soonest, from `time` on, that the arcs allow an event behind the call `leader`."""
    call, times = state.calls[event // 2], state.times
    planned = 2 * call.stop + event % 2
    is_extra, settled = planned != event, False
    while not settled:
        settled = True
        for number in range(rules.first_arc[planned], rules.first_arc[planned + 1]):
            arc = rules.arcs[number]
            due = arc.asked if is_extra else arc.seconds
            if arc.source == OWN_TRAIN:
                if event + arc.offset < 2 * call.run or times[event + arc.offset] == NONE:
                    continue
                due += times[event + arc.offset]
            elif arc.source == LEADER:
                if leader == NONE:
                    continue
                due = _behind(rules, state, event, leader, arc)
            elif event % 2 and call.ends_run and not rules.stops[call.stop].is_last:
                continue  # What bars the way on does not keep a train from turning.
            for place in range(arc.first_window, arc.beyond_windows):
                window = rules.windows[place]
                at = times[event + window.offset] if window.offset else time
                is_known = at != NONE and event + window.offset >= 2 * call.run
                if not (is_known and window.start <= at < window.end):
                    due = time
                elif window.offset == 0:
                    due = min(due, window.end) if due < UNKNOWN else _until(state, window.end)
            if due > time:
                time = due
                settled = settled and not rules.stops[call.stop].has_windows
    return time


@_part
def _until(state: State, end: int) -> int:
    """An event that waits on something unknown can at least wait out the rule's window."""
    return end if end <= state.tally[0].clock else UNKNOWN


@_part
def _behind(rules: Rules, state: State, event: int, leader: int, arc: Any) -> int:
    """The time that an arc from the train ahead asks of an event."""
    call, front = state.calls[event // 2], state.calls[leader]
    stop, source = rules.stops[call.stop], 2 * leader + arc.offset
    seconds = arc.asked
    if call.stop == event // 2 and leader == stop.leader:
        seconds = arc.seconds
    elif call.stop == event // 2 and front.stop == leader and arc.offset < 2:
        theirs = rules.stops[leader]
        if theirs.rank < stop.rank:  # No rule is stricter than the timetable.
            mine = stop.departure if event % 2 else stop.arrival
            seconds = min(seconds, mine - (theirs.departure if arc.offset else theirs.arrival))
    if arc.offset < 2:
        return int(state.times[source] + seconds)
    # The arc is from a stop further on, which the leader may not have made, or never make.
    further, vehicle = state.calls[source // 2], state.vehicles[front.vehicle]
    if further.run == front.run and further.progress >= REACHED + source % 2:
        return int(state.times[source] + seconds)
    if vehicle.stage == RUNNING and state.calls[vehicle.call].run == front.run:
        return UNKNOWN
    return int(state.times[2 * leader + 1] + seconds)


@_part
def _arrival(rules: Rules, state: State, at: int, leader: int) -> int:
    call = state.calls[at]
    if call.has_arrived:
        return int(state.times[2 * at])
    return _earliest(rules, state, 2 * at, leader, call.earliest_arrival)


@_part
def _expected_departure(rules: Rules, state: State, at: int) -> int:
    """A call's own forecast, or later if a late train in front keeps it at the platform."""
    time, running = state.times[2 * at + 1], 0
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
            running += following.arrival - rules.stops[call.stop].departure - following.least_gap
            at = state.tracks[following.track].newest
        if at == NONE or state.times[2 * at + 1] <= rules.stops[state.calls[at].stop].departure:
            break
        time = max(time, state.times[2 * at + 1] - running)
    return int(time)


# Trains under way


@_part
def _after(state: State, at: int) -> int:
    """Just after the train of this call has next had something to decide."""
    return int(max(state.vehicles[state.calls[at].vehicle].wakes, state.tally[0].clock) + 1)


@_part
def _take_platform(rules: Rules, state: State, at: int) -> int:
    """Fix a call's arrival and return `NONE`; or if another train is in the way, when to retry."""
    call = state.calls[at]
    track = state.tracks[rules.stops[call.stop].track]
    for other in (call.ahead, track.last):
        if other != NONE and state.calls[other].progress != LEFT:
            return _after(state, other)
    if track.last != NONE and call.stop == at and state.calls[track.last].stop == track.last:
        state.tally[0].reordered += rules.stops[at].rank < rules.stops[track.last].rank
    call.leader, call.progress, track.last = track.last, REACHED, at
    state.times[2 * at] = _arrival(rules, state, at, call.leader)
    return NONE


@_part
def _train_in_front(rules: Rules, state: State, at: int) -> int:
    """The call that this one will follow on its way, unless the timetable has it pass that one."""
    stop = state.calls[at].stop
    ahead = state.sections[rules.stops[stop].section]
    if ahead == NONE or state.calls[ahead].progress == LEFT:
        return NONE
    if stop == at and state.calls[ahead].stop == ahead:
        was_behind = rules.stops[ahead - 1].rank < rules.stops[at - 1].rank
        if was_behind and rules.stops[at].rank < rules.stops[ahead].rank:
            return NONE
    return int(ahead)


@_part
def _departure(rules: Rules, state: State, at: int) -> int:
    """When a train that goes on can leave, given when it expects the next platform to be free."""
    call, following, times = state.calls[at], state.calls[at + 1], state.times
    times[2 * at + 2] = NONE
    times[2 * at + 1] = _earliest(rules, state, 2 * at + 1, call.leader, call.earliest_departure)
    following.run, following.ahead = call.run, _train_in_front(rules, state, at + 1)
    front = following.ahead
    if front == NONE:
        front = state.tracks[rules.stops[following.stop].track].last
    if front != NONE:
        times[2 * front + 1] = _expected_departure(rules, state, front)
    times[2 * at + 2] = _arrival(rules, state, at + 1, front)
    time = _earliest(rules, state, 2 * at + 1, call.leader, times[2 * at + 1])
    if time > times[2 * at + 1]:
        times[2 * at + 1] = time
        times[2 * at + 2] = _arrival(rules, state, at + 1, front)
    following.leader = front
    return time


@_part
def _turn_order(rules: Rules, state: State, stop: int, time: int) -> int:
    """The order by which a train at this stop would be turned then, if there is one."""
    own = rules.stops[stop]
    for number in range(len(state.turns)):
        turn = state.turns[number]
        is_here = turn.station == own.station and turn.direction == own.direction
        if is_here and turn.start <= time < turn.end and state.turned_trips[number, own.trip]:
            return number
    return NONE


@_part
def _is_turned(rules: Rules, state: State, at: int) -> bool:
    stop, tally = state.calls[at].stop, state.tally[0]
    time = max(state.times[2 * at], tally.now)
    number = _turn_order(rules, state, stop, time)
    if number == NONE:
        return False
    turn, own = state.turns[number], rules.stops[stop]
    is_kept = stop == at and state.trips[own.trip].is_kept
    is_next_through = time - turn.last_through >= turn.spacing
    if is_kept or is_next_through or _model_trip(rules, state, own.station, -own.direction) == NONE:
        turn.last_through = time
        return False
    state.effects[turn.row] += 1
    return True


@_part
def _approach(rules: Rules, state: State, number: int, at: int) -> int:
    """Set a vehicle on its way to a call, whose arrival is forecast. Returns when it is due out."""
    vehicle, call, times = state.vehicles[number], state.calls[at], state.times
    stop = rules.stops[call.stop]
    vehicle.stage, vehicle.call = RUNNING, at
    call.progress, call.vehicle = APPROACHED, number
    state.tracks[stop.track].newest = at
    if at > call.run:
        state.sections[stop.section] = at
        is_over = stop.is_last or at == vehicle.forced_end
        call.ends_run = is_over or _is_turned(rules, state, at)
    times[2 * at + 1] = _earliest(rules, state, 2 * at + 1, call.leader, call.earliest_departure)
    if call.ends_run and not stop.is_last:  # It may have to wait for room.
        times[2 * at + 1] = UNKNOWN
    if call.stop != at:
        return int(times[2 * at] + stop.least_dwell)
    due, trip = max(times[2 * at] + stop.least_dwell, stop.departure), state.trips[stop.trip]
    if stop.is_last and trip.after != NONE:  # Its next trip may be due out before this one is.
        out = rules.stops[state.trips[trip.after].first].departure
        return int(min(due, max(times[2 * at] + trip.turnaround, out)))
    return int(due)


@_part
def _leave(rules: Rules, state: State, at: int) -> None:
    call, tally, time = state.calls[at], state.tally[0], state.times[2 * at + 1]
    stop = rules.stops[call.stop]
    call.progress = LEFT
    state.log[tally.logged] = at
    tally.logged += 1
    if call.stop != at or time > stop.departure or state.times[2 * at] > stop.arrival:
        tally.disturbed_until = max(tally.disturbed_until, time)
        tally.off_timetable += 1


@_part
def _run(rules: Rules, state: State, number: int) -> int:
    """Move a vehicle on by at most a stop. Returns when it has something to decide again."""
    at, clock = state.vehicles[number].call, state.tally[0].clock
    if state.calls[at].progress == APPROACHED:
        retry = _take_platform(rules, state, at)
        if retry != NONE:
            return retry
    if state.calls[at].ends_run:
        return _end_run(rules, state, number)
    time = _departure(rules, state, at)
    if time > UNKNOWN // 2:
        front = state.calls[at + 1].leader
        is_behind_it = front != NONE and state.times[2 * front + 1] > UNKNOWN // 2
        return _after(state, front) if is_behind_it else int(clock + RETRY)
    if time > clock:
        return int(min(time, clock + LONGEST_SLEEP))
    _leave(rules, state, at)
    return _approach(rules, state, number, at + 1)


# Vehicles between two runs


@_part
def _end_run(rules: Rules, state: State, number: int) -> int:
    """Take a vehicle off the running line when there is room, or on into its next lap."""
    vehicle, tally, times = state.vehicles[number], state.tally[0], state.times
    at, call = vehicle.call, state.calls[vehicle.call]
    stop = rules.stops[call.stop]
    station, trip = state.stations[stop.station], state.trips[stop.trip]
    is_whole = stop.is_last and call.stop == at
    time = _earliest(rules, state, 2 * at + 1, call.leader, call.earliest_departure)
    vehicle.station, vehicle.came, vehicle.cleared = stop.station, times[2 * at], time
    vehicle.finished = stop.trip if is_whole else NONE
    vehicle.duty = trip.after if is_whole and trip.after != NONE else NONE
    vehicle.duty = vehicle.duty if _is_alive(state, vehicle.duty) else NONE

    lap = NONE
    if tally.is_ring and stop.is_last:
        lap, leaves = _choose(rules, state, number, stop.direction)
    is_planned_end = is_whole and trip.after == NONE
    is_away = is_whole and trip.goes_beyond
    room = station.planned_room if is_whole else station.room
    needs_room = lap == NONE and not is_away and not (is_planned_end and room < NEVER)
    is_full = needs_room and station.standing >= room
    if lap != NONE:
        time = max(time, _lap_departure(rules, state, number, lap, leaves))
    elif is_full:
        time = UNKNOWN
    elif needs_room and station.standing == room - 1:
        time = max(time, station.last_exit)
    times[2 * at + 1] = vehicle.cleared = time
    if time > UNKNOWN // 2:
        return int(tally.clock + RETRY)
    if time > max(tally.clock, stop.departure if is_whole else 0):
        return int(min(time, tally.clock + LONGEST_SLEEP))

    _leave(rules, state, at)
    if call.stop == at and trip.driver == number:
        trip.driver, trip.open_from = NONE, at + 1
        if not is_whole:
            due = rules.stops[trip.last].departure
            tally.disturbed_until = max(tally.disturbed_until, due)
    if lap != NONE:
        call.ends_run = False
        return _begin(rules, state, number, lap, leaves)
    if vehicle.duty == NONE and not needs_room:
        vehicle.stage = GONE
        return NEVER
    vehicle.stage = STANDING
    if vehicle.duty != NONE:
        state.trips[vehicle.duty].owner = number
        if is_away or rules.stops[state.trips[vehicle.duty].first].station != stop.station:
            vehicle.station = NONE
    station.standing += vehicle.station != NONE
    return int(tally.clock)


@_part
def _lap_departure(rules: Rules, state: State, number: int, lap: int, leaves: int) -> int:
    """A train keeps the platform until it goes on, less the stand that the timetable gives it."""
    vehicle, stop = state.vehicles[number], rules.stops[lap]
    front = state.tracks[stop.track].newest
    if (
        front != NONE
        and state.times[2 * front + 1] > rules.stops[state.calls[front].stop].departure
    ):
        leaves = max(leaves, _expected_departure(rules, state, front) + stop.least_dwell)
    if vehicle.finished != NONE and state.trips[vehicle.finished].planned_after == stop.trip:
        return int(leaves - (stop.departure - rules.stops[vehicle.call].departure))
    return leaves


@_part
def _is_alive(state: State, trip: int) -> bool:
    """Whether a trip still seeks a vehicle at its origin."""
    if trip == NONE or state.trips[trip].is_begun:
        return False
    return bool(state.tally[0].clock <= state.trips[trip].deadline)


@_part
def _ready(rules: Rules, state: State, number: int, opening: int) -> int:
    """The soonest that a vehicle could leave from this stop."""
    vehicle, stop = state.vehicles[number], rules.stops[opening]
    station = state.stations[stop.station]
    if vehicle.stage == JOINING:
        return int(vehicle.came + stop.least_dwell)
    if _is_as_planned(state, number, stop.trip, opening):
        return int(vehicle.came + state.trips[vehicle.finished].turnaround)
    return int(
        vehicle.came + (station.lap_dwell if vehicle.stage == RUNNING else station.turnaround)
    )


@_part
def _is_as_planned(state: State, number: int, trip: int, opening: int) -> bool:
    finished = state.vehicles[number].finished
    follows = finished != NONE and state.trips[finished].planned_after == trip
    return bool(follows and opening == state.trips[trip].first)


@_part
def _has_vehicle(rules: Rules, state: State, trip: int, by: int) -> bool:
    """Whether a trip's own vehicle is expected to be ready by then."""
    own = state.trips[trip]
    if own.owner != NONE:
        return _ready(rules, state, own.owner, own.first) <= by
    if own.before == NONE:
        return False
    before = state.trips[own.before]
    if before.driver == NONE:
        due = rules.stops[before.first].departure
        return _is_alive(state, own.before) and bool(due >= state.tally[0].clock)
    at = state.vehicles[before.driver].call
    event = 2 * at + (at != before.last)
    late = state.times[event] - (
        rules.stops[at].departure if event % 2 else rules.stops[at].arrival
    )
    ready = rules.stops[before.last].arrival + late + before.turnaround
    return bool(ready <= by and (at == before.last or not state.calls[at].ends_run))


@_part
def _may_take(rules: Rules, state: State, number: int, opening: int, leaves: int) -> bool:
    """Whether the orders let a vehicle take a trip that is not its own, from this stop on."""
    vehicle, stop, clock = state.vehicles[number], rules.stops[opening], state.tally[0].clock
    station, trip = state.stations[stop.station], state.trips[stop.trip]
    is_free = vehicle.duty == NONE
    if opening == trip.first:
        is_ordered = station.reform != NONE or vehicle.spare != NONE
        if not (is_ordered and (is_free or clock < station.borrowing_end)):
            return False
        if trip.is_begun or trip.comes_from_beyond or leaves > trip.deadline:
            return False
        return not _has_vehicle(
            rules, state, stop.trip, max(stop.departure + station.tolerance, leaves)
        )
    if not is_free or stop.departure < leaves - OPENINGS_IN_SIGHT:
        return False
    if trip.is_begun:
        return bool(trip.driver == NONE and trip.open_from <= opening)
    is_overdue = rules.stops[trip.first].departure < clock
    return bool(
        trip.deadline < NEVER and is_overdue and not _has_vehicle(rules, state, stop.trip, clock)
    )


@_part
def _is_barred(rules: Rules, state: State, opening: int) -> bool:
    """No trip sets out from a station in a direction in which all trains are turned there."""
    number = _turn_order(rules, state, opening, state.tally[0].clock)
    if number == NONE or state.turns[number].spacing < NEVER:
        return False
    trip = state.trips[rules.stops[opening].trip]
    return bool(opening != trip.first or trip.deadline < NEVER)


@_part
def _choose(rules: Rules, state: State, number: int, direction: int) -> tuple[int, int]:
    """The stop from which a vehicle can leave soonest, and when. A `direction` of 0 is either.

    Of trips that are all due it takes the first, but of those that have lost their train the last.
    """
    vehicle, clock = state.vehicles[number], state.tally[0].clock
    best, soonest = NONE, NEVER
    if vehicle.duty != NONE:
        trip = state.trips[vehicle.duty]
        stop = rules.stops[trip.first]
        leaves = max(_ready(rules, state, number, trip.first), stop.departure, clock)
        if leaves > trip.deadline or trip.is_begun or _is_barred(rules, state, trip.first):
            trip.owner = vehicle.duty = NONE
        elif direction != -stop.direction:
            best, soonest = trip.first, leaves
    if vehicle.station == NONE:
        return best, soonest
    station = state.stations[vehicle.station]
    if vehicle.duty != NONE and clock >= station.borrowing_end:
        return best, soonest
    for place in range(station.first_opening, station.beyond_openings):
        opening = rules.openings[place]
        stop = rules.stops[opening]
        if stop.departure > min(soonest, clock + OPENINGS_IN_SIGHT):
            break
        is_origin = opening == state.trips[stop.trip].first
        is_over = (
            not _is_alive(state, stop.trip)
            if is_origin
            else stop.departure < clock - OPENINGS_IN_SIGHT
        )
        if is_over and place == station.first_opening:
            station.first_opening += 1
        if is_over or opening == best or direction == -stop.direction:
            continue
        leaves = max(_ready(rules, state, number, opening), stop.departure, clock)
        is_better = leaves < soonest
        if leaves == soonest:
            is_first = best == state.trips[rules.stops[best].trip].first
            is_better = stop.departure < rules.stops[best].departure if is_first else True
        if is_better and _may_take(rules, state, number, opening, leaves):
            if not _is_barred(rules, state, opening):
                best, soonest = opening, leaves
    return best, soonest


@_part
def _model_trip(rules: Rules, state: State, station: int, direction: int) -> int:
    """The stop of the next planned trip from here to a yard, whose rules an extra train keeps."""
    own = state.stations[station]
    for place in range(own.first_opening, own.beyond_openings):
        stop = rules.stops[rules.openings[place]]
        trip = state.trips[stop.trip]
        if stop.direction == direction and stop.departure >= state.tally[0].clock:
            if state.stations[rules.stops[trip.last].station].is_yard and not trip.is_named:
                return int(rules.openings[place])
    return NONE


@_part
def _begin(rules: Rules, state: State, number: int, at: int, leaves: int) -> int:
    """Start a vehicle on a run at this call."""
    vehicle, call, tally = state.vehicles[number], state.calls[at], state.tally[0]
    stop = rules.stops[call.stop]
    trip, station = state.trips[stop.trip], state.stations[stop.station]
    arrival = vehicle.cleared if vehicle.stage == STANDING else vehicle.came
    if call.stop == at:
        if vehicle.stage == STANDING and _is_as_planned(state, number, stop.trip, at):
            arrival -= state.trips[vehicle.finished].overlap
        if trip.owner != NONE:
            state.vehicles[trip.owner].duty = NONE if trip.owner != number else stop.trip
        if stop.trip != vehicle.duty or at != trip.first:
            tally.disturbed_until = max(tally.disturbed_until, leaves)
            if vehicle.spare == NONE and at == trip.first:
                state.effects[station.reform] += 1
        trip.is_begun, trip.driver, trip.owner = True, number, NONE
    if vehicle.duty != NONE:
        state.trips[vehicle.duty].owner = NONE
    if vehicle.spare != NONE:
        state.effects[vehicle.spare] += 1
    call.run, call.ahead, call.leader = at, NONE, state.tracks[stop.track].last
    call.earliest_arrival = max(call.earliest_arrival, arrival)
    call.earliest_departure = max(call.earliest_departure, leaves)
    state.times[2 * at] = _arrival(rules, state, at, call.leader)
    if vehicle.stage == STANDING and vehicle.station != NONE:
        state.stations[vehicle.station].standing -= 1
        state.stations[vehicle.station].last_exit = state.times[2 * at]
    vehicle.duty = vehicle.spare = NONE
    vehicle.extra_direction = 0
    _approach(rules, state, number, at)
    return leaves


@_part
def _add_train(rules: Rules, state: State, model: int, leaves: int) -> int:
    """Lay out the calls of an extra train, which runs no faster than its model. Returns the first."""
    tally = state.tally[0]
    first, later = tally.next_extra, leaves - rules.stops[model].departure
    for stop in range(model, state.trips[rules.stops[model].trip].last + 1):
        call = state.calls[tally.next_extra]
        call.stop, call.earliest_departure = stop, rules.stops[stop].departure + later
        call.earliest_arrival = max(rules.stops[stop].arrival + later, call.earliest_arrival)
        tally.next_extra += 1
    return int(first)


@_part
def _stand(rules: Rules, state: State, number: int) -> int:
    """Find a vehicle its next run. Returns when it has something to decide again."""
    vehicle, tally = state.vehicles[number], state.tally[0]
    opening, leaves = (
        (NONE, NEVER)
        if vehicle.extra_direction
        else _choose(rules, state, number, vehicle.extra_direction)
    )
    if vehicle.station == NONE and opening == NONE:
        vehicle.stage = GONE
        return NEVER
    direction, is_extra = vehicle.extra_direction, False
    if vehicle.stage == STANDING and vehicle.duty == NONE:
        station = state.stations[vehicle.station]
        if not station.is_yard:
            direction = -rules.stops[state.calls[vehicle.call].stop].direction
        elif station.room < NEVER and opening == NONE:
            station.standing -= 1
            vehicle.stage = GONE
            return NEVER
    if direction and tally.may_add:
        model = _model_trip(rules, state, vehicle.station, direction)
        if model != NONE:
            turn = state.stations[vehicle.station].turnaround * (vehicle.stage == STANDING)
            ready = vehicle.came + max(turn, rules.stops[model].least_dwell)
            if leaves > ready + WORTH_WAITING:
                opening, leaves, is_extra = model, max(ready, tally.clock), True
    if vehicle.duty != NONE and opening == state.trips[vehicle.duty].first:
        own = rules.stops[opening]
        if leaves == own.departure > tally.clock:  # It comes to the platform as planned.
            if tally.clock >= own.arrival:
                return _begin(rules, state, number, opening, leaves)
            leaves = own.arrival
    if leaves > tally.clock:
        return _next_chance(rules, state, number, leaves)
    last = state.tracks[rules.stops[opening].track].last
    if last != NONE and state.calls[last].progress != LEFT:
        return _after(state, last)
    at = _add_train(rules, state, opening, leaves) if is_extra else opening
    vehicle.wakes = _begin(rules, state, number, at, leaves)
    _take_platform(rules, state, at)
    return int(tally.clock)


@_part
def _next_chance(rules: Rules, state: State, number: int, leaves: int) -> int:
    """When a vehicle that waits should look again: another trip may fall due before `leaves`."""
    vehicle, clock = state.vehicles[number], state.tally[0].clock
    if vehicle.station == NONE:
        return leaves
    station = state.stations[vehicle.station]
    if vehicle.duty != NONE and clock >= station.borrowing_end:
        return leaves
    for place in range(station.first_opening, station.beyond_openings):
        due = rules.stops[rules.openings[place]].departure
        if due > clock:
            return int(min(due, leaves))
    return int(min(leaves, clock + LONGEST_SLEEP))


# The whole line


@_part
def _count_cancellations(rules: Rules, state: State) -> int:
    """Returns a trip that lacks a vehicle and may still get one, or `NONE`."""
    tally, lacking = state.tally[0], NONE
    for number in range(len(state.trips)):
        trip = state.trips[number]
        first = rules.stops[trip.first]
        if state.calls[trip.first].progress != UNMADE:
            continue
        if _is_alive(state, number):
            is_due = first.departure < tally.clock
            if is_due or not _has_vehicle(rules, state, number, first.departure):
                lacking = number if is_due or lacking == NONE else lacking
        elif trip.deadline > 0:
            state.effects[state.stations[first.station].reform] += 1
            tally.disturbed_until = max(tally.disturbed_until, rules.stops[trip.last].departure)
    return lacking


@_part
def _is_in_the_way(state: State) -> bool:
    """Whether a vehicle with no duty stands where it may not stay."""
    for number in range(len(state.vehicles)):
        vehicle = state.vehicles[number]
        if vehicle.stage == STANDING and vehicle.duty == NONE and vehicle.station != NONE:
            if not state.stations[vehicle.station].is_yard:
                return True
    return False


@_part
def _agenda_key(rules: Rules, state: State, number: int) -> int:
    """Among vehicles that wake together, one with no duty goes first, and then as planned."""
    vehicle, rank = state.vehicles[number], 0
    if vehicle.stage == RUNNING:
        rank = 1 + rules.stops[state.calls[vehicle.call].stop].rank
    elif vehicle.duty != NONE:
        rank = 1 + rules.stops[state.trips[vehicle.duty].first].rank
    return int((vehicle.wakes * FIELD + rank) * FIELD + number)


def _simulate(rules: Rules, state: State, until: int) -> int:
    """Run the line until it is back on its timetable, and at least until `until`. Says why not."""
    tally, vehicles = state.tally[0], state.vehicles
    for number in range(len(vehicles)):
        vehicle = vehicles[number]
        if vehicle.stage == RUNNING and state.calls[vehicle.call].progress == UNMADE:
            at = vehicle.call
            state.calls[at].ahead = (
                _train_in_front(rules, state, at) if at > state.calls[at].run else NONE
            )
            state.times[2 * at] = _arrival(rules, state, at, state.calls[at].ahead)
            vehicle.wakes = max(_approach(rules, state, number, at), tally.clock)
    agenda = [_agenda_key(rules, state, number) for number in range(len(vehicles))]
    heapq.heapify(agenda)
    checks, moved, logged = until, tally.clock, tally.logged
    while True:
        time, number = agenda[0] // FIELD // FIELD, agenda[0] % FIELD
        if time >= checks:
            tally.clock = checks
            tally.culprit = _count_cancellations(rules, state)
            is_calm = max(tally.disturbed_until, tally.quiet_from) + CHECK_EVERY <= checks
            if is_calm and tally.culprit == NONE and not _is_in_the_way(state):
                return SETTLED
            if tally.logged > logged:
                moved, logged = checks, tally.logged
            elif checks > max(moved, tally.quiet_from, tally.last_planned) + PATIENCE:
                return NO_VEHICLE if tally.culprit != NONE else DEADLOCK
            checks += CHECK_EVERY
            continue
        if tally.next_extra + tally.longest_trip > len(state.calls):
            return TOO_MANY_EXTRAS
        tally.clock = max(time, tally.clock)
        vehicle = vehicles[number]
        if vehicle.stage == RUNNING:
            vehicle.wakes = _run(rules, state, number)
        else:
            vehicle.wakes = _stand(rules, state, number)
        heapq.heapreplace(agenda, _agenda_key(rules, state, number))


try:
    simulate = njit(_simulate, cache=True, nogil=True)
except RuntimeError:  # There is no folder in which the machine code could be kept.
    simulate = njit(_simulate, nogil=True)
