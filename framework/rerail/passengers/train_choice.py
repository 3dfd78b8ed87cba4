"""Which trains people take, and where they get off."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerail.data.arrays import Indices, Mask
from rerail.data.scenario import Scenario
from rerail.passengers.curves import SPAN
from rerail.passengers.doors import pickup_and_drop_off
from rerail.passengers.journeys import Journeys

STAYS, ARRIVES, IS_SET_DOWN, IS_DIVERTED = range(4)
"""What someone aboard does at a stop: rides on, has arrived, gets off to wait for another train,
or gets off and leaves the line."""
WORTH_WAITING = 1800
"""People count on a train that is due within these seconds. With more they would let more trains
go for a direct one, and with less they would change more often."""
MOST_CHANGES = 3
"""People find journeys with so many changes. Each further one costs a pass over all stops."""


class TrainChoice(NamedTuple):
    """Stops at which people behave alike share a *pattern*. Pattern 0 is for no train."""

    bound_for: Mask
    """(platforms, destinations): people for the destination wait on this platform."""
    pattern: Indices
    """(stops,): each stop's row in the three tables below."""
    takes: Mask
    """(patterns, destinations): people for the destination want to board."""
    alighting: Indices
    """(patterns, destinations): `STAYS`, `ARRIVES` or `IS_SET_DOWN`."""
    direct: Mask
    """(patterns, destinations): those of `takes` who need no other train."""


def platforms_of_stops(scenario: Scenario) -> Indices:
    """(stops,): the platform of each, which is 2s at station s up the line, and 2s + 1 down it."""
    stops = scenario.stops
    return np.asarray(2 * stops.station + (stops.direction < 0))


def on_a_plain_line(scenario: Scenario) -> TrainChoice:
    """People take a train unless it runs through their station, and ride as far as it goes."""
    size, stops = len(scenario.line.stations), scenario.stops
    stations = np.arange(size)
    is_up, is_down = stations > stations[:, None], stations < stations[:, None]
    bound_for = np.stack([is_up, is_down], axis=1).reshape(-1, size)

    # Trains that make the same stops share their patterns.
    first_stops = np.flatnonzero(stops.is_first)
    described = np.column_stack([platforms_of_stops(scenario), *pickup_and_drop_off(scenario)])
    trains = np.split(described, first_stops[1:])
    first_pattern: dict[bytes, int] = {}
    takes = [np.zeros((1, size), dtype=bool)]
    alighting = [np.full((1, size), STAYS)]
    direct = [np.zeros((1, size), dtype=bool)]
    for train in trains:
        if train.tobytes() not in first_pattern:
            first_pattern[train.tobytes()] = sum(map(len, takes))
            train_takes, train_alighting = _patterns_of_train(train, bound_for)
            takes.append(train_takes)
            alighting.append(train_alighting)
            direct.append(train_takes & (train_alighting[-1] == ARRIVES))

    first_patterns = np.array([first_pattern[train.tobytes()] for train in trains])
    place_in_train = np.arange(len(described)) - first_stops[stops.train]
    pattern = first_patterns[stops.train] + place_in_train
    return TrainChoice(
        bound_for, pattern, np.vstack(takes), np.vstack(alighting), np.vstack(direct)
    )


