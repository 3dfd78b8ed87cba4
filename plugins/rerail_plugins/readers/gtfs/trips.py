"""The trips of trips.txt."""

from collections.abc import Collection
from typing import NamedTuple

from rerail_plugins.readers.gtfs.feed_files import FeedFiles, rows_with
from rerail_plugins.readers.gtfs.foreign_keys import with_checked_ids


class FeedTrip(NamedTuple):
    """A row of trips.txt."""

    id: str
    route: str
    service: str
    block: str | None
    short_name: str | None


def read_trips(
    files: FeedFiles, routes: Collection[str], all_routes: Collection[str]
) -> tuple[list[FeedTrip], set[str]]:
    """The trips of `routes`, and the ids of all the feed's trips."""
    whole = files.read("trips.txt", "route_id", "service_id", "trip_id")
    table = with_checked_ids(files, whole, "route_id", all_routes, "routes.txt")
    table = rows_with(table, "route_id", routes)
    columns = (
        table.texts("trip_id", required=True),
        table.texts("route_id"),
        table.texts("service_id", required=True),
        table.texts("block_id"),
        table.texts("trip_short_name"),
    )
    trips: dict[str, FeedTrip] = {}
    for row, (id, route, service, block, short_name) in enumerate(zip(*columns, strict=True)):
        trip = FeedTrip(id, route, service, block or None, short_name or None)
        first = trips.setdefault(id, trip)
        if (first.route, first.service, first.block) != (trip.route, trip.service, trip.block):
            table.report(row, f"the trip {id!r} is given twice")
    return list(trips.values()), set(whole.texts("trip_id"))
