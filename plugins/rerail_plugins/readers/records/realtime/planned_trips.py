"""What the timetable adds to an entity of a snapshot: its stations, its times, and where it is."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from rerail import Scenario, Stop, TimetableIndex, format_clock, parse_clock
from rerail_plugins.readers.records.realtime.trip_log import ListedStop

# A train may take this much longer than planned to its next stop, and still be taken to be under
# way. More would start trips that have not begun, and less would lose slow trains for a while.
SLOW_RUN = 120
_SKIPPED = 1


class PlannedTrips:
    """Looks up the trips and stops that a snapshot names."""

    def __init__(self, scenario: Scenario) -> None:
        self.index = TimetableIndex(scenario)
        self._stop_times = scenario.feed.stop_times if scenario.feed else {}

    def train_id(self, entity: Any) -> str:
        """The trip's id, with its start if it is of a frequency template; else the vehicle's."""
        id = str(entity.trip.trip_id or entity.vehicle.id)
        if any(trip.start_time is not None for trip in self.index.trains(id)[:1]):
            try:
                return f"{id}@{format_clock(parse_clock(entity.trip.start_time))}"
            except ValueError:
                return id
        return id

    def stops(self, id: str) -> Sequence[Stop]:
        """The planned stops of a trip, those beyond the line included."""
        if id in self._stop_times and all(t.start_time is None for t in self.index.trains(id)[:1]):
            return self._stop_times[id]
        trips = self.index.trains(id)
        return trips[0].stops if len(trips) == 1 else ()

    def station(self, id: str, stop_id: str, sequence: int | None) -> str | None:
        """By `stop_id`. Feeds get `stop_sequence` wrong, so it counts only where that is absent."""
        if stop_id:
            return self.index.station(stop_id)
        stops = () if sequence is None else self.stops(id)
        return next((stop.station for stop in stops if stop.sequence == sequence), None)

    def listed(self, id: str, update: Any, day_start: int) -> Iterator[ListedStop]:
        """The stops of a trip update that are made, at known stations."""
        planned = {stop.station: stop for stop in reversed(self.stops(id))}
        for row in update.stop_time_update:
            sequence = row.stop_sequence if row.HasField("stop_sequence") else None
            station = self.station(id, row.stop_id, sequence)
            if station is None or row.schedule_relationship == _SKIPPED:
                continue
            stop = planned.get(station)
            arrival = _time(row.arrival, stop.arrival if stop else None, day_start)
            departure = _time(row.departure, stop.departure if stop else None, day_start)
            yield ListedStop(station, arrival, departure)

    def direction(self, stops: Sequence[ListedStop]) -> int | None:
        """The way in which the listed stops lead along the line."""
        steps = (self.index.sections_between(a.station, b.station) for a, b in pairwise(stops))
        return next((1 if step > 0 else -1 for step in steps if step), None)

    def last_left(
        self, id: str, direction: int | None, station: str, due: int | None, now: int
    ) -> tuple[str, int] | None:
        """The stop that a train has left, and a guess at when, if its next stop is due then.

        None for a trip that has not begun. With no `due`, the train is known to be on its way.
        """
        stops = self.stops(id)
        stations = [stop.station for stop in stops]
        if station in stations:
            at = stations.index(station)
            if due is None:
                return (stations[at - 1], now) if at else None
            delay = due - stops[at].arrival
            for stop in reversed(stops[:at]):
                slack = 0 if stop is stops[0] else SLOW_RUN
                if stop.departure + min(delay, 0) <= now + slack:
                    return stop.station, min(stop.departure + delay, now)
            return None
        if direction is None:
            return None
        runs = self.index.runs_into(station, direction)
        if len(runs) != 1:
            return None
        [(before, run)] = runs.items()
        if due is None:
            return before, now
        may_start_here = self.index.is_origin(station, direction)
        if may_start_here or due - run > now + SLOW_RUN:
            return None
        return before, min(due - run, now)


def _time(event: Any, planned: int | None, day_start: int) -> int | None:
    if event.time:
        return int(event.time) - day_start
    if event.HasField("delay") and planned is not None:
        return planned + int(event.delay)
    return None
