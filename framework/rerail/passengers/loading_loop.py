"""The loop that moves passengers. At each checkpoint, in time order, four things happen.

1. The gates let in those who have come, as far as the gate plan and any crowd limit allow.
2. People get off the train. Those who need another train stay in the station.
3. Those who have come in since the platform's previous checkpoint join its crowd.
4. Those who want the train board it. If not all fit, each has the same odds.

A train's arrival and its departure may be two checkpoints. The first is then `alight_only`, and
stops after step 2.

The arrays, and the numbering of passengers, are described in `loading_arrays`. These functions
are compiled, so they keep to the part of Python that Numba knows. `max(index, 0)` changes no
index, but spares the machine code a test for a negative one at each use.
"""

import math

from rerail.compiling.loops import Loop, hot_part
from rerail.data.arrays import Floats, Indices
from rerail.passengers.arrival_curves import CHANGING, GATED
from rerail.passengers.loading_arrays import (
    NO_VEHICLE,
    Admission,
    Destinations,
    Headcounts,
    Visits,
    Whereabouts,
)
from rerail.passengers.train_choice import IS_DIVERTED, IS_SET_DOWN, STAYS

PLAIN_SECONDS = 1e-6
"""About what the loop takes in plain Python, for each checkpoint and destination. From it, `Loop`
judges when loading the compiled loop is worth its time."""


@Loop
def load_passengers(
    order: Indices,
    visits: Visits,
    admission: Admission,
    destinations: Destinations,
    state: Whereabouts,
    counts: Headcounts,
    crowds: Floats,
) -> None:
    """Take the checkpoints in `order`, change the `state`, and fill in `counts`, which are zero.

    `crowds` is (checkpoints, destinations), and takes down who waits before each train takes any.
    Give it no rows if that is not wanted.
    """
    # The body is a part, because there Numba does not count references to each array that is read.
    for checkpoint in order:
        _take_checkpoint(max(checkpoint, 0), visits, admission, destinations, state, counts, crowds)


@hot_part
def _take_checkpoint(
    checkpoint: int,
    visits: Visits,
    admission: Admission,
    destinations: Destinations,
    state: Whereabouts,
    counts: Headcounts,
    crowds: Floats,
) -> None:
    platform = max(visits.platform[checkpoint], 0)
    station = platform // 2
    last_in = _last_through_the_gates(checkpoint, station, admission, destinations, state, counts)

    staying = 0.0
    if visits.vehicle[checkpoint] != NO_VEHICLE:
        staying = _alight(checkpoint, visits, destinations, state, counts)

    if visits.alight_only[checkpoint]:
        # Those set down take room, but not from anyone who passed the gates before they came.
        if counts.set_down[checkpoint] + counts.changing_sides[checkpoint] != 0:
            _let_in(checkpoint, station, last_in, admission, state)
        return

    _let_in(checkpoint, station, last_in, admission, state)
    last_entrant = min(admission.admitted[GATED, checkpoint], last_in)
    last_changer = admission.admitted[CHANGING, checkpoint]
    counts.entrants[checkpoint] = _join(platform, GATED, last_entrant, destinations, state)
    counts.changers[checkpoint] = _join(platform, CHANGING, last_changer, destinations, state)

    if crowds.shape[0] > 0:
        _record_crowd(checkpoint, platform, destinations, state, crowds)
    crowd_limit = admission.crowd_limit[checkpoint]
    _board(checkpoint, staying, crowd_limit, visits, destinations, state, counts)


@hot_part
def _last_through_the_gates(
    checkpoint: int,
    station: int,
    admission: Admission,
    destinations: Destinations,
    state: Whereabouts,
    counts: Headcounts,
) -> float:
    """The last number to pass the gates by this checkpoint.

    Both platforms share the gates, so under a crowd limit people pass until either one is full.
    """
    state.allowed_up_to[station] += admission.allowance[checkpoint]
    last_offered = min(admission.admitted[GATED, checkpoint], state.allowed_up_to[station])
    last_in: float = last_offered
    if admission.crowd_limit[checkpoint] < math.inf:
        for platform in range(2 * station, 2 * station + 2):
            fits = _last_to_fit(checkpoint, platform, last_offered, admission, destinations, state)
            last_in = min(last_in, fits)
    last_in = max(last_in, state.passed_up_to[station])
    counts.passed_up_to[checkpoint] = last_in
    counts.kept_off[checkpoint] = max(last_offered - last_in, 0.0)
    return last_in


