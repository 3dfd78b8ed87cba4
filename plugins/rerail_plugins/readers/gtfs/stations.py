"""Which station each of a feed's stops belongs to."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from rerail_plugins.readers.gtfs.files import Files
from rerail_plugins.readers.gtfs.references import mended
from rerail_plugins.readers.line_order import Pattern
from rerail_plugins.readers.wording import some

_SAME_STATION_METRES = 400
_SAME_PLACE_METRES, _FAR_METRES = 100, 1000
_NO_PARENT = re.compile(r"0(\.0)?|-1?|n/?a|nan|null|none|#n/a|\\n", re.IGNORECASE)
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
    table = mended(files, table, "parent_station", set(table.texts("stop_id")))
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
    places = _without_false_parents({s for pattern in patterns for s in pattern}, places, files)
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


def _without_false_parents(
    stops: Collection[str], places: Mapping[str, Place], files: Files
) -> dict[str, Place]:
    """A parent joins its stops only if nothing says that they are different stations."""
    families: dict[str, list[str]] = {}
    for stop in sorted(stop for stop in stops if places[stop].parent):
        families.setdefault(places[stop].parent, []).append(stop)
    false = [
        parent
        for parent, members in families.items()
        if not _is_one_station(parent, [places[stop] for stop in members], parent in places)
    ]
    if kept := [parent for parent in families if parent not in places and parent not in false]:
        files.warn(f"stops.txt has no row for the parent_station {some(map(repr, kept))}")
    for parent in false:
        fault = "joins stops that lie far apart" if parent in places else "is unknown"
        files.warn(
            f"stops.txt: the parent_station {parent!r} {fault}, and was ignored for "
            + some(families[parent])
        )
    orphans = {s: places[s]._replace(parent="") for parent in false for s in families[parent]}
    return {**places, **orphans}


def _is_one_station(parent: str, members: list[Place], is_listed: bool) -> bool:
    pairs = [(a, b) for a, b in combinations(members, 2) if not _look_alike(a, b)]
    if is_listed:
        named_apart = ((a, b) for a, b in pairs if _core_name(a.name) != _core_name(b.name))
        return all((metres(a, b) or 0) <= _FAR_METRES for a, b in named_apart)
    apart = [metres(a, b) for a, b in pairs]
    near = all(gap is not None and gap <= _SAME_PLACE_METRES for gap in apart)
    return near and not _NO_PARENT.fullmatch(parent)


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
