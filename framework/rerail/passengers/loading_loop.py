"""The inner loop of the replay: people pass the gates, join platforms, board and alight.

Amounts are in passengers. A stream's passengers are numbered as they come, and go in in that
order. Platform 2s serves station s up the line, and 2s + 1 down it.
"""

import math
from typing import NamedTuple

import numpy as np

from rerail.compiling.loops import Loop
from rerail.data.arrays import Floats, Indices, Mask
from rerail.passengers.arrival_curves import CHANGING, GATED, ArrivalCurves
from rerail.passengers.routing import Routing
from rerail.passengers.train_choice import IS_DIVERTED, IS_SET_DOWN, STAYS

WAITING, BOARDERS, REFUSED, LOAD, SET_DOWN, CROSSING, DIVERTED, OWN_LEFT = range(8)
PASSED, LED_OFF, KEPT_OFF, JOINED = range(8, 12)
COLUMNS = JOINED + 2
"""The columns of the results, which have a row for each step.

`WAITING` are on the platform before the train takes any. Those `CROSSING` are set down too, but
go on from the other platform. `PASSED` is the number of the last to have passed the station's
gates. `LED_OFF` are inside them, but have no room on this platform. `KEPT_OFF` adds those whom the
crowd limit holds at the gates, so it is zero wherever the limit does nothing. `JOINED` is the
first of two, one for each stream.
"""


class Visits(NamedTuple):
    """Each array is by step. A step with no train has the `vehicle` -1, and the `row` 0."""

    platform: Indices
    vehicle: Indices
    row: Indices
    is_last: Mask
    boards: Mask
    alights: Mask
    capacity: Floats


class Admission(NamedTuple):
    """Who may come in."""

    admitted: Floats
    """By stream and step: the number of the last who would be in, but for the next two."""
    limit: Floats
    """By step: the crowd limit in force at its station, or infinity."""
    allowance: Floats
    """By step: the most who can pass the gates since the station's step before, or infinity."""
    last: Floats
    """By stream and platform: the number after which nobody comes for that platform."""


class Destinations(NamedTuple):
    """Where people are bound, as in `Routing` and `ArrivalCurves`."""

    bound_for: Mask
    """By platform and destination."""
    spans: Indices
    """By platform: its first destination, and the one after its last."""
    takes: Mask
    """By row and destination, as is `leaving`."""
    leaving: Indices
    edges: Floats
    """By segment, which is a run of passengers with one mix: the number of its last."""
    mixes: Floats
    """By segment and destination: shares that add up to 1."""
    ways: Floats
    """By segment: the shares that go up the line, and down it."""

    @classmethod
    def of(cls, routing: Routing, arrivals: ArrivalCurves) -> "Destinations":
        riding = routing.bound_for, routing.spans, routing.takes, routing.leaving
        return cls(*riding, arrivals.edges, arrivals.mixes, arrivals.ways)


class Whereabouts(NamedTuple):
    """Where everyone is. It is all that `load_passengers` remembers from one call to the next."""

    counted: Floats
    """By stream and platform: the number of the last who has been put in `waiting`."""
    segments: Indices
    """By stream and platform: the segment of whoever is next, or an earlier one."""
    passed: Floats
    """By station: the number of the last to have passed the gates."""
    allowed: Floats
    """By station: the number up to which the allowances so far let people pass."""
    seen: Floats
    """By stream and station: the number of the last to have come when `passed` was settled."""
    held: Floats
    """By platform: the sum of those `waiting` for it."""
    waiting: Floats
    """By station and destination: those inside the gates, on a platform or led off it."""
    own: Floats
    """Those of `waiting` who began their journey there. With no rows, they are not followed."""
    aboard: Floats
    """By vehicle and destination."""

    @classmethod
    def empty(
        cls, arrivals: ArrivalCurves, first: Floats, vehicles: int, own: bool = True
    ) -> "Whereabouts":
        """Nobody is on the line. `first`, by stream and platform, have come and gone."""
        size = arrivals.first.shape[1]
        passed = first[GATED].reshape(size, 2).min(axis=1)
        return cls(
            counted=first.copy(),
            segments=arrivals.first.repeat(2, axis=1),
            passed=passed,
            allowed=passed.copy(),
            seen=first.reshape(2, size, 2).min(axis=2),
            held=np.zeros(2 * size),
            waiting=np.zeros((size, size)),
            own=np.zeros((size if own else 0, size)),
            aboard=np.zeros((vehicles, size)),
        )

    def copy(self) -> "Whereabouts":
        return Whereabouts._make(array.copy() for array in self)


