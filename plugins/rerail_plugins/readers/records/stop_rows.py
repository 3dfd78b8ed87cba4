"""From one day's rows to sightings.

In Boston's shape a row has the departure from the stop before, which it does not name. That stop
follows from the direction, and what each `direction_id` means follows from the rows themselves.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from rerail import Sighting, TimetableIndex


class RecordRow(NamedTuple):
    """A row that can be used. `heading` is its route and direction as the source codes them."""

    train: str
    vehicle: str
    station: str
    platform: str
    heading: tuple[str, str]
    arrival: int | None
    departure: int | None
    previous_departure: int | None


def sightings_and_directions(
    rows: Iterable[RecordRow], index: TimetableIndex
) -> tuple[list[Sighting], dict[str, int]]:
    """The sightings, and the direction of each train whose rows agree on one."""
    trips = defaultdict(list)
    for row in sorted(
        rows, key=lambda row: row.arrival or row.previous_departure or row.departure or 0
    ):
        trips[row.train, row.vehicle].append(row)
    meanings = _meanings(trips.values(), index)
    sightings: list[Sighting] = []
    shown: dict[str, set[int]] = defaultdict(set)
    for (train, _), own in trips.items():
        ways = [meanings.get(row.heading) or index.platform_direction(row.platform) for row in own]
        shown[train].update(filter(None, ways))
        sightings += _sightings(own, ways, index)
    return sightings, {train: min(ways) for train, ways in shown.items() if len(ways) == 1}


def _meanings(
    trips: Iterable[Sequence[RecordRow]], index: TimetableIndex
) -> Mapping[tuple[str, str], int]:
    """For each coded direction, the way in which nine in ten of its trains' runs go."""
    votes: Counter[tuple[tuple[str, str], int]] = Counter()
    for rows in trips:
        for before, row in pairwise(rows):
            sections = index.sections_between(before.station, row.station)
            if sections and row.heading[1] and row.heading == before.heading:
                votes[row.heading, 1 if sections > 0 else -1] += 1
    return {code: way for (code, way), runs in votes.items() if runs >= 9 * votes[code, -way]}


def _sightings(
    rows: Sequence[RecordRow], directions: Sequence[int | None], index: TimetableIndex
) -> Iterator[Sighting]:
    sightings: list[Sighting] = []
    for row, direction in zip(rows, directions, strict=True):
        vehicle = row.vehicle or None
        last = sightings[-1] if sightings else None
        if row.previous_departure is not None:
            station = _stop_before(row, direction, last.station if last else None, index)
            if last and last.station == station and last.departure is None:
                sightings[-1] = last._replace(departure=row.previous_departure)
            elif station:
                sightings.append(
                    Sighting(row.train, station, None, row.previous_departure, vehicle)
                )
        sightings.append(Sighting(row.train, row.station, row.arrival, row.departure, vehicle))
    return (own for own in sightings if own.arrival is not None or own.departure is not None)


def _stop_before(
    row: RecordRow, direction: int | None, last_seen: str | None, index: TimetableIndex
) -> str | None:
    """None at a trip's origin, where the time is that of a move from a siding or another trip."""
    for trip in index.trains(row.train)[:1]:
        stations = [stop.station for stop in trip.stops]
        if direction in (None, trip.direction) and row.station in stations:
            if row.station in stations[1:]:
                return stations[stations.index(row.station, 1) - 1]
            return None
    ways = [direction] if direction else [1, -1]
    candidates = [station for way in ways for station in index.runs_into(row.station, way)]
    if last_seen in candidates:
        return last_seen
    return candidates[0] if direction and len(candidates) == 1 else None
