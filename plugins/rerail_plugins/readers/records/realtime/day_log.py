"""What the snapshots so far have shown of one service day."""

import datetime
from collections.abc import Collection
from typing import Any

from rerail import LIMITS, Record, Scenario
from rerail_plugins.readers.records import row_faults
from rerail_plugins.readers.records.realtime.planned_trips import PlannedTrips
from rerail_plugins.readers.records.realtime.trip_log import TripLog

OTHER_ROUTE = "trips of another route"
OTHER_TRIP = "trips that the feed has on another route or day"
OTHER_LINE = "unknown trips that call at stations of another line"
NO_STATION = "trips at no known station"
# Values of `schedule_relationship`: ADDED, DUPLICATED and NEW; CANCELED and DELETED.
_ADDED = (1, 6, 8)
_CANCELLED = (3, 7)
_STOPPED_AT = 1
# A vehicle's clock may be this far ahead of the feed's. Beyond it, its position is a prediction.
CLOCK_DRIFT = 30


class DayLog:
    """The trips of a service day whose times count from the epoch second `day_start`."""

    def __init__(
        self, day: datetime.date, day_start: int, scenario: Scenario, planned: PlannedTrips
    ) -> None:
        self.trips: dict[str, TripLog] = {}
        self.foreign: dict[str, str] = {}
        """The trips that are left out, each with its cause."""
        self._day = day
        self._day_start = day_start
        self._stations = scenario.line.position
        self._routes = row_faults.routes_of(scenario)
        self._is_feed_day = scenario.feed is not None and scenario.feed.date == day
        self._planned = planned
        self._cancelled: dict[str, int] = {}
        self._span: tuple[int, int] | None = None

    @property
    def has_the_line(self) -> bool:
        """Whether any trip was placed on this line, or cancelled."""
        return bool(self._cancelled) or any(id not in self.foreign for id in self.trips)

    def cover(self, instant: int) -> None:
        """Count a snapshot of this time as part of the day."""
        now = instant - self._day_start
        first, last = self._span or (now, now)
        self._span = min(first, now), max(last, now)

    def take_update(self, id: str, update: Any, instant: int) -> None:
        """Take a `TripUpdate` from the snapshot of that epoch second."""
        now = instant - self._day_start
        if update.trip.schedule_relationship in _CANCELLED:
            if self._planned.index.trains(id):
                self._cancelled.setdefault(id, now)
            return
        stops = list(self._planned.listed(id, update, self._day_start))
        stop_ids = [row.stop_id for row in update.stop_time_update if row.stop_id]
        log = self._log(id, update, stop_ids)
        if log is None or not stops:
            return
        self._cancelled.pop(id, None)
        log.direction = self._planned.direction(stops) or log.direction
        as_of = min(update.timestamp or instant, instant) - self._day_start
        log.take_update(stops, now, as_of)
        due = stops[0].departure if stops[0].arrival is None else stops[0].arrival
        if due is not None and due > as_of:
            self._guess_last_stop(id, log, stops[0].station, due, now)

    def take_position(self, id: str, position: Any, instant: int) -> None:
        """Take a `VehiclePosition` from the snapshot of that epoch second."""
        has_sequence = position.HasField("current_stop_sequence")
        sequence = position.current_stop_sequence if has_sequence else None
        station = self._planned.station(id, position.stop_id, sequence)
        log = self._log(id, position, [position.stop_id] if position.stop_id else [])
        if log is None or position.timestamp > instant + CLOCK_DRIFT:
            return
        if station is None:
            self.foreign.setdefault(id, NO_STATION)
            return
        self.foreign.pop(id, None)
        time = min(position.timestamp or instant, instant) - self._day_start
        is_stopped = position.current_status == _STOPPED_AT
        log.take_position(station, is_stopped, time, instant - self._day_start)
        if not is_stopped:
            self._guess_last_stop(id, log, station, None, time)

    def end_trips_but(self, listed: Collection[str], instant: int) -> None:
        """A snapshot of all trip updates lists only these."""
        for id, log in self.trips.items():
            if id not in listed:
                log.leave_feed(instant - self._day_start)

    def record(self, source: str) -> Record:
        """The day so far."""
        sightings = tuple(
            sighting
            for id, log in self.trips.items()
            for sighting in log.sightings(id)
            if sighting.station in self._stations
        )
        seen = {sighting.train for sighting in sightings}
        logs = {id: log for id, log in self.trips.items() if id in seen}
        left_out: dict[str, int] = {}
        examples: dict[str, str] = {}
        for id, cause in self.foreign.items():
            if id not in seen:
                left_out[cause] = left_out.get(cause, 0) + 1
                examples.setdefault(cause, repr(id))
        start, end = self._span or (None, None)
        return Record(
            sightings=sightings,
            day=self._day,
            start=start,
            end=end,
            is_complete=True,
            directions={id: log.direction for id, log in logs.items() if log.direction},
            is_planned={id: log.is_planned for id, log in logs.items()},
            cancelled=dict(self._cancelled),
            left_out=left_out,
            examples=examples,
            source=source,
            guesses=("GTFS Realtime; predicted times are not used as observations",),
        )

    def _log(self, id: str, entity: Any, stop_ids: list[str]) -> TripLog | None:
        """The log of the entity's trip, or None if that is not of this line."""
        cause = self._why_foreign(id, entity.trip.route_id, stop_ids)
        if cause:
            if len(self.foreign) < 10 * LIMITS.trains:
                self.foreign.setdefault(id, cause)
            return None
        if id not in self.trips and len(self.trips) >= LIMITS.trains:
            return None
        log = self.trips.setdefault(id, TripLog())
        log.is_planned = entity.trip.schedule_relationship not in _ADDED and log.is_planned
        log.vehicle = entity.vehicle.id or log.vehicle
        if stop_ids and log.direction is None:
            log.direction = self._planned.index.platform_direction(stop_ids[0])
        return log

    def _why_foreign(self, id: str, route: str, stop_ids: list[str]) -> str | None:
        index = self._planned.index
        if index.trains(id):
            return None
        if route and self._routes:
            return None if route in self._routes else OTHER_ROUTE
        if self._is_feed_day and index.is_other_trip(id):
            return OTHER_TRIP
        if self.foreign.get(id) == OTHER_LINE or not all(map(index.station, stop_ids)):
            return OTHER_LINE
        return None

    def _guess_last_stop(
        self, id: str, log: TripLog, station: str, due: int | None, now: int
    ) -> None:
        if left := self._planned.last_left(id, log.direction, station, due, now):
            log.has_left(*left, now)
