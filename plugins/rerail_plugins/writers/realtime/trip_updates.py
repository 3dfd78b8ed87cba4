"""The feed of trip updates."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from rerail import Plan
from rerail_plugins.writers.realtime.alerts import add_described_changes
from rerail_plugins.writers.realtime.message import day_start, identify, new_message, static_feed
from rerail_plugins.writers.realtime.trips import PublishedTrip, published_trips
from rerail_plugins.writers.realtime.visits import Visit


def trip_updates_feed(plan: Plan) -> bytes:
    """The content of trip-updates.pb. The plan's timetable must have been read from GTFS."""
    feed = static_feed(plan)
    origin = day_start(feed)
    message = new_message(origin + plan.scenario.now)
    for trip in published_trips(plan.as_published(), feed):
        update = message.entity.add(id=trip.entity_id).trip_update
        update.timestamp = message.header.timestamp
        identify(update.trip, trip, feed)
        if trip.vehicle:
            update.vehicle.id = trip.vehicle
        if trip.headsign:
            update.trip_properties.trip_headsign = trip.headsign
        if trip.relationship == "NEW":
            _add_new_stops(update, trip, origin)
        elif trip.relationship != "CANCELED":
            _add_planned_stops(update, trip, origin)
    add_described_changes(message, plan)
    return bytes(message.SerializeToString())


def _add_new_stops(update: Any, trip: PublishedTrip, origin: int) -> None:
    """The static feed says nothing of a NEW trip, so it lists every stop in full."""
    for sequence, (visit, arrival, departure) in enumerate(_rising(trip), start=1):
        entry = update.stop_time_update.add(stop_id=visit.stop_id, stop_sequence=sequence)
        entry.schedule_relationship = "SCHEDULED" if visit.is_served else "SKIPPED"
        entry.arrival.time, entry.departure.time = origin + arrival, origin + departure
        if visit.is_served:
            _set_doors(entry, visit, pickup=True, drop_off=True)


def _add_planned_stops(update: Any, trip: PublishedTrip, origin: int) -> None:
    """A stop beyond the line is listed only if it is SKIPPED. Consumers carry the delay on."""
    uses = Counter(visit.stop.sequence for visit in trip.visits)
    for visit, arrival, departure in _rising(trip):
        if visit.is_served and visit.event is None:
            continue
        stop = visit.stop
        entry = update.stop_time_update.add(stop_id=stop.stop_id or stop.station)
        entry.schedule_relationship = trip.relationship if visit.is_served else "SKIPPED"
        if stop.sequence is not None and uses[stop.sequence] == 1:
            entry.stop_sequence = stop.sequence
        if visit.run is None:
            continue
        entry.arrival.time, entry.departure.time = origin + arrival, origin + departure
        if trip.relationship == "SCHEDULED":
            entry.arrival.delay = arrival - stop.arrival
            entry.departure.delay = departure - stop.departure
        if visit.is_served:
            _set_properties(entry, visit, trip.headsign)


def _set_properties(entry: Any, visit: Visit, headsign: str | None) -> None:
    """What differs from the static feed at a stop. A `stop_headsign` there outranks the trip's."""
    _set_doors(entry, visit, visit.stop.pickup, visit.stop.drop_off)
    if headsign:
        entry.stop_time_properties.stop_headsign = headsign
    if visit.stop_id != entry.stop_id and entry.HasField("stop_sequence"):
        entry.ClearField("stop_id")
        entry.stop_time_properties.assigned_stop_id = visit.stop_id


def _set_doors(entry: Any, visit: Visit, pickup: bool, drop_off: bool) -> None:
    """`pickup` and `drop_off` are what a consumer assumes unless it is told otherwise."""
    if visit.pickup != pickup:
        entry.stop_time_properties.pickup_type = "REGULAR" if visit.pickup else "NONE"
    if visit.drop_off != drop_off:
        entry.stop_time_properties.drop_off_type = "REGULAR" if visit.drop_off else "NONE"


def _rising(trip: PublishedTrip) -> Iterator[tuple[Visit, int, int]]:
    """Each visit with its arrival and departure. Times must rise from stop to stop, even where
    the static feed puts two in the same minute."""
    left = -1
    for visit in trip.visits:
        arrival = max(visit.arrival, left + 1)
        departure = max(visit.departure, arrival)
        yield visit, arrival, departure
        if visit.run and (visit.event or trip.relationship == "NEW"):
            left = departure
