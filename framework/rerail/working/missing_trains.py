"""Trains that a record has lost sight of, and trips that it never shows.

Silence alone proves nothing, as a train may stand for an hour behind a blockage. But trains cannot
pass one another. So one is gone once another has been seen to get past the place where it was.
"""

from collections import defaultdict
from collections.abc import Sequence

from attrs import evolve

from rerail.working.progress import FIRST_DEPARTURE, LAST_ARRIVAL, Progress

UNSEEN_STOPS = 2
"""A train that is not seen at so many stops at an end of its trip is still taken to have made
them. More would let a train that was turned run on, and fewer would cut trips for a lost row."""
ENDING_SECONDS = 300
"""A trip that is due to end within so long of the record's start may be missing from it, and is
still taken to have run. More would keep trips that did not run, and less would cancel some that
ended a little early."""

Place = tuple[str, str, int]
"""Where a train is, and its direction: ("B", "B", 1) at B's platform, ("B", "C", 1) beyond it."""


def without_missing(trains: Sequence[Progress], start: int, now: int) -> list[Progress]:
    """Less the trips and the parts of trips that were not run. The record began at `start`."""
    traffic = Traffic(trains, start)
    kept = []
    for progress in trains:
        planned = progress.train.times
        if progress.has_left_its_origin:
            progress = _without_lost_end(progress, traffic)
            progress = _without_unseen_start(progress, start)
        elif not progress.times and planned[LAST_ARRIVAL] < start + ENDING_SECONDS:
            progress = evolve(progress, is_followed=False)
        elif planned[FIRST_DEPARTURE] <= now and traffic.is_superseded(progress):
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
        """By vehicle, when it was first seen on its latest trip."""
        for progress in trains:
            self._add(progress, start)

    def _add(self, progress: Progress, start: int) -> None:
        train, times = progress.train, progress.times
        for event_no, time in enumerate(times[: len(train.events) - 1]):
            if event_no < progress.first_event_seen and time >= start:
                continue  # The record would have shown it, so the train may have joined later.
            event = train.events[event_no]
            if event.kind == "departure":
                planned = train.times[event_no]
                self._departures[event.station, train.direction].append((time, planned))
            if event_no + 1 < len(times):
                place = _place(progress, event_no)
                self._last_entry[place] = max(time, self._last_entry.get(place, 0))
        if progress.vehicle and times:
            earlier = self._last_start.get(progress.vehicle, 0)
            self._last_start[progress.vehicle] = max(times[progress.first_event_seen], earlier)

    def is_gone(self, progress: Progress) -> bool:
        """Whether another train has got past it, or its vehicle has begun another trip."""
        last_seen = progress.times[-1]
        place = _place(progress, len(progress.times) - 1)
        is_passed = self._last_entry.get(place, 0) > last_seen
        return is_passed or self._last_start.get(progress.vehicle, 0) > last_seen

    def is_superseded(self, progress: Progress) -> bool:
        """Whether a train that was not planned ahead of this trip has left its origin."""
        if progress.times and not self.is_gone(progress):  # It stands there.
            return False
        train = progress.train
        due = train.times[FIRST_DEPARTURE]
        departures = self._departures[train.stops[0].station, train.direction]
        return any(left >= due and planned >= due for left, planned in departures)


def _place(progress: Progress, event_no: int) -> Place:
    """Where a train is between this event of its own and the next."""
    one, other = progress.train.events[event_no : event_no + 2]
    return one.station, other.station, progress.train.direction


def _without_lost_end(progress: Progress, traffic: Traffic) -> Progress:
    """A train that is gone ended where it was last seen, unless that was close to its end."""
    if progress.has_reached_its_end or not traffic.is_gone(progress):
        return progress
    unfollowed = evolve(progress, is_followed=False)
    if len(progress.train.stops) - 1 - progress.last_stop_seen <= UNSEEN_STOPS:
        return unfollowed
    return unfollowed.between(0, progress.last_stop_seen)


def _without_unseen_start(progress: Progress, start: int) -> Progress:
    """A train that joined part of the way along did not run the stops before."""
    first = progress.first_stop_seen
    earlier_departures = progress.times[FIRST_DEPARTURE : 2 * first : 2]
    missing_rows = sum(time >= start for time in earlier_departures)
    if missing_rows <= UNSEEN_STOPS:
        return progress
    return progress.between(first, len(progress.train.stops) - 1)
