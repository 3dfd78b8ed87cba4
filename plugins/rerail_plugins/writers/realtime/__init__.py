"""GTFS Realtime: a plan's trip updates and alerts, as bytes or as files."""

from attrs import frozen

from rerail import Plan
from rerail_plugins.writers.realtime.alerts import alerts_feed
from rerail_plugins.writers.realtime.message import day_start, empty_feed, restamped
from rerail_plugins.writers.realtime.trip_updates import trip_updates_feed

__all__ = ["Realtime", "alerts_feed", "day_start", "empty_feed", "restamped", "trip_updates_feed"]

FILES = {"trip-updates.pb": trip_updates_feed, "alerts.pb": alerts_feed}


@frozen
class Realtime:
    """trip-updates.pb and alerts.pb, in GTFS Realtime, for a timetable read from GTFS."""

    name = "gtfs-rt"

    def write(self, plan: Plan) -> dict[str, bytes | None]:
        """The files by name. A timetable that is not from GTFS has neither."""
        return {name: feed(plan) if plan.scenario.feed else None for name, feed in FILES.items()}
