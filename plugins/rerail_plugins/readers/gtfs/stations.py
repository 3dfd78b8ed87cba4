"""Which station each of a feed's stops belongs to."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from rerail_plugins.readers.gtfs.files import Files
from rerail_plugins.readers.line_order import Pattern
from rerail_plugins.readers.wording import some

_SAME_STATION_METRES = 400
_PLATFORM_WORDS = re.compile(
    r"\b(?:(?:north|south|east|west|in|out)bound|[nsew]b)\b(?: platform)?"
    r"|\b(?:platform|track|gleis|quai|voie|binario|spoor|and[eé]n)\b\W*\w{1,3}\b"
    r"|\((?:north|south|east|west|up|down|[nsew])\)"
    r"|(?:_\d{1,2})+$"
)


class Place(NamedTuple):
    """A row of stops.txt. `point` is latitude and longitude."""

    name: str
    parent: str
    point: tuple[float, float] | None


def read_places(files: Files) -> dict[str, Place]:
    table = files.read("stops.txt", "stop_id")
    columns = ("stop_id", "stop_name", "parent_station", "stop_lat", "stop_lon")
    places: dict[str, Place] = {}
    for row, (id, name, parent, *point) in enumerate(zip(*map(table.texts, columns), strict=True)):
        place = Place(name or id, parent, _point(*point))
        if id and places.setdefault(id, place).parent != parent:
            table.report(row, f"the stop {id!r} is given twice, with different parents")
    return places


def metres(one: Place, other: Place) -> float | None:
    if one.point is None or other.point is None:
        return None
    north, east = (math.radians(a - b) for a, b in zip(one.point, other.point, strict=True))
    return 6_371_000 * math.hypot(north, east * math.cos(math.radians(one.point[0])))


def stations_of(
    patterns: Collection[Pattern], places: Mapping[str, Place], files: Files
) -> dict[str, str]:
    """The station of each stop: its parent, or else a stop that is evidently the same place."""
    parents = {stop: _top(stop, places) for pattern in patterns for stop in pattern}
    known = {top: places.get(top, places[stop]) for stop, top in parents.items()}
    true_parents = {top for stop, top in parents.items() if top != stop}
    # MCAR_S belongs to MCAR even on a day when no train calls at MCAR itself.
    stems = {id[:end] for id in known for end in range(1, len(id))} & places.keys()
    known |= {id: places[id] for id in stems if not places[id].parent}
    visits = {tuple(parents[stop] for stop in pattern) for pattern in patterns}
    groups: dict[str, list[str]] = {}
    for id in sorted(known, key=lambda id: (id not in true_parents, len(id), id)):
        homes = (
            home
            for home, members in groups.items()
            if _look_alike(known[id], known[home]) and not _told_apart(id, members, visits, known)
        )
        groups.setdefault(id if id in true_parents else next(homes, id), []).append(id)
    home_of = {id: home for home, members in groups.items() for id in members}
    moved = sorted({top for top in parents.values() if home_of[top] != top})
    if moved:
        files.warn(
            "stops with no parent station were joined to a station of the same name and place: "
            + some(f"{id} to {home_of[id]}" for id in moved)
        )
    return {stop: home_of[top] for stop, top in parents.items()}


def _point(latitude: str, longitude: str) -> tuple[float, float] | None:
    try:
        point = float(latitude.replace(",", ".")), float(longitude.replace(",", "."))
    except ValueError:
        return None  # Coordinates only lend support to names, so a line loads without them.
    return point if abs(point[0]) <= 90 and abs(point[1]) <= 180 else None


def _top(stop: str, places: Mapping[str, Place]) -> str:
    """A boarding area lies in a platform, and a platform in a station."""
    for _ in range(2):
        stop = (places[stop].parent if stop in places else "") or stop
    return stop


def _look_alike(one: Place, other: Place) -> bool:
    same_name = _core_name(one.name) == _core_name(other.name)
    return same_name and (metres(one, other) or 0) <= _SAME_STATION_METRES


@lru_cache(maxsize=4096)
def _core_name(name: str) -> str:
    return re.sub(r"[\s\-_,.()/]", "", _PLATFORM_WORDS.sub("", name.casefold())) or name


def _told_apart(
    id: str, members: list[str], visits: Iterable[Pattern], places: Mapping[str, Place]
) -> bool:
    """Whether a train calls at both in passing, as it would at two stations.

    A train that runs out and back also calls at both platforms, but retraces its path.
    """
    for visit in visits:
        for member in (m for m in members if m in visit and id in visit):
            first, last = sorted((visit.index(id), visit.index(member)))
            between = [_core_name(places[stop].name) for stop in visit[first + 1 : last]]
            at_end = first == 0 or last == len(visit) - 1
            if between != between[::-1] or not (between or at_end):
                return True
    return False
