import datetime
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from attrs import frozen

from rerail import Event, Feed, Plan, Stop, Train, format_clock


class Visit(NamedTuple):
    """One row of the feed's stop_times.txt, with the plan's events there."""

    stop: Stop
    arrival: Event
    departure: Event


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
    for passes in _changed_trips(plan):
        update = message.entity.add(id=passes[0].id).trip_update
        _identify(update.trip, passes[0], feed)
        _add_stops(update, plan, passes, origin)
    return message


def _origin(feed: Feed) -> int:
    """GTFS counts from noon less twelve hours, which is not midnight when the clocks change."""
    noon = datetime.datetime.combine(feed.date, datetime.time(12), ZoneInfo(feed.timezone))
    return int(noon.timestamp()) - 12 * 3600


def _changed_trips(plan: Plan) -> Iterator[list[Train]]:
    """The trips that are late or pass a closed station, and have not ended by now.

    A trip that runs along a stretch twice is two trains here, but may have only one update.
    """
    trips = defaultdict(list)
    for train in sorted(plan.scenario.trains, key=lambda train: train.stops[0].departure):
        trips[train.trip_id or train.id, train.start_time].append(train)
    late = {event.train for event in plan.delays}
    for passes in trips.values():
        skips = plan.scenario.closures and any(_closed(plan, visit) for visit in _visits(passes))
        changed = skips or any(train.id in late for train in passes)
        if changed and plan.times[passes[-1].events[-1]] > plan.scenario.now:
            yield passes


def _identify(trip: Any, train: Train, feed: Feed) -> None:
    trip.trip_id = train.trip_id or train.id
    trip.start_date = f"{feed.date:%Y%m%d}"
    if train.route_id:
        trip.route_id = train.route_id
    if train.start_time is None:
        trip.schedule_relationship = trip.SCHEDULED
    else:
        # The relationship depends on `exact_times`, which a train does not know, so it stays unset.
        trip.start_time = format_clock(train.start_time)


def _add_stops(update: Any, plan: Plan, passes: Sequence[Train], origin: int) -> None:
    visits = _visits(passes)
    uses = Counter(visit.stop.sequence for visit in visits)
    for visit in visits:
        entry = update.stop_time_update.add(stop_id=visit.stop.stop_id or visit.stop.station)
        if visit.stop.sequence is not None and uses[visit.stop.sequence] == 1:
            entry.stop_sequence = visit.stop.sequence
        if _closed(plan, visit):
            entry.schedule_relationship = entry.SKIPPED
        for prediction, event in (entry.arrival, visit.arrival), (entry.departure, visit.departure):
            prediction.time = origin + plan.times[event]
            if passes[0].start_time is None:  # A frequency trip has no schedule to be late against.
                prediction.delay = plan.times[event] - plan.scenario.planned[event]


def _visits(passes: Sequence[Train]) -> list[Visit]:
    """Where a trip turns back, one train arrives and the next leaves."""
    visits: list[Visit] = []
    for train in passes:
        for stop, *events in zip(train.stops, train.events[::2], train.events[1::2], strict=True):
            last = visits[-1].stop if visits else None
            if last and (last.station, last.sequence) == (stop.station, stop.sequence):
                visits[-1] = visits[-1]._replace(departure=events[1])
            else:
                visits.append(Visit(stop, *events))
    return visits


def _closed(plan: Plan, visit: Visit) -> bool:
    arrival, departure = plan.times[visit.arrival], plan.times[visit.departure]
    return any(
        closure.station == visit.stop.station
        and closure.start <= arrival <= departure < closure.end
        for closure in plan.scenario.closures
    )
