"""On a ring, which train goes on as which, with its passengers aboard."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from rerail.data.service import Service
from rerail.data.timetable import Event, Train

LONGEST_STAND = 900
"""The most seconds between two laps that nothing else links. With more, a vehicle that has gone to
the depot would be taken to carry passengers on; with fewer, a long layover would put them off."""

Lap = tuple[Train, Train]
"""A train, and the train that it goes on as."""


def runs_on(before: Train, after: Train) -> bool:
    """Whether `after` starts where `before` ends, and goes the same way."""
    meet = before.stops[-1].station == after.stops[0].station
    return meet and before.direction == after.direction and before is not after


def planned_laps(trains: Sequence[Train]) -> list[Lap]:
    """By linked trips, then by blocks; any other train takes over from the last to have come in."""
    laps = []
    has_successor: set[str] = set()
    has_predecessor: set[str] = set()
    for before, after in _same_vehicle(trains):
        if before.id in has_successor or after.id in has_predecessor:
            continue
        has_successor.add(before.id)
        has_predecessor.add(after.id)
        if runs_on(before, after):
            laps.append((before, after))
    return [*laps, *_inferred_laps(trains, has_successor, has_predecessor)]


def linked_laps(trains: Sequence[Train]) -> list[Lap]:
    """Only by linked trips."""
    by_id = {train.id: train for train in trains}
    links = ((train, by_id[id]) for train in trains for id in train.continues_as[:1])
    return [link for link in links if runs_on(*link)]


def service_laps(service: Service) -> list[Lap]:
    """The laps in the vehicles' duties.

    A vehicle that another overtakes between its two runs has left the running line, and so makes
    no lap. To find those, each platform's calls are taken from the last to arrive to the first.
    """
    laps = []
    next_departure: dict[tuple[str, int, bool], int] = {}
    for call in sorted(_calls_where_laps_end(service), key=lambda call: -call.arrival):
        if call.departure <= next_departure.get(call.platform, call.departure):
            next_departure[call.platform] = call.departure
            if call.lap:
                laps.append(call.lap)
    return laps


class _PlatformCall(NamedTuple):
    """A vehicle at a platform: between two runs that would make a `lap`, or part way along one."""

    platform: tuple[str, int, bool]
    """The station, the direction, and whether it is on the other track."""
    arrival: int
    departure: int
    lap: Lap | None


def _calls_where_laps_end(service: Service) -> Iterator[_PlatformCall]:
    times = service.expected

    def call(arrival: Event, onward: Sequence[Event], way: int, lap: Lap | None) -> _PlatformCall:
        """`onward` are the departure and the next arrival."""
        is_on_other_track = service.opposite.issuperset([arrival, *onward[1:]])
        platform = arrival.station, way, is_on_other_track
        return _PlatformCall(platform, times[arrival], times[onward[0]], lap)

    pairs = [pair for runs in service.duties.values() for pair in pairwise(runs) if runs_on(*pair)]
    for before, after in pairs:
        yield call(before.events[-2], after.events[1:3], after.direction, (before, after))
    stations = {after.stops[0].station for _, after in pairs}
    for run in chain(*service.duties.values()):
        for place in range(2, len(run.events) - 2, 2):
            if run.events[place].station in stations:
                onward = run.events[place + 1 : place + 3]
                yield call(run.events[place], onward, run.direction, None)


def _same_vehicle(trains: Sequence[Train]) -> Iterator[tuple[Train, Train]]:
    """The pairs of trips that the timetable gives to one vehicle, the linked trips first."""
    by_id = {train.id: train for train in trains}
    for train in trains:
        yield from ((train, by_id[id]) for id in train.continues_as if id in by_id)
    blocks = defaultdict(list)
    for train in sorted(trains, key=lambda train: train.stops[0].departure):
        if train.block:
            blocks[train.block].append(train)
    for trips in blocks.values():
        yield from pairwise(trips)


def _inferred_laps(
    trains: Sequence[Train], has_successor: set[str], has_predecessor: set[str]
) -> Iterator[Lap]:
    moves = []
    for place, train in enumerate(trains):
        if train.id not in has_successor:
            moves.append((train.stops[-1].arrival, "arrival", place))
        if train.id not in has_predecessor:
            moves.append((train.stops[0].departure, "departure", place))
    standing: dict[tuple[str, int], Train] = {}
    for time, kind, place in sorted(moves):
        train = trains[place]
        if kind == "arrival":
            standing[train.stops[-1].station, train.direction] = train
            continue
        before = standing.pop((train.stops[0].station, train.direction), train)
        if before is not train and time - before.stops[-1].arrival <= LONGEST_STAND:
            yield before, train
