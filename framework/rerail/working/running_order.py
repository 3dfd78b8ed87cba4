"""Rough times for the whole day, which put the trains in the order in which they were seen.

Each train keeps its delay, stays behind the train in front, and waits for its vehicle. The times
serve only to order the trains at each platform, and to say what has happened where no record does.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

from rerail.data.laps import runs_on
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
    trains: Sequence[Progress], links: Links, line: Line, now: int, trusts_the_timetable: bool
) -> dict[Event, int]:
    """For every event of the `trains`. Those that they have a time for keep it.

    With `trusts_the_timetable`, two trains that keep it are left as it has them, however close.
    """
    sweep = _Sweep(trains, links, line, now, trusts_the_timetable)
    sweep.run()
    return {
        event: time
        for progress, times in zip(trains, sweep.times, strict=True)
        for event, time in zip(progress.train.events, times, strict=True)
    }


class _Sweep:
    """It takes the trains stop by stop, in the order in which they set out for each."""

    def __init__(
        self,
        trains: Sequence[Progress],
        links: Links,
        line: Line,
        now: int,
        trusts_the_timetable: bool,
    ) -> None:
        self._trains, self._line, self._now = trains, line, now
        self._trusts_the_timetable = trusts_the_timetable
        number_of = {progress.train.id: number for number, progress in enumerate(trains)}
        self._next_trip = {number_of[before]: number_of[after] for before, after in links.items()}
        self.times: list[list[int]] = [[] for _ in trains]
        self._in_front: dict[tuple[str | None, str, int], TrainInFront] = {}
        self._queue: list[tuple[Sequence[int], int]] = []
        """When a train sets out for its next stop, then what settles a tie, and its number."""

    def run(self) -> None:
        for number in set(range(len(self._trains))).difference(self._next_trip.values()):
            self._begin(number, vehicle_came=0, vehicle_ready=0)
        while self._queue:
            (time, *_), number = heapq.heappop(self._queue)
            self._make_next_stop(number, time)

    def _begin(self, number: int, vehicle_came: int, vehicle_ready: int) -> None:
        progress = self._trains[number]
        due = progress.train.times[1]
        if progress.has_left_its_origin:
            leaves = progress.times[1]
        else:
            leaves = max(progress.soonest(1, 0, self._now), vehicle_ready)
        heapq.heappush(self._queue, ((leaves, vehicle_came, due), number))

    def _make_next_stop(self, number: int, sets_out: int) -> None:
        progress, times = self._trains[number], self.times[number]
        train, place = progress.train, len(times)
        station = train.events[place].station
        way_in = (train.events[place - 1].station if times else None), station, train.direction
        is_on_time = not progress.times and sets_out == train.times[max(place - 1, 1)]
        not_before = self._behind(self._in_front.get(way_in), station, is_on_time)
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
            # Trains that leave together go in the order in which they came, as at every platform.
            left_the_stop_before = times[-3] if len(times) > 2 else times[-1]
            heapq.heappush(self._queue, ((times[-1], times[-2], left_the_stop_before), number))
        elif number in self._next_trip:
            following = self._next_trip[number]
            self._begin(following, times[-2], self._ready_for(following, after=number))

    def _behind(self, front: TrainInFront | None, station: str, is_on_time: bool) -> int:
        """The soonest that a train comes to a platform behind the train in front."""
        if front is None:
            return 0
        are_as_planned = is_on_time and front.delay == 0 and not front.was_seen
        if are_as_planned and self._trusts_the_timetable:
            return 0
        gap = self._line.station(station).min_platform_gap
        return front.leaves + max(min(gap, front.delay), 1)

    def _ready_for(self, trip: int, after: int) -> int:
        """When the vehicle of one trip can leave on another."""
        arriving, leaving = self._trains[after].train, self._trains[trip].train
        arrival, departure = self.times[after][-2:]
        if self._line.is_ring and runs_on(arriving, leaving):
            return departure
        least = self._line.station(leaving.stops[0].station).min_turnaround
        layover = leaving.times[1] - arriving.times[-2]
        return arrival + (layover if 0 <= layover < least else least)