def _patterns_of_train(train: Indices, bound_for: Mask) -> tuple[Mask, Indices]:
    """`takes` and `alighting` on a plain line. Each stop is a row: platform, pickup, drop-off."""
    platforms, pickup, drop_off = train.T
    is_ahead = bound_for[platforms]
    # Between its ends, the train skips every station at which it lets nobody off.
    is_skipped = is_ahead[0] & ~is_ahead[-1]
    is_skipped[platforms // 2] = drop_off == 0
    takes = is_ahead & ~is_skipped & (pickup[:, None] > 0)
    takes[-1] = False
    alighting = np.where(is_ahead, STAYS, ARRIVES)
    alighting[-1] = np.where(is_ahead[-1], IS_SET_DOWN, ARRIVES)
    return takes, alighting


def on_any_line(scenario: Scenario, journeys: Journeys) -> TrainChoice:
    """People take a train that goes where they are going.

    Where none is due, they take one that gets nearer, and change at the last stop from which the
    planned timetable has a way on.
    """
    planned = _StopsAhead(scenario.timetable or scenario, journeys)
    running = _StopsAhead(scenario, journeys) if scenario.timetable else planned
    # Who can get on their way from each planned stop: at first with no change, then with more.
    leads_on = planned.direct
    for _ in range(MOST_CHANGES - 1):
        leads_on, _ = planned.choices(planned.is_due(leads_on, planned))
    takes, stays = running.choices(planned.is_due(leads_on, running))

    stops = np.arange(len(stays))
    alighting = np.where(stays, STAYS, IS_SET_DOWN)
    alighting[stops, running.station] = ARRIVES
    # Those for the stop before are still aboard only if that station was closed.
    stop_before = np.where(scenario.stops.is_first, stops, stops - 1)
    alighting[stops, running.station[stop_before]] = ARRIVES
    return _in_patterns(journeys.bound_for, takes, alighting, running.direct)


def _in_patterns(bound_for: Mask, takes: Mask, alighting: Indices, direct: Mask) -> TrainChoice:
    """From tables with a row for each stop."""
    # Stops with equal rows share a pattern. Rows are compared far more quickly as bytes, so the
    # three tables are packed into one byte for each destination.
    codes = (4 * alighting + 2 * direct + takes).astype(np.int8)
    as_bytes = codes.view(f"V{codes.shape[1]}").ravel()
    _, examples, pattern = np.unique(as_bytes, return_index=True, return_inverse=True)
    blank_row_on_top = ((1, 0), (0, 0))
    return TrainChoice(
        bound_for=bound_for,
        pattern=pattern + 1,
        takes=np.pad(takes[examples], blank_row_on_top),
        alighting=np.pad(alighting[examples], blank_row_on_top),
        direct=np.pad(direct[examples], blank_row_on_top),
    )


def is_due_soon(
    taking: Mask, station: Indices, time: Indices, asked_station: Indices, asked_time: Indices
) -> Mask:
    """(asked, destinations): within `WORTH_WAITING`, a stop at the station takes such people.

    `taking` is (stops, destinations), for the stops at each `station` and `time`.
    """
    keys = station * SPAN + time
    order = np.argsort(keys, kind="stable")
    taken_so_far = np.zeros((len(keys) + 1, taking.shape[1]), dtype=np.int32)
    taken_so_far[1:] = taking.take(order, axis=0)
    np.cumsum(taken_so_far, axis=0, out=taken_so_far)
    asked = asked_station * SPAN + asked_time
    since, until = np.searchsorted(keys[order], [asked, asked + WORTH_WAITING])
    return np.asarray(taken_so_far.take(until, axis=0) > taken_so_far.take(since, axis=0))


class _StopsAhead:
    """Where each stop's train goes on to, into its next lap too.

    Its tables are (stops, destinations).
    """

    def __init__(self, scenario: Scenario, journeys: Journeys) -> None:
        stops, events = scenario.stops, scenario.events
        self.station = stops.station
        self.time = events.planned[1::2]  # The departures.
        self._seconds = journeys.seconds
        pickup, self._drop_off = pickup_and_drop_off(scenario)
        can_board = pickup & ~stops.is_last
        self._waiting_here = journeys.bound_for[platforms_of_stops(scenario)] & can_board[:, None]
        self._next = np.where(stops.is_last, -1, np.arange(len(self.station)) + 1)
        """(stops,): the next stop of those who stay aboard, or -1."""
        for lap, next_lap in scenario.laps:
            if not lap.all_alight:
                second_stop = events.number[next_lap.events[2]] // 2
                self._next[events.number[lap.events[-1]] // 2] = second_stop
        is_destination = self.station[:, None] == np.arange(len(self._seconds))
        self._goes_there = self._sets_down_later(is_destination, on_the_way=False)
        self.direct = self._goes_there & self._waiting_here

    def choices(self, has_way_on: Mask) -> tuple[Mask, Mask]:
        """Who boards and who stays aboard, given the stops at which they would find a way on."""
        gets_nearer = self._sets_down_later(has_way_on, on_the_way=True)
        boards_to_change = gets_nearer & self._waiting_here & ~self.is_due(self.direct, self)
        return self.direct | boards_to_change, self._goes_there | gets_nearer

    def is_due(self, taking: Mask, asked: "_StopsAhead") -> Mask:
        """At each of the `asked` stops, whether one of these trains is soon `taking` people."""
        return is_due_soon(taking, self.station, self.time, asked.station, asked.time)

    def _sets_down_later(self, wanted: Mask, on_the_way: bool) -> Mask:
        """Whether the train later lets people off at a stop that is `wanted`.

        With `on_the_way`, that stop must lie on the shortest way to the destination.
        """
        # Eight destinations go into each byte, as this is most of the cost of a routing.
        size = len(self._seconds)
        suitable = np.packbits(wanted & self._drop_off[:, None], axis=1)
        # Where a route ends, it is taken to go on to a further stop that suits nobody.
        suitable = np.pad(suitable, ((0, 1), (0, 0)))
        next_stop, station = np.append(self._next, -1), np.append(self.station, 0)
        sets_down = np.zeros_like(suitable)
        later = next_stop
        for _ in range(size - 1):
            suits = suitable.take(later, axis=0)
            if on_the_way:
                suits &= self._is_on_the_way.take(station * size + station[later], axis=0)
            sets_down |= suits
            later = next_stop[later]
            if later.max() < 0:
                break
        return np.unpackbits(sets_down[:-1], axis=1, count=size).astype(bool)

    @cached_property
    def _is_on_the_way(self) -> NDArray[np.uint8]:
        """A row for each origin and station: as bits, the destinations that lie that way."""
        seconds = self._seconds
        # A station is on the way if going by it takes no longer.
        by_origin = (from_origin[:, None] + seconds <= from_origin for from_origin in seconds)
        return np.vstack([np.packbits(table, axis=1) for table in by_origin])
