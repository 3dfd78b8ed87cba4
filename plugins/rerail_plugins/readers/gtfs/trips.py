"""The trips of trips.txt."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from rerail_plugins.readers.gtfs.feed_files import FeedFiles, rows_with
from rerail_plugins.readers.gtfs.foreign_keys import with_checked_ids
from rerail_plugins.readers.gtfs.routes import FeedRoute, rail_kind, route_type
from rerail_plugins.readers.spelling import plain_digits

# Extensions of GTFS, by which one trip differs from its route's type.
_TYPE_COLUMNS = ("trip_route_type", "route_type")


class FeedTrip(NamedTuple):
    """A row of trips.txt. A replacement is a bus or the like that runs on a railway's route."""

    id: str
    route: str
    service: str
    block: str | None
    short_name: str | None
    is_replacement: bool


def read_trips(
    files: FeedFiles, routes: Collection[str], all_routes: Mapping[str, FeedRoute]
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
        table.texts(table.find(*_TYPE_COLUMNS) or _TYPE_COLUMNS[0]),
    )
    trips: dict[str, FeedTrip] = {}
    for row, (id, route, service, block, name, type_) in enumerate(zip(*columns, strict=True)):
        is_replacement = _is_replacement(route_type(type_), all_routes[route])
        trip = FeedTrip(
            id, route, service, block or None, plain_digits(name) or None, is_replacement
        )
        first = trips.setdefault(id, trip)
        if (first.route, first.service, first.block) != (trip.route, trip.service, trip.block):
            table.report(row, f"the trip {id!r} is given twice")
    return list(trips.values()), set(whole.texts("trip_id"))


def _is_replacement(trip_type: int | None, route: FeedRoute) -> bool:
    return trip_type is not None and trip_type != route.type and not rail_kind(trip_type)
