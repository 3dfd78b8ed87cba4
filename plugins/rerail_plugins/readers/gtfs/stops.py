"""The stops of stops.txt, and where they lie."""

import math
from typing import NamedTuple

from rerail_plugins.readers.gtfs.feed_files import FeedFiles
from rerail_plugins.readers.gtfs.foreign_keys import with_original_ids

_EARTH_RADIUS = 6_371_000


class FeedStop(NamedTuple):
    """A row of stops.txt. `point` is latitude and longitude."""

    name: str
    parent: str
    point: tuple[float, float] | None


def read_stops(files: FeedFiles) -> dict[str, FeedStop]:
    """All the feed's stops and stations, by id."""
    table = files.read("stops.txt", "stop_id")
    table = with_original_ids(files, table, "parent_station", set(table.texts("stop_id")))
    columns = ("stop_id", "stop_name", "parent_station", "stop_lat", "stop_lon")
    rows = zip(*map(table.texts, columns), strict=True)
    stops: dict[str, FeedStop] = {}
    for row, (id, name, parent, latitude, longitude) in enumerate(rows):
        if id:
            first = stops.setdefault(id, FeedStop(name or id, parent, _point(latitude, longitude)))
            if first.parent != parent:
                table.report(row, f"the stop {id!r} is given twice, with different parents")
    return stops


def metres(one: FeedStop, other: FeedStop) -> float | None:
    """How far apart two stops lie, if both have coordinates."""
    if one.point is None or other.point is None:
        return None
    north, east = (math.radians(a - b) for a, b in zip(one.point, other.point, strict=True))
    return _EARTH_RADIUS * math.hypot(north, east * math.cos(math.radians(one.point[0])))


def _point(latitude: str, longitude: str) -> tuple[float, float] | None:
    try:
        point = float(latitude.replace(",", ".")), float(longitude.replace(",", "."))
    except ValueError:
        return None  # Coordinates only lend support to names, so a line loads without them.
    return point if abs(point[0]) <= 90 and abs(point[1]) <= 180 else None