@hot_part
def _last_to_fit(
    checkpoint: int,
    platform: int,
    last_offered: float,
    admission: Admission,
    destinations: Destinations,
    state: Whereabouts,
) -> float:
    """The last number at the gates, up to `last_offered`, before this platform is at its limit.

    A queue at the gates goes in at once, unless an allowance slows it. Those behind the queue come
    evenly, and share the room with those who change from another line meanwhile.
    """
    station = platform // 2
    if admission.allowance[checkpoint] == math.inf:
        last_queued = min(state.admitted_up_to[GATED, station], last_offered)
    else:
        last_queued = min(state.passed_up_to[station], last_offered)
    room, changers = _room_and_changers(checkpoint, platform, admission, destinations, state)

    number: float = state.joined_up_to[GATED, platform]
    segment = state.next_segment[GATED, platform]
    last = min(last_offered, admission.last_number[GATED, platform])
    while number < last:
        segment_end = destinations.segment_ends[segment]
        until = min(last, segment_end)
        # The room on this platform that goes for each person who passes the gates.
        room_each: float = destinations.direction_shares[segment, platform % 2]
        if changers > 0 and number < last_queued:
            until = min(until, last_queued)
        elif changers > 0:
            room_each += changers / (last_offered - last_queued)
        room_needed = max(until - number, 0.0) * room_each
        if room_needed > room:
            return number + room / room_each if room > 0 else number
        room -= room_needed
        number = max(until, number)
        if until == segment_end:
            segment += 1
    return last_offered


