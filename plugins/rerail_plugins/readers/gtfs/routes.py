"""A feed's routes, and the time zone that they run in."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rerail import InputError, did_you_mean
from rerail_plugins.readers.gtfs.feed_files import FeedFiles
from rerail_plugins.readers.gtfs.foreign_keys import original_ids

_RAIL = {0: "tram", 1: "metro", 2: "rail", 5: "cable tram", 7: "funicular", 12: "monorail"}
_EXTENDED_RAIL = {1: "rail", 3: "rail", 4: "metro", 5: "metro", 6: "metro", 9: "tram"}


class FeedRoute(NamedTuple):
    """`kind` is the kind of railway, and None for buses, ferries and the like."""

    id: str
    short_name: str
    long_name: str
    kind: str | None


def read_routes(files: FeedFiles) -> dict[str, FeedRoute]:
    """All the feed's routes, by id."""
    table = files.read("routes.txt", "route_id")
    columns = ("route_id", "route_short_name", "route_long_name", "route_type")
    rows = zip(*map(table.texts, columns), strict=True)
    return {
        id: FeedRoute(id, short, long, _rail_kind(type_)) for id, short, long, type_ in rows if id
    }


def route_ids(
    wanted: Sequence[str], routes: Mapping[str, FeedRoute], files: FeedFiles
) -> list[str]:
    """The routes meant, each by its id or else by a name that no other route has."""
    ids, problems = [], []
    for text in wanted:
        named = [r.id for r in routes.values() if text and text in (r.short_name, r.long_name)]
        if text in routes:
            ids.append(text)
        elif len(named) == 1:
            ids.append(named[0])
        elif named:
            problems.append(f"the route {text!r} may be {' or '.join(named)}; give the id")
        elif meant := original_ids([text], routes):
            ids.append(meant[text])
        else:
            rail = [route.id for route in routes.values() if route.kind]
            hint = did_you_mean(text, rail or routes) or "; `rerail init --gtfs` lists them"
            problems.append(f"unknown route {text!r}{hint}")
    if problems:
        raise InputError(*(f"{files.path}: routes: {problem}" for problem in problems))
    return list(dict.fromkeys(ids))


def read_timezone(files: FeedFiles) -> str:
    """All agencies of a feed share one time zone."""
    from zoneinfo import ZoneInfo

    zones = files.read("agency.txt", optional=True).texts("agency_timezone")
    zone = next(filter(None, zones), "")
    try:
        return ZoneInfo(zone).key
    except (KeyError, ValueError, OSError):
        fault = f"the unknown time zone {zone!r}" if zone else "no time zone"
        files.warn(f"agency.txt gives {fault}, so real-time output takes times as UTC")
        return "UTC"


def _rail_kind(route_type: str) -> str | None:
    code = route_type.removesuffix(".0")
    if not code.isdecimal() or len(code) > 4:
        return None
    return _RAIL.get(int(code)) or _EXTENDED_RAIL.get(int(code) // 100)