@Loop
def load_passengers(
    order: Indices,
    stops: Visits,
    admission: Admission,
    destinations: Destinations,
    state: Whereabouts,
    results: Floats,
    crowds: Floats,
) -> None:
    """Take the steps in `order`, change the `state`, and write their rows of the `results`.

    Everyone who fits gets on. Where not all do, each who wants the train has equal odds. Under a
    crowd limit the gates let people in only while both platforms hold fewer. Those who are set down
    or change onto the line go ahead of that queue, and wait off a platform that has no room.
    `crowds` takes down each step's crowd by destination, if it has more than one row.
    """
    platforms, vehicles, rows, is_last, boards, alights, capacity = stops
    admitted, limits, allowance, last = admission
    bound_for, spans, takes, leaving, edges, mixes, ways = destinations
    counted, segments, passed, allowed, seen, held, waiting, own, aboard = state
    size, follows_own, records = waiting.shape[1], own.shape[0] > 0, crowds.shape[0] > 1
    for checkpoint in order:
        platform, vehicle, row, limit = (
            platforms[checkpoint],
            vehicles[checkpoint],
            rows[checkpoint],
            limits[checkpoint],
        )
        station = platform // 2

        # The gates: people pass until the first of the two platforms is full.
        allowed[station] += allowance[checkpoint]
        come = gate = min(admitted[GATED, checkpoint], allowed[station])
        # The queue goes in at once, if it may. The others come evenly, beside those who change.
        queue = min(
            seen[GATED, station] if allowance[checkpoint] == math.inf else passed[station], come
        )
        for side in range(2 * station, 2 * station + 2 if limit < math.inf else 0):
            room, changers = limit - held[side], 0.0
            number, segment = counted[CHANGING, side], segments[CHANGING, side]
            latest = min(admitted[CHANGING, checkpoint], last[CHANGING, side])
            while number < latest:
                until, share = min(latest, edges[segment]), ways[segment, side % 2]
                here = min(max(seen[CHANGING, station], number), max(until, number))
                room -= (here - number) * share
                changers += max(until - here, 0.0) * share
                number, segment = max(until, number), segment + 1
            number, segment = counted[GATED, side], segments[GATED, side]
            latest = min(come, last[GATED, side])
            while number < latest:
                until, share = min(latest, edges[segment]), ways[segment, side % 2]
                if changers > 0 and number < queue:
                    until = min(until, queue)
                elif changers > 0:
                    share += changers / (come - queue)
                people = max(until - number, 0.0) * share
                if people > room:
                    gate = min(gate, number + room / share if room > 0 else number)
                    break
                room -= people
                number = max(until, number)
                segment += until == edges[segment]
        gate = max(gate, passed[station])

        # Alighting.
        load = set_down = crossing = diverted = 0.0
        for end in range(size if vehicle >= 0 else 0):
            riders = aboard[vehicle, end]
            if riders == 0 or leaving[row, end] == STAYS or not alights[checkpoint]:
                load += riders
                continue
            aboard[vehicle, end] = 0.0
            if leaving[row, end] == IS_DIVERTED:
                diverted += riders
            elif leaving[row, end] == IS_SET_DOWN:
                waiting[station, end] += riders
                if bound_for[platform, end]:
                    set_down += riders
                else:
                    crossing += riders
        held[platform] += set_down
        held[platform ^ 1] += crossing
        for column in range(COLUMNS):
            results[checkpoint, column] = 0.0
        results[checkpoint, SET_DOWN], results[checkpoint, CROSSING] = set_down, crossing
        results[checkpoint, DIVERTED], results[checkpoint, PASSED] = diverted, gate
        results[checkpoint, KEPT_OFF] = max(come - gate, 0.0)
        if is_last[checkpoint] and set_down + crossing == 0:
            continue
        passed[station] = allowed[station] = gate
        for stream in (GATED, CHANGING):
            seen[stream, station] = max(seen[stream, station], admitted[stream, checkpoint])
        if is_last[checkpoint]:
            continue

        # Joining this platform. An index that cannot be negative makes for quicker machine code.
        first, beyond = max(spans[platform, 0], 0), spans[platform, 1]
        for stream in (GATED, CHANGING):
            latest = min(admitted[stream, checkpoint], gate if stream == GATED else math.inf)
            while counted[stream, platform] < latest:
                segment = segments[stream, platform]
                until = min(latest, edges[segment])
                count = max(until - counted[stream, platform], 0.0)
                for end in range(first, beyond):
                    waiting[station, end] += count * mixes[segment, end] * bound_for[platform, end]
                for end in range(first, beyond if follows_own else 0):
                    own[station, end] += count * mixes[segment, end] * bound_for[platform, end]
                results[checkpoint, JOINED + stream] += count * ways[segment, platform % 2]
                counted[stream, platform] = max(until, counted[stream, platform])
                if until == edges[segment]:
                    segments[stream, platform] += 1

        # Boarding.
        crowd = wanting = own_left = 0.0
        for end in range(first, beyond):
            people = waiting[station, end] * bound_for[platform, end]
            crowd += people
            wanting += people * takes[row, end]
        for end in range(first, beyond if records else 0):
            crowds[checkpoint, end] = waiting[station, end] * bound_for[platform, end]
        wanting *= boards[checkpoint]
        at_the_doors = wanting * (limit / crowd) if crowd > limit else wanting
        boarders = min(at_the_doors, max(capacity[checkpoint] - load, 0.0))
        share = boarders / wanting if boarders > 0 else 0.0
        for end in range(first, beyond if boarders > 0 else 0):
            odds = share * takes[row, end]
            aboard[vehicle, end] += odds * waiting[station, end]
            waiting[station, end] *= 1 - odds
        for end in range(first, beyond if follows_own else 0):
            own[station, end] *= 1 - share * takes[row, end]
            own_left += own[station, end] * bound_for[platform, end]
        held[platform] = crowd - boarders
        led_off = max(crowd - limit, 0.0)
        results[checkpoint, WAITING], results[checkpoint, BOARDERS] = min(crowd, limit), boarders
        results[checkpoint, REFUSED], results[checkpoint, LOAD] = (
            at_the_doors - boarders,
            load + boarders,
        )
        results[checkpoint, OWN_LEFT], results[checkpoint, LED_OFF] = own_left, led_off
        results[checkpoint, KEPT_OFF] += led_off
