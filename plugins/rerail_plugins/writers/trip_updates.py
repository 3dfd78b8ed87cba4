import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from attrs import evolve, frozen

from rerail import Event, Feed, Plan, Stop, Train, format_clock
from rerail_plugins.writers.orders.changes import Change, described


class Visit(NamedTuple):
    """One row of the feed's stop_times.txt, with the plan's times there, or the planned."""

    stop: Stop
    arrival: int
    departure: int
    cancelled: bool = False
    passed: bool = False


class Trip(NamedTuple):
    """One of the feed's trips: its first train, its stops on the line, and when it ends."""

    train: Train
    visits: list[Visit]
    end: int


@frozen
class TripUpdates:
    """trip-updates.pb, a GTFS Realtime message, for a timetable read from GTFS."""

    name = "gtfs-rt"

    def write(self, plan: Plan) -> dict[str, bytes | None]:
        feed = plan.scenario.feed
        return {"trip-updates.pb": _message(plan, feed).SerializeToString() if feed else None}


def _message(plan: Plan, feed: Feed) -> Any:
    from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage

    origin, message = _origin(feed), FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = FeedHeader.FULL_DATASET
    message.header.timestamp = origin + plan.scenario.now
    for trip in _changed_trips(plan):
        update = message.entity.add(id=trip.train.id).trip_update
        update.timestamp = message.header.timestamp
        _identify(update.trip, trip.train, feed)
        if _is_cancelled(trip):
            update.trip.schedule_relationship = update.trip.CANCELED
        else:
            _add_stops(update, plan, trip, origin)
    for train in plan.scenario.trains:
        if train.id not in plan.scenario.trips and plan.times[train.events[-1]] > plan.scenario.now:
            update = message.entity.add(id=train.id).trip_update
            update.timestamp = message.header.timestamp
            _add_new_trip(update, plan, train, feed)
    coming = (change for change in described(plan) if change.time > plan.scenario.now)
    for number, change in enumerate(coming, start=1):
        _announce(message.entity.add(id=f"{change.kind} {number}").alert, plan, change, feed)
    return message


def _announce(alert: Any, plan: Plan, change: Change, feed: Feed) -> None:
    """An update has no place for text, so a measure's own words go in an alert on the trip."""
    train, origin = change.train, _origin(feed)
    legs = (leg for leg in train.legs if any(s.station == change.station for s in leg.stops))
    leg, entity = next(legs, train), alert.informed_entity.add()
    _identify(entity.trip, leg, feed)
    if train.id not in plan.scenario.trips:
        entity.trip.schedule_relationship = entity.trip.NEW
    for stop in (stop for stop in leg.stops if stop.station == change.station and stop.stop_id):
        entity.stop_id = stop.stop_id
    alert.active_period.add(start=origin + plan.scenario.now, end=origin + change.time)
    alert.effect = alert.MODIFIED_SERVICE
    alert.header_text.translation.add(text=change.kind.value)
    alert.description_text.translation.add(text=change.order)


def _origin(feed: Feed) -> int:
    """GTFS counts from noon less twelve hours, which is not midnight when the clocks change."""
    noon = datetime.datetime.combine(feed.date, datetime.time(12), ZoneInfo(feed.timezone))
    return int(noon.timestamp()) - 12 * 3600


def _changed_trips(plan: Plan) -> Iterator[Trip]:
    """The trips that are late, lose stops or pass a closed station, and have not ended by now."""
    for trip in _trips(plan):
        changed = any(_is_late(visit) or _skipped(plan, visit) for visit in trip.visits)
        if changed and trip.end > plan.scenario.now:
            yield trip


def _trips(plan: Plan) -> Iterable[Trip]:
    """A trip that runs along a stretch twice is two trains here, but may have only one update."""
    trips: dict[tuple[str, int | None], list[tuple[Train, Train]]] = defaultdict(list)
    for train in sorted(plan.scenario.trips.values(), key=lambda train: train.stops[0].departure):
        for leg in train.legs or (train,):
            trips[leg.trip_id or leg.id, leg.start_time].append((train, leg))
    events = plan.scenario.events
    differing = (events.array(plan.times) != events.planned).nonzero()[0]
    moved = {events.listed[at].train for at in differing.tolist()}
    moved.update(plan.scenario.cancelled, (arrival.train for arrival in _passed(plan)))
    for parts in trips.values():
        if plan.scenario.closures or any(train.id in moved for train, _ in parts):
            visits = reduce(_joined, (list(_visits(plan, *part)) for part in parts))
            end = max(visit.departure for visit in visits) + parts[-1][1].run_after
            yield Trip(parts[0][1], visits, end)


