"""A journey planner's view: a static GTFS feed with GTFS Realtime applied to it.

It follows the GTFS Realtime reference, asserts what that requires, and shares no code with the
product. Times are seconds of the service day.
"""

import csv
import datetime
import io
import zipfile
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from google.transit.gtfs_realtime_pb2 import Alert, FeedMessage, TripDescriptor, TripUpdate

ENTRY = TripUpdate.StopTimeUpdate


class Halt(NamedTuple):
    sequence: int
    stop_id: str
    arrival: int
    departure: int
    boards: bool = True
    alights: bool = True


def seconds(text):
    hours, minutes, rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + rest


def rows(feed, name):
    if Path(feed).is_dir():
        files = [path.read_bytes() for path in Path(feed).glob(name)]
    else:
        with zipfile.ZipFile(feed) as archive:
            files = [archive.read(n) for n in archive.namelist() if n.split("/")[-1] == name]
    return [row for data in files for row in csv.DictReader(io.StringIO(data.decode("utf-8-sig")))]


def parsed(data):
    message = FeedMessage.FromString(data)
    assert message.IsInitialized()
    assert len({entity.id for entity in message.entity}) == len(message.entity)
    return message


class JourneyPlanner:
    """`trips` has the halts of each trip that runs, by its id and any frequency's start time."""

    def __init__(self, feed, date, routes):
        zone = ZoneInfo(rows(feed, "agency.txt")[0]["agency_timezone"])
        noon = datetime.datetime.combine(date, datetime.time(12), zone)
        self.date, self.midnight = date, int(noon.timestamp()) - 43200
        self.stops = {row["stop_id"]: row for row in rows(feed, "stops.txt")}
        listed = rows(feed, "trips.txt")
        self.route_of = {row["trip_id"]: row["route_id"] for row in listed}
        services = self._services(feed)
        today = {r["trip_id"] for r in listed if r["service_id"] in services}
        halts = defaultdict(list)
        for row in rows(feed, "stop_times.txt"):
            if row["trip_id"] in today and self.route_of[row["trip_id"]] in routes:
                times = seconds(row["arrival_time"]), seconds(row["departure_time"])
                doors = row.get("pickup_type") != "1", row.get("drop_off_type") != "1"
                halt = Halt(int(row["stop_sequence"]), row["stop_id"], *times, *doors)
                halts[row["trip_id"]].append(halt)
        self.trips = {(id, None): sorted(own) for id, own in halts.items()}
        self.by_headway, self.vehicles, self.headsigns = set(), {}, {}
        self.route_stops = {(self.route_of[id], h.stop_id) for id in halts for h in halts[id]}
        for row in (row for row in rows(feed, "frequencies.txt") if row["trip_id"] in halts):
            self._repeat(row, sorted(halts[row["trip_id"]]))

    def _services(self, feed):
        day, weekday = f"{self.date:%Y%m%d}", f"{self.date:%A}".lower()
        weekly = (row for row in rows(feed, "calendar.txt") if row[weekday] == "1")
        running = {r["service_id"] for r in weekly if r["start_date"] <= day <= r["end_date"]}
        for row in (row for row in rows(feed, "calendar_dates.txt") if row["date"] == day):
            (running.add if row["exception_type"] == "1" else running.discard)(row["service_id"])
        return running

    def _repeat(self, band, template):
        id, first, last = band["trip_id"], seconds(band["start_time"]), seconds(band["end_time"])
        self.trips.pop((id, None), None)
        for start in range(first, last, int(band["headway_secs"])):
            self.trips[id, start] = [late(halt, start - template[0].departure) for halt in template]
            if band.get("exact_times") != "1":
                self.by_headway.add((id, start))

    def apply(self, data):
        """Take in a feed of trip updates."""
        seen = set()
        for update in (e.trip_update for e in parsed(data).entity if e.HasField("trip_update")):
            trip = update.trip
            assert trip.start_date == f"{self.date:%Y%m%d}"
            is_new = trip.schedule_relationship == TripDescriptor.NEW
            is_listed = is_new or (trip.trip_id, None) in self.trips
            key = trip.trip_id, None if is_listed else seconds(trip.start_time)
            assert key not in seen
            seen.add(key)
            if is_new:
                assert trip.trip_id not in self.route_of
                self.route_of[trip.trip_id], self.trips[key] = trip.route_id, self._new(update)
            elif trip.schedule_relationship == TripDescriptor.CANCELED:
                del self.trips[key]
                continue
            else:
                assert trip.route_id == self.route_of[trip.trip_id]
                self.trips[key] = list(self._updated(key, update))
            times = [time for halt in self.trips[key] for time in halt[2:4]]
            assert times == sorted(times)
            self.vehicles[key] = update.vehicle.id
            self.headsigns[key] = update.trip_properties.trip_headsign

    def _new(self, update):
        entries = update.stop_time_update
        assert all(a.stop_sequence < b.stop_sequence for a, b in pairwise(entries))
        assert all(entry.HasField("arrival") and entry.HasField("departure") for entry in entries)
        assert all(self.stops[e.stop_id].get("location_type") != "1" for e in entries)
        made = (entry for entry in entries if entry.schedule_relationship != ENTRY.SKIPPED)
        return [self._changed(Halt(e.stop_sequence, e.stop_id, 0, 0), e) for e in made]

    def _updated(self, key, update):
        by_headway = update.trip.schedule_relationship == TripDescriptor.UNSCHEDULED
        assert by_headway == (key in self.by_headway)
        entries = {entry.stop_sequence: entry for entry in update.stop_time_update}
        assert list(entries) == [h.sequence for h in self.trips[key] if h.sequence in entries] != []
        delay = 0
        for halt in self.trips[key]:
            if (entry := entries.get(halt.sequence)) is None:
                yield late(halt, delay)
                continue
            assert by_headway == (entry.schedule_relationship == ENTRY.UNSCHEDULED)
            assert entry.stop_id == ("" if entry.stop_time_properties.assigned_stop_id else halt[1])
            if entry.schedule_relationship != ENTRY.SKIPPED:
                changed = self._changed(halt, entry)
                delay = changed.departure - halt.departure
                delays = (0, 0) if by_headway else (changed.arrival - halt.arrival, delay)
                assert (entry.arrival.delay, entry.departure.delay) == delays
                yield changed

    def _changed(self, halt, entry):
        given = entry.stop_time_properties
        return Halt(
            halt.sequence,
            given.assigned_stop_id or halt.stop_id,
            entry.arrival.time - self.midnight,
            entry.departure.time - self.midnight,
            given.pickup_type != given.NONE if given.HasField("pickup_type") else halt.boards,
            given.drop_off_type != given.NONE if given.HasField("drop_off_type") else halt.alights,
        )

    def rides(self):
        """Every way to go without changing: from a stop at a time, to a stop at a time."""
        return {
            (on.stop_id, on.departure, off.stop_id, off.arrival)
            for halts in self.trips.values()
            for at, on in enumerate(halts)
            for off in halts[at + 1 :]
            if on.boards and off.alights
        }

    def rides_lost_to(self, data):
        """The rides that a planner would drop for the NO_SERVICE alerts of a feed."""
        shut = []
        for alert in (entity.alert for entity in parsed(data).entity):
            assert alert.informed_entity
            assert alert.header_text.translation[0].text
            assert alert.description_text.translation[0].text
            [period] = alert.active_period
            assert period.start < period.end
            times = range(period.start - self.midnight, period.end - self.midnight)
            for each in alert.informed_entity if alert.effect == Alert.NO_SERVICE else ():
                assert (each.route_id, each.stop_id) in self.route_stops
                shut.append((each.stop_id, times))
        return {
            ride
            for ride in self.rides()
            for stop_id, times in shut
            if (ride[0] == stop_id and ride[1] in times)
            or (ride[2] == stop_id and ride[3] in times)
        }


def late(halt, delay):
    return halt._replace(arrival=halt.arrival + delay, departure=halt.departure + delay)
