"""A feed's routes, and the time zone that they run in."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rerail import InputError, did_you_mean
from rerail_plugins.readers.gtfs.feed_files import FeedFiles
from rerail_plugins.readers.gtfs.foreign_keys import original_ids
from rerail_plugins.readers.spelling import folded, plain_digits

_RAIL = {0: "tram", 1: "metro", 2: "rail", 5: "cable tram", 7: "funicular", 12: "monorail"}
_EXTENDED_RAIL = {
    1: "rail",
    3: "rail",
    4: "metro",
    5: "metro",
    6: "metro",
    9: "tram",
    14: "funicular",
}


class FeedRoute(NamedTuple):
    """A row of routes.txt. `type` is its route_type, if that is a number."""

    id: str
    short_name: str
    long_name: str
    type: int | None

    @property
    def kind(self) -> str | None:
        """The kind of railway, or None for buses, ferries and the like."""
        return None if self.type is None else rail_kind(self.type)


def read_routes(files: FeedFiles) -> dict[str, FeedRoute]:
    """All the feed's routes, by id."""
    table = files.read("routes.txt", "route_id")
    columns = ("route_id", "route_short_name", "route_long_name", "route_type")
    rows = zip(*map(table.texts, columns), strict=True)
    return {
        id: FeedRoute(id, short, long, route_type(type_)) for id, short, long, type_ in rows if id
    }


def route_ids(
    wanted: Sequence[str], routes: Mapping[str, FeedRoute], files: FeedFiles
) -> list[str]:
    """The routes meant, each by its id or else by a name that no other route has."""
    ids, problems = [], []
    for text in wanted:
        named = _routes_named(text, routes)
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


def _routes_named(name: str, routes: Mapping[str, FeedRoute]) -> list[str]:
    """Those with exactly that name, or else those whose name differs only in how it is typed."""
    if not name:
        return []
    names = {id: (route.short_name, route.long_name) for id, route in routes.items()}
    exact = [id for id in names if name in names[id]]
    return exact or [id for id in names if folded(name) in map(folded, names[id])]


def route_type(cell: str) -> int | None:
    """The code in a cell that gives a type of route, if it holds one."""
    code = plain_digits(cell)
    return int(code) if code.isdecimal() and len(code) <= 4 else None


def rail_kind(code: int) -> str | None:
    """The kind of railway that a type of route stands for, if it is one."""
    return _RAIL.get(code) or _EXTENDED_RAIL.get(code // 100)
