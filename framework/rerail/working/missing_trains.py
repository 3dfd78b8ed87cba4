"""Trains that a record has lost sight of, and trips that it never shows.

Silence alone proves nothing, as a train may stand for an hour behind a blockage. But trains cannot
pass one another. So one is gone once another has been seen to get past the place where it was.
"""

from collections import defaultdict
from collections.abc import Sequence

from attrs import evolve

from rerail.working.progress import Progress

UNSEEN_STOPS = 2
"""A train that is not seen at so many stops at an end of its trip is still taken to have made
them. More would let a train that was turned run on, and fewer would cut trips for a lost row."""
ENDING = 300
"""The seconds before the end of its trip in which a train may be missing from a record that has
only just begun."""

Place = tuple[str, str, int]
"""A station twice, or a run's two stations; and a direction."""


def without_missing(trains: Sequence[Progress], start: int, now: int) -> list[Progress]:
    """Less the trips and the parts of trips that were not run. The record began at `start`."""
    traffic = Traffic(trains, start)
    kept = []
    for progress in trains:
        if progress.has_left_its_origin:
            progress = _without_lost_end(progress, traffic)
            progress = _without_unseen_start(progress, start)
        elif not progress.times and progress.train.times[-2] < start + ENDING:
            progress = evolve(progress, is_followed=False)
        elif progress.train.times[1] <= now and traffic.has_lost_its_turn(progress):
            continue
        if len(progress.train.stops) > 1:
            kept.append(progress)
    return kept


class Traffic:
    """What the record shows of the trains that have moved."""

    def __init__(self, trains: Sequence[Progress], start: int) -> None:
        self._last_entry: dict[Place, int] = {}
        """Of the trains that have come out of each place, when the last went in."""
        self._departures: dict[tuple[str, int], list[tuple[int, int]]] = defaultdict(list)
        """By platform: when each train left it, and when it was planned to."""
        self._last_start: dict[str | None, int] = {}
        """By vehicle."""
        for progress in trains:
            self._add(progress, start)

    def _add(self, progress: Progress, start: int) -> None:
        train, times = progress.train, progress.times
        for number, time in enumerate(times[: len(train.events) - 1]):
            if number < progress.first_seen and time >= start:
                continue  # The record would have shown it, so the train may have joined later.
            event = train.events[number]
            if event.kind == "departure":
                self._departures[event.station, train.direction].append((time, train.times[number]))
            if number + 1 < len(times):
                place = _place(progress, number)
                self._last_entry[place] = max(time, self._last_entry.get(place, 0))
        if progress.vehicle and times:
            earlier = self._last_start.get(progress.vehicle, 0)
            self._last_start[progress.vehicle] = max(times[progress.first_seen], earlier)

    def is_gone(self, progress: Progress) -> bool:
        """Whether another train has got past it, or its vehicle has begun another trip."""
        last_seen = progress.times[-1]
        place = _place(progress, len(progress.times) - 1)
        is_passed = self._last_entry.get(place, 0) > last_seen
        return is_passed or self._last_start.get(progress.vehicle, 0) > last_seen

    def has_lost_its_turn(self, progress: Progress) -> bool:
        """Whether a train that was not planned ahead of this trip has left its origin."""
        if progress.times and not self.is_gone(progress):  # It stands there.
            return False
        train = progress.train
        due = train.times[1]
        departures = self._departures[train.stops[0].station, train.direction]
        return any(left >= due and planned >= due for left, planned in departures)


def _place(progress: Progress, number: int) -> Place:
    """Where a train is after the event with this place among its own."""
    one, other = progress.train.events[number : number + 2]
    return one.station, other.station, progress.train.direction


def _without_lost_end(progress: Progress, traffic: Traffic) -> Progress:
    if progress.has_reached_its_end or not traffic.is_gone(progress):
        return progress
    unfollowed = evolve(progress, is_followed=False)
    if len(progress.train.stops) - 1 - progress.last_stop <= UNSEEN_STOPS:
        return unfollowed
    return unfollowed.between(0, progress.last_stop)


def _without_unseen_start(progress: Progress, start: int) -> Progress:
    """A train that joined part of the way along did not run the stops before."""
    first = progress.first_seen // 2
    would_be_seen = sum(time >= start for time in progress.times[1 : 2 * first : 2])
    if would_be_seen <= UNSEEN_STOPS:
        return progress
    return progress.between(first, len(progress.train.stops) - 1)
