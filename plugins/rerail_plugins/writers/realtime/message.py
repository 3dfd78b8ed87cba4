"""What both feeds share: the header, the clock, and how a trip is named."""

import datetime
from typing import Any
from zoneinfo import ZoneInfo

from rerail import Feed, InputError, Plan, format_clock
from rerail_plugins.writers.realtime.trips import PublishedTrip


def empty_feed(timestamp: int) -> bytes:
    """A valid feed of either kind with nothing to tell, made at this POSIX time."""
    return bytes(new_message(timestamp).SerializeToString())


def restamped(feed: bytes, timestamp: int) -> bytes:
    """A feed that still holds at a later POSIX time. Consumers drop one whose header grows old."""
    message = new_message(timestamp)
    message.ParseFromString(feed)
    message.header.timestamp = max(message.header.timestamp, timestamp)
    return bytes(message.SerializeToString())


def new_message(timestamp: int) -> Any:
    """A `FeedMessage` with only its header."""
    from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage

    message = FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = FeedHeader.FULL_DATASET
    message.header.timestamp = timestamp
    return message


def static_feed(plan: Plan) -> Feed:
    """The feed that a plan's timetable was read from. It is an error if there is none."""
    if plan.scenario.feed is None:
        raise InputError("a GTFS Realtime feed needs a timetable read from GTFS: [timetable] gtfs")
    return plan.scenario.feed


def day_start(feed: Feed) -> int:
    """GTFS counts from noon less twelve hours, which is not midnight when the clocks change."""
    noon = datetime.datetime.combine(feed.date, datetime.time(12), ZoneInfo(feed.timezone))
    return int(noon.timestamp()) - 12 * 3600


def identify(descriptor: Any, trip: PublishedTrip, feed: Feed) -> None:
    """Fill in a `TripDescriptor`."""
    descriptor.trip_id = trip.trip_id
    descriptor.start_date = f"{feed.date:%Y%m%d}"
    descriptor.schedule_relationship = trip.relationship
    if trip.route_id:
        descriptor.route_id = trip.route_id
    if trip.start_time is not None:
        descriptor.start_time = format_clock(trip.start_time)
