"""Taking snapshots one at a time, from a live feed or a folder."""

import datetime
from collections import defaultdict
from typing import Any

from rerail import InputError, Record, Scenario
from rerail_plugins.readers.records.realtime.day_log import DayLog
from rerail_plugins.readers.records.realtime.planned_trips import PlannedTrips
from rerail_plugins.readers.records.realtime.snapshot import parse_snapshot
from rerail_plugins.readers.records.service_days import (
    day_start,
    missing_zone,
    service_day,
    zone_of,
)

_ONE_DAY = datetime.timedelta(days=1)
_FULL_DATASET = 0


class SnapshotRecorder:
    """Builds a record from TripUpdates and VehiclePositions, which may come in separate snapshots.

    It keeps the latest snapshot's service day and those next to it, so its memory is bounded.
    `timezone` is for a timetable that names none, and `source` names the feed in messages.
    """

    def __init__(
        self, scenario: Scenario, timezone: str | None = None, source: str = "snapshot"
    ) -> None:
        zone = zone_of(scenario, timezone)
        if zone is None:
            raise missing_zone(source)
        self._zone = zone
        self._scenario = scenario
        self._source = source
        self._planned = PlannedTrips(scenario)
        self._days: dict[datetime.date, DayLog] = {}
        self._today: datetime.date | None = None
        self._doubted_day: datetime.date | None = None
        self._latest = {"trip_update": 0, "vehicle": 0}
        self._made_at = 0

    @property
    def trains_listed_at(self) -> int:
        """The POSIX time of the newest snapshot that had any of the line's trips, or else 0."""
        return max(self._latest.values())

    @property
    def is_empty(self) -> bool:
        """Whether the last snapshot is newer than any that had one of the line's trips."""
        return self._made_at > self.trains_listed_at

    def add(self, data: bytes, is_trusted: bool = False) -> list[Record]:
        """Take a snapshot. Returns the records of any days that are over, and now forgotten.

        A broken snapshot raises `InputError` and changes nothing. What is no newer than the last
        snapshot of its kind changes nothing either. One that is days away from the last is taken
        for broken until the next agrees with it, unless it `is_trusted`.
        """
        message = parse_snapshot(data, self._source)
        instant = message.header.timestamp
        today = service_day(instant, self._planned.index.night_end(), self._zone)
        if self._today and abs(today - self._today) > _ONE_DAY:
            self._skip_to(today, is_trusted)
        self._doubted_day = None
        self._made_at = instant
        self._today = max(today, self._today or today)
        self._log_of(today).cover(instant)
        for kind, latest in self._latest.items():
            if instant > latest:
                self._take(message, kind, today)
        over = sorted(day for day in self._days if abs(day - self._today) > _ONE_DAY)
        return [self._days.pop(day).record(self._source) for day in over]

    def record(self, day: datetime.date | None = None) -> Record:
        """The record so far of a service day, by default that of the latest snapshot."""
        day = day or self._today
        if day not in self._days:
            return Record(sightings=(), day=day, source=self._source)
        return self._days[day].record(self._source)

    def records(self) -> list[Record]:
        """The record so far of each day that is kept and has begun, in order."""
        records = (self.record(day) for day in sorted(self._days))
        return [record for record in records if record.end is not None]

    def is_of_another_line(self) -> bool:
        """Whether the days that are kept have trips, but none of this line."""
        logs = self._days.values()
        return any(log.foreign for log in logs) and not any(log.has_the_line for log in logs)

    def _skip_to(self, day: datetime.date, is_trusted: bool) -> None:
        if not is_trusted and day != self._doubted_day:
            self._doubted_day = day
            raise InputError(f"{self._source}: is of {day}, but the feed was at {self._today}")
        self._today = day
        self._latest = dict.fromkeys(self._latest, 0)

    def _take(self, message: Any, kind: str, today: datetime.date) -> None:
        instant = message.header.timestamp
        entities = [
            getattr(e, kind) for e in message.entity if e.HasField(kind) and not e.is_deleted
        ]
        listed = defaultdict(set)
        for entity in entities:
            id = self._planned.train_id(entity)
            day = self._day_of(id, entity.trip.start_date, instant, today)
            if not id or day is None:
                continue
            log = self._log_of(day)
            take = log.take_update if kind == "trip_update" else log.take_position
            take(id, entity, instant)
            if id in log.trips:
                listed[day].add(id)
        for day in listed:
            if day <= today:
                self._days[day].cover(instant)
        if listed:  # A snapshot with none of the line's trips may be of another feed.
            self._latest[kind] = instant
        if listed and kind == "trip_update" and message.header.incrementality == _FULL_DATASET:
            for day, log in self._days.items():
                log.end_trips_but(listed.get(day, ()), instant)

    def _day_of(
        self, id: str, start_date: str, instant: int, today: datetime.date
    ) -> datetime.date | None:
        """The trip's service day, or None for one that is announced days ahead or long over."""
        try:
            day = datetime.date.fromisoformat(start_date)
        except (ValueError, TypeError):
            day = service_day(instant, self._planned.index.night_end(id), self._zone)
        return day if abs(day - today) <= _ONE_DAY else None

    def _log_of(self, day: datetime.date) -> DayLog:
        if day not in self._days:
            start = day_start(day, self._zone)
            self._days[day] = DayLog(day, start, self._scenario, self._planned)
        return self._days[day]