@hot_part
def _room_and_changers(
    checkpoint: int,
    platform: int,
    admission: Admission,
    destinations: Destinations,
    state: Whereabouts,
) -> tuple[float, float]:
    """The room on a platform when the gates last let people in, and how many changed onto it since.

    No gate holds back those who change from another line.
    """
    room = admission.crowd_limit[checkpoint] - state.crowd[platform]
    changers = 0.0
    # Changers up to this number were inside by then, and so take from the room.
    last_earlier = state.admitted_up_to[CHANGING, platform // 2]
    number = state.joined_up_to[CHANGING, platform]
    segment = state.next_segment[CHANGING, platform]
    last = min(admission.admitted[CHANGING, checkpoint], admission.last_number[CHANGING, platform])
    while number < last:
        until = min(last, destinations.segment_ends[segment])
        share = destinations.direction_shares[segment, platform % 2]
        earlier_until = min(max(last_earlier, number), max(until, number))
        room -= (earlier_until - number) * share
        changers += max(until - earlier_until, 0.0) * share
        number = max(until, number)
        segment += 1
    return room, changers


@hot_part
def _let_in(
    checkpoint: int, station: int, last_in: float, admission: Admission, state: Whereabouts
) -> None:
    """All up to `last_in` are now inside the gates. Any allowance that is left over lapses."""
    state.passed_up_to[station] = last_in
    state.allowed_up_to[station] = last_in
    admitted_up_to = state.admitted_up_to
    for stream in (GATED, CHANGING):
        admitted = admission.admitted[stream, checkpoint]
        admitted_up_to[stream, station] = max(admitted_up_to[stream, station], admitted)


@hot_part
def _alight(
    checkpoint: int,
    visits: Visits,
    destinations: Destinations,
    state: Whereabouts,
    counts: Headcounts,
) -> float:
    """Let people off the train, and return how many stay aboard."""
    platform = max(visits.platform[checkpoint], 0)
    vehicle = visits.vehicle[checkpoint]
    pattern = visits.pattern[checkpoint]
    can_alight = visits.can_alight[checkpoint]
    aboard = state.aboard
    alighting = destinations.alighting

    staying = set_down = changing_sides = diverted = 0.0
    for destination in range(aboard.shape[1]):
        riders = aboard[vehicle, destination]
        if riders == 0:
            continue
        if alighting[pattern, destination] == STAYS or not can_alight:
            staying += riders
            continue
        aboard[vehicle, destination] = 0.0  # Those who have arrived are followed no further.
        if alighting[pattern, destination] == IS_DIVERTED:
            diverted += riders
        elif alighting[pattern, destination] == IS_SET_DOWN:
            state.waiting[platform // 2, destination] += riders
            if destinations.bound_for[platform, destination]:
                set_down += riders
            else:
                changing_sides += riders

    other_platform = platform ^ 1
    state.crowd[platform] += set_down
    state.crowd[other_platform] += changing_sides
    counts.set_down[checkpoint] = set_down
    counts.changing_sides[checkpoint] = changing_sides
    counts.diverted[checkpoint] = diverted
    return staying


@hot_part
def _join(
    platform: int, stream: int, last: float, destinations: Destinations, state: Whereabouts
) -> float:
    """Add a stream's passengers for this platform, up to number `last`, and return how many."""
    joined = 0.0
    while state.joined_up_to[stream, platform] < last:
        number = state.joined_up_to[stream, platform]
        segment = state.next_segment[stream, platform]
        segment_end = destinations.segment_ends[segment]
        until = min(last, segment_end)
        people = max(until - number, 0.0)
        _add_by_destination(state.waiting, people, segment, platform, destinations)
        if state.locals_waiting.shape[0] > 0:
            _add_by_destination(state.locals_waiting, people, segment, platform, destinations)
        joined += people * destinations.direction_shares[segment, platform % 2]
        state.joined_up_to[stream, platform] = max(until, number)
        if until == segment_end:
            state.next_segment[stream, platform] += 1
    return joined


@hot_part
def _add_by_destination(
    waiting: Floats, people: float, segment: int, platform: int, destinations: Destinations
) -> None:
    """Of so many `people` with a segment's mix, add those who want this platform to `waiting`."""
    station = platform // 2
    mixes, bound_for = destinations.mixes, destinations.bound_for
    first, beyond = _span(platform, destinations)
    for destination in range(first, beyond):
        going_there = people * mixes[segment, destination]
        waiting[station, destination] += going_there * bound_for[platform, destination]


@hot_part
def _board(
    checkpoint: int,
    staying: float,
    crowd_limit: float,
    visits: Visits,
    destinations: Destinations,
    state: Whereabouts,
    counts: Headcounts,
) -> None:
    """Fill the train, on which so many are `staying`, from the platform.

    Say 300 want the train and it has room for 200. Then two thirds of those for each destination
    board, however long they have waited.
    """
    platform = max(visits.platform[checkpoint], 0)
    vehicle = visits.vehicle[checkpoint]
    pattern = visits.pattern[checkpoint]
    station = platform // 2
    waiting, aboard = state.waiting, state.aboard
    bound_for, takes = destinations.bound_for, destinations.takes
    first, beyond = _span(platform, destinations)

    crowd = wanting = 0.0
    for destination in range(first, beyond):
        people = waiting[station, destination] * bound_for[platform, destination]
        crowd += people
        wanting += people * takes[pattern, destination]
    if not visits.can_board[checkpoint]:
        wanting = 0.0

    # Those above the crowd limit have been led off the platform, and miss this train.
    led_off = max(crowd - crowd_limit, 0.0)
    at_the_doors = wanting * (crowd_limit / crowd) if crowd > crowd_limit else wanting
    room = max(visits.capacity[checkpoint] - staying, 0.0)
    boarders = min(at_the_doors, room)

    odds = 0.0
    if boarders > 0:
        odds = boarders / wanting
        for destination in range(first, beyond):
            share = odds * takes[pattern, destination]
            aboard[vehicle, destination] += share * waiting[station, destination]
            waiting[station, destination] *= 1 - share
    state.crowd[platform] = crowd - boarders
    if state.locals_waiting.shape[0] > 0:
        counts.locals_left[checkpoint] = _board_locals(platform, pattern, odds, destinations, state)

    counts.waiting[checkpoint] = min(crowd, crowd_limit)
    counts.boarders[checkpoint] = boarders
    counts.refused[checkpoint] = at_the_doors - boarders
    counts.load[checkpoint] = staying + boarders
    counts.led_off[checkpoint] = led_off
    counts.kept_off[checkpoint] += led_off


@hot_part
def _board_locals(
    platform: int, pattern: int, odds: float, destinations: Destinations, state: Whereabouts
) -> float:
    """Locals board with the same `odds` as those who were set down. Return how many are left."""
    station = platform // 2
    locals_waiting = state.locals_waiting
    bound_for, takes = destinations.bound_for, destinations.takes
    first, beyond = _span(platform, destinations)
    left = 0.0
    for destination in range(first, beyond):
        locals_waiting[station, destination] *= 1 - odds * takes[pattern, destination]
        left += locals_waiting[station, destination] * bound_for[platform, destination]
    return left


@hot_part
def _record_crowd(
    checkpoint: int, platform: int, destinations: Destinations, state: Whereabouts, crowds: Floats
) -> None:
    first, beyond = _span(platform, destinations)
    for destination in range(first, beyond):
        if destinations.bound_for[platform, destination]:
            crowds[checkpoint, destination] = state.waiting[platform // 2, destination]


@hot_part
def _span(platform: int, destinations: Destinations) -> tuple[int, int]:
    """The first of a platform's destinations, and the one after the last. There may be gaps."""
    return max(destinations.spans[platform, 0], 0), destinations.spans[platform, 1]