def _visits(plan: Plan, train: Train, leg: Train) -> Iterator[Visit]:
    """Where one leg ends and the next begins, they share the train's stop."""
    stops = zip(train.stops, train.events[::2], train.events[1::2], strict=True)
    events = {(stop.station, stop.again): pair for stop, *pair in stops}
    for stop in leg.stops:
        if (own := events[stop.station, stop.again])[0] not in plan.times:
            yield Visit(stop, stop.arrival, stop.departure, cancelled=True)
            continue
        arrival, departure = map(plan.times.__getitem__, own)
        if stop is leg.stops[-1] and stop.station != train.stops[-1].station:
            departure = min(departure, arrival + stop.departure - stop.arrival)
        if stop is leg.stops[0] and stop.station != train.stops[0].station:
            arrival = min(departure, max(arrival, stop.arrival))
        yield Visit(stop, arrival, departure, passed=own[0] in _passed(plan))


def _passed(plan: Plan) -> frozenset[Event]:
    return plan.scenario.service.passed if plan.scenario.service else frozenset()


def _joined(earlier: list[Visit], later: list[Visit]) -> list[Visit]:
    """Where a trip turns back, one train arrives and the next leaves."""
    last, first = earlier[-1].stop, later[0].stop
    if (last.station, last.sequence) != (first.station, first.sequence):
        return earlier + later
    if earlier[-1].cancelled or later[0].cancelled:
        return [*earlier[:-1], later[0] if earlier[-1].cancelled else earlier[-1], *later[1:]]
    stop = evolve(last, departure=first.departure)
    return [*earlier[:-1], Visit(stop, earlier[-1].arrival, later[0].departure), *later[1:]]


def _is_scheduled(train: Train) -> bool:
    """A trip that only keeps a headway has no schedule to be late against."""
    return train.start_time is None or train.exact_times


def _is_cancelled(trip: Trip) -> bool:
    """Of a trip that goes beyond the line, the plan can cancel only the stops along it."""
    beyond = trip.train.run_before or trip.train.run_after
    return not beyond and all(visit.cancelled for visit in trip.visits)


def _add_new_trip(update: Any, plan: Plan, train: Train, feed: Feed) -> None:
    """It takes its route and its platforms from the planned trips that go the same way."""
    alike = [trip for trip in plan.scenario.trips.values() if trip.direction == train.direction]
    platforms = Counter((stop.station, stop.stop_id) for trip in alike for stop in trip.stops)
    stop_ids = dict(key for key, _ in reversed(platforms.most_common()))
    trip, origin, left = update.trip, _origin(feed), -1
    trip.trip_id, trip.start_date = train.id, f"{feed.date:%Y%m%d}"
    trip.start_time = format_clock(plan.times[train.events[1]])
    trip.schedule_relationship = trip.NEW
    for route, _ in Counter(trip.route_id for trip in alike if trip.route_id).most_common(1):
        trip.route_id = route
    for sequence, visit in enumerate(_visits(plan, train, train), start=1):
        stop_id = stop_ids.get(visit.stop.station) or visit.stop.station
        entry = update.stop_time_update.add(stop_id=stop_id, stop_sequence=sequence)
        entry.schedule_relationship = entry.SKIPPED if _skipped(plan, visit) else entry.SCHEDULED
        arrival, left = _rising(visit, left)
        entry.arrival.time, entry.departure.time = origin + arrival, origin + left


def _rising(visit: Visit, left: int) -> tuple[int, int]:
    """Times must rise from stop to stop, even where a feed puts two in the same minute."""
    arrival = max(visit.arrival, left + 1)
    return arrival, max(visit.departure, arrival)


def _identify(trip: Any, train: Train, feed: Feed) -> None:
    trip.trip_id = train.trip_id or train.id
    trip.start_date = f"{feed.date:%Y%m%d}"
    trip.schedule_relationship = trip.SCHEDULED if _is_scheduled(train) else trip.UNSCHEDULED
    if train.route_id:
        trip.route_id = train.route_id
    if train.start_time is not None:
        trip.start_time = format_clock(train.start_time)


def _add_stops(update: Any, plan: Plan, trip: Trip, origin: int) -> None:
    uses = Counter(visit.stop.sequence for visit in trip.visits)
    scheduled, left = _is_scheduled(trip.train), -1
    for visit in trip.visits:
        stop = visit.stop
        entry = update.stop_time_update.add(stop_id=stop.stop_id or stop.station)
        if stop.sequence is not None and uses[stop.sequence] == 1:
            entry.stop_sequence = stop.sequence
        usual = entry.SCHEDULED if scheduled else entry.UNSCHEDULED
        entry.schedule_relationship = entry.SKIPPED if _skipped(plan, visit) else usual
        if visit.cancelled:
            continue
        arrival, left = _rising(visit, left)
        entry.arrival.time, entry.departure.time = origin + arrival, origin + left
        if scheduled:
            entry.arrival.delay, entry.departure.delay = (
                arrival - stop.arrival,
                left - stop.departure,
            )


def _is_late(visit: Visit) -> bool:
    return (visit.arrival, visit.departure) != (visit.stop.arrival, visit.stop.departure)


def _skipped(plan: Plan, visit: Visit) -> bool:
    return (
        visit.cancelled
        or visit.passed
        or any(
            closure.station == visit.stop.station
            and closure.start <= visit.arrival <= visit.departure < closure.end
            for closure in plan.scenario.closures
        )
    )
