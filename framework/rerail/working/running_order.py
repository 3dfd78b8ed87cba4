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
from rerail.working.progress import FIRST_DEPARTURE, LAST_ARRIVAL, Progress
from rerail.working.vehicle_links import Links


class TrainInFront(NamedTuple):
    """The last train to have set out for a platform from the same stop before."""

    leaves: int
    """When it leaves that platform."""
    delay: int
    """The seconds by which that is later than planned."""
    was_seen: bool
    """Whether the record has it anywhere."""


def rough_times(
    trains: Sequence[Progress], links: Links, line: Line, now: int, trusts_the_timetable: bool
) -> dict[Event, int]:
    """For every event of the `trains`. An event in `Progress.times` keeps that time.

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
        number_of = {progress.train.id: train_no for train_no, progress in enumerate(trains)}
        self._next_trip = {number_of[before]: number_of[after] for before, after in links.items()}
        self.times: list[list[int]] = [[] for _ in trains]
        """By train, the times of the events that the sweep has come to."""
        self._in_front: dict[tuple[str | None, str, int], TrainInFront] = {}
        """By the way into a platform: the station before, if any, the station and the direction."""
        self._queue: list[tuple[Sequence[int], int]] = []
        """When a train sets out for its next stop, then what settles a tie, and its number."""

    def run(self) -> None:
        first_of_their_vehicles = set(range(len(self._trains))) - set(self._next_trip.values())
        for train_no in first_of_their_vehicles:
            self._begin(train_no, vehicle_came=0, vehicle_ready=0)
        while self._queue:
            (time, *_), train_no = heapq.heappop(self._queue)
            self._make_next_stop(train_no, time)

    def _begin(self, train_no: int, vehicle_came: int, vehicle_ready: int) -> None:
        progress = self._trains[train_no]
        due = progress.train.times[FIRST_DEPARTURE]
        if progress.has_left_its_origin:
            leaves = progress.times[FIRST_DEPARTURE]
        else:
            leaves = max(progress.soonest(FIRST_DEPARTURE, 0, self._now), vehicle_ready)
        heapq.heappush(self._queue, ((leaves, vehicle_came, due), train_no))

    def _make_next_stop(self, train_no: int, sets_out: int) -> None:
        """Time the train's next arrival and departure.

        It `sets_out` when it leaves the stop before. For its origin, that is when it leaves there.
        """
        progress, times = self._trains[train_no], self.times[train_no]
        train, arrival_no = progress.train, len(times)
        station = train.events[arrival_no].station
        is_at_origin = arrival_no == 0
        station_before = None if is_at_origin else train.events[arrival_no - 1].station
        way_in = station_before, station, train.direction
        due_to_set_out = train.times[FIRST_DEPARTURE if is_at_origin else arrival_no - 1]
        keeps_the_timetable = not progress.times and sets_out == due_to_set_out
        not_before = self._behind(self._in_front.get(way_in), station, keeps_the_timetable)
        for event_no in arrival_no, arrival_no + 1:
            if event_no < len(progress.times):
                times.append(progress.times[event_no])
            else:
                soonest = progress.soonest(event_no, times[-1] if times else 0, self._now)
                planned_stand = train.times[FIRST_DEPARTURE] - train.times[event_no]
                ready = sets_out - planned_stand if is_at_origin else sets_out
                times.append(max(soonest, not_before, ready))
        delay = times[-1] - train.times[arrival_no + 1]
        self._in_front[way_in] = TrainInFront(times[-1], delay, bool(progress.times))
        if len(times) < len(train.times):
            # Trains that leave together go in the order in which they came, as at every platform.
            left_the_stop_before = times[-3] if len(times) > 2 else times[-1]
            heapq.heappush(self._queue, ((times[-1], times[-2], left_the_stop_before), train_no))
        elif train_no in self._next_trip:
            following = self._next_trip[train_no]
            self._begin(following, times[LAST_ARRIVAL], self._vehicle_ready(train_no, following))

    def _behind(self, front: TrainInFront | None, station: str, keeps_the_timetable: bool) -> int:
        """The soonest that a train comes to a platform behind the train in front."""
        if front is None:
            return 0
        are_as_planned = keeps_the_timetable and front.delay == 0 and not front.was_seen
        if are_as_planned and self._trusts_the_timetable:
            return 0
        gap = self._line.station(station).min_platform_gap
        # The timetable may be tighter than the gap, so no more than the delay in front is asked.
        return front.leaves + max(min(gap, front.delay), 1)

    def _vehicle_ready(self, arriving_no: int, leaving_no: int) -> int:
        """When the vehicle of one trip can leave on another."""
        arriving, leaving = self._trains[arriving_no].train, self._trains[leaving_no].train
        arrival, departure = self.times[arriving_no][LAST_ARRIVAL:]
        if self._line.is_ring and runs_on(arriving, leaving):
            return departure
        least = self._line.station(leaving.stops[0].station).min_turnaround
        layover = leaving.times[FIRST_DEPARTURE] - arriving.times[LAST_ARRIVAL]
        return arrival + (layover if 0 <= layover < least else least)
