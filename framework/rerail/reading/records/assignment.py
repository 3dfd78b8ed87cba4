"""Telling which of the timetable's trains each movement is: by id, or else by place and time."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rerail.data.record import Record
from rerail.data.timetable import Train
from rerail.reading.records.index import TimetableIndex
from rerail.reading.records.movements import Movement, planned_time

# The headway is taken to be at most this. More would give a lone trip to any train of its hour.
LONGEST_HEADWAY = 1800


class _Claim(NamedTuple):
    """A movement may be this trip. The claim of the lowest rank is met first."""

    rank: tuple[int, ...]
    movement: Movement
    trip: Train


def assign_by_id(movements: Iterable[Movement], index: TimetableIndex) -> None:
    """Of two movements under one id, the trip goes to that which moved, nearer its time."""
    claims = []
    for movement in movements:
        event = movement.first_departure
        stations = movement.stations
        for preference, id in enumerate(movement.ids):
            for trip in index.trains(id):
                if movement.direction not in (None, trip.direction):
                    continue
                planned = planned_time(trip, event)
                off_plan = abs(event.time - (planned or trip.stops[0].departure))
                rank = len(stations) == 1, preference, planned is None, off_plan
                claims.append(_Claim(rank, movement, trip))
    _meet(claims, taken=set())


def assign_by_place(
    movements: Sequence[Movement], record: Record, trips: Iterable[Train], index: TimetableIndex
) -> int:
    """Where ids do not serve, a movement is the free trip that is due there within half a headway.

    Returns how many were matched so.
    """
    unknown = [
        movement
        for movement in movements
        if not any(map(index.trains, movement.ids)) and record.is_planned.get(movement.ids[0], True)
    ]
    if 2 * _weight(unknown) <= _weight(movements):
        unknown = [movement for movement in unknown if movement.ids[0] in record.is_planned]
    if not unknown:
        return 0
    board = _Board(trips)
    claims = []
    for movement in unknown:
        own = list(board.claims(movement))
        if len(own) == 1:  # With one in each direction, nothing tells which it is.
            claims += own
    taken = {movement.trip.id for movement in movements if movement.trip}
    cancelled = (index.trains(id) for id in record.cancelled)
    taken |= {trains[0].id for trains in cancelled if len(trains) == 1}
    _meet(claims, taken)
    return sum(movement.trip is not None for movement in unknown)


def _weight(movements: Iterable[Movement]) -> int:
    """Trains count by their stops, so that a few shunting moves do not outweigh the service."""
    return sum(len(movement.stations) for movement in movements)


def _meet(claims: Iterable[_Claim], taken: set[str]) -> None:
    for _, movement, trip in sorted(claims, key=lambda claim: claim.rank):
        if movement.trip is None and trip.id not in taken:
            movement.trip = trip
            movement.direction = trip.direction
            taken.add(trip.id)


class _Board:
    """The planned arrivals and departures at each platform, in order."""

    def __init__(self, trips: Iterable[Train]) -> None:
        self._due: dict[tuple[str, int, bool], list[tuple[int, Train]]] = defaultdict(list)
        self._stations: dict[str, set[str]] = {}
        for trip in trips:
            self._stations[trip.id] = {stop.station for stop in trip.stops}
            for stop in trip.stops:
                self._due[stop.station, trip.direction, False].append((stop.arrival, trip))
            for stop in trip.stops[:-1]:
                self._due[stop.station, trip.direction, True].append((stop.departure, trip))
        for due in self._due.values():
            due.sort(key=lambda entry: entry[0])

    def claims(self, movement: Movement) -> Iterator[_Claim]:
        """The nearest trip in each direction that it may have, if that is within half a headway."""
        event = movement.first_departure
        stations = movement.stations
        for direction in [movement.direction] if movement.direction else [1, -1]:
            due = self._due[event.station, direction, event.is_departure]
            start, end = (
                bisect_left(due, event.time + seconds, key=lambda entry: entry[0])
                for seconds in (-2 * LONGEST_HEADWAY, 2 * LONGEST_HEADWAY)
            )
            # On a line with branches, only the trips of the movement's own branch count.
            shared = [len(stations & self._stations[trip.id]) for _, trip in due[start:end]]
            most = max(shared, default=0)
            near = [entry for entry, n in zip(due[start:end], shared, strict=True) if n == most]
            if not near:
                continue
            offsets = [abs(time - event.time) for time, _ in near]
            at = offsets.index(min(offsets))
            gaps = [b[0] - a[0] for a, b in pairwise(near[max(at - 1, 0) : at + 2])]
            headway = min(max(gaps, default=LONGEST_HEADWAY), LONGEST_HEADWAY)
            if 2 * offsets[at] <= headway:
                yield _Claim((len(stations) == 1, offsets[at]), movement, near[at][1])
