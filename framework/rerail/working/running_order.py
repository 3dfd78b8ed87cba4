"""Rough times for the whole day, which put the trains in the order in which they were seen.

Each train keeps its delay, stays behind the train in front, and waits for its vehicle. The times
serve only to order the trains at each platform, and to say what has happened where no record does.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

from rerail.data.line import Line
from rerail.data.timetable import Event
from rerail.working.progress import Progress
from rerail.working.vehicle_links import Links


class TrainInFront(NamedTuple):
    """The last train to have set out for a platform from the same stop before."""

    leaves: int
    """That platform."""
    delay: int
    was_seen: bool


def expected_times(
    trains: Sequence[Progress], links: Links, line: Line, now: int
) -> dict[Event, int]:
    """For every event of the `trains`. Those that they have a time for keep it."""
    sweep = _Sweep(trains, links, line, now)
    sweep.run()
    return {
        event: time
        for progress, times in zip(trains, sweep.times, strict=True)
        for event, time in zip(progress.train.events, times, strict=True)
    }


class _Sweep:
    """It takes the trains stop by stop, in the order in which they set out for each."""

    def __init__(self, trains: Sequence[Progress], links: Links, line: Line, now: int) -> None:
        self._trains, self._line, self._now = trains, line, now
        number_of = {progress.train.id: number for number, progress in enumerate(trains)}
        self._next_trip = {number_of[before]: number_of[after] for before, after in links.items()}
        self.times: list[list[int]] = [[] for _ in trains]
        self._in_front: dict[tuple[str | None, str, int], TrainInFront] = {}
        self._queue: list[tuple[int, int, int]] = []
        """When a train sets out for its next stop, when it was planned to, and its number."""

    def run(self) -> None:
        for number in set(range(len(self._trains))).difference(self._next_trip.values()):
            self._begin(number, vehicle_ready=0)
        while self._queue:
            time, _, number = heapq.heappop(self._queue)
            self._make_next_stop(number, time)

    def _begin(self, number: int, vehicle_ready: int) -> None:
        progress = self._trains[number]
        due = progress.train.times[1]
        if progress.has_left_its_origin:
            leaves = progress.times[1]
        else:
            leaves = max(progress.soonest(1, 0, self._now), vehicle_ready)
        heapq.heappush(self._queue, (leaves, due, number))

    def _make_next_stop(self, number: int, sets_out: int) -> None:
        progress, times = self._trains[number], self.times[number]
        train, place = progress.train, len(times)
        station = train.events[place].station
        way_in = (train.events[place - 1].station if times else None), station, train.direction
        not_before = self._behind(self._in_front.get(way_in), progress, station)
        if not times:
            not_before = max(not_before, sets_out - (train.times[1] - train.times[0]))
        for event in place, place + 1:
            if event < len(progress.times):
                times.append(progress.times[event])
            else:
                soonest = progress.soonest(event, times[-1] if times else 0, self._now)
                times.append(max(soonest, not_before, sets_out))
        delay = times[-1] - train.times[place + 1]
        self._in_front[way_in] = TrainInFront(times[-1], delay, bool(progress.times))
        if len(times) < len(train.times):
            heapq.heappush(self._queue, (times[-1], train.times[place + 1], number))
        elif number in self._next_trip:
            following = self._next_trip[number]
            self._begin(following, times[-2] + self._turnaround(number, following))

    def _behind(self, front: TrainInFront | None, progress: Progress, station: str) -> int:
        """Two trains that keep the timetable are left as it has them, however close."""
        if front is None or not (front.delay > 0 or front.was_seen or progress.times):
            return 0
        gap = self._line.station(station).min_platform_gap
        return front.leaves + max(min(gap, front.delay), 1)

    def _turnaround(self, before: int, after: int) -> int:
        arriving, leaving = self._trains[before].train, self._trains[after].train
        least = self._line.station(leaving.stops[0].station).min_turnaround
        layover = leaving.times[1] - arriving.times[-2]
        return layover if 0 <= layover < least else least
