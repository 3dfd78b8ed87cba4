"""Which station each of a feed's stops belongs to."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from itertools import combinations

from rerail_plugins.readers.gtfs.feed_files import FeedFiles
from rerail_plugins.readers.gtfs.stops import FeedStop, metres
from rerail_plugins.readers.line_order import StoppingPattern
from rerail_plugins.readers.wording import some

_SAME_NAME_METRES = 400  # Stops of one name are one station within this distance.
_SAME_PARENT_METRES = 1000  # So are stops of any names whose parent station has a row,
_MISSING_PARENT_METRES = 100  # and those whose parent station has none.
_NO_PARENT = re.compile(r"0(\.0)?|-1?|n/?a|nan|null|none|#n/a|\\n", re.IGNORECASE)
_PLATFORM_WORDS = re.compile(
    r"\b(?:(?:north|south|east|west|in|out)bound|[nsew]b)\b(?: platform)?"
    r"|\b(?:platform|track|gleis|quai|voie|binario|spoor|and[eé]n)\b\W*\w{1,3}\b"
    r"|\((?:north|south|east|west|up|down|[nsew])\)"
    r"|(?:_\d{1,2})+$"
)


def stations_of(
    patterns: Collection[StoppingPattern], stops: Mapping[str, FeedStop], files: FeedFiles
) -> dict[str, str]:
    """The station of each stop: its parent, or else a stop that is evidently the same place."""
    served = {id for pattern in patterns for id in pattern}
    stops = _without_false_parents(served, stops, files)
    outermost = {id: _outermost(id, stops) for pattern in patterns for id in pattern}
    parents = {outer for id, outer in outermost.items() if outer != id}
    candidates = {outer: stops.get(outer, stops[id]) for id, outer in outermost.items()}
    # MCAR_S belongs to MCAR even on a day when no train calls at MCAR itself.
    prefixes = {id[:end] for id in candidates for end in range(1, len(id))} & stops.keys()
    candidates |= {id: stops[id] for id in prefixes if not stops[id].parent}
    outer_patterns = {tuple(outermost[id] for id in pattern) for pattern in patterns}
    station_of = _joined_by_name(candidates, parents, outer_patterns)
    if joined := sorted({id for id in outermost.values() if station_of[id] != id}):
        files.warn(
            "stops with no parent station were joined to a station of the same name and place: "
            + some(f"{id} to {station_of[id]}" for id in joined)
        )
    return {id: station_of[outer] for id, outer in outermost.items()}


def _joined_by_name(
    stops: Mapping[str, FeedStop], parents: Collection[str], patterns: Collection[StoppingPattern]
) -> dict[str, str]:
    """For each stop, the id that stands for it: one of `parents`, or else the shortest."""
    members: dict[str, list[str]] = {}
    for id in sorted(stops, key=lambda id: (id not in parents, len(id), id)):
        fitting = (
            station
            for station, others in members.items()
            if _look_alike(stops[id], stops[station])
            and not _called_at_in_passing(id, others, patterns, stops)
        )
        station = id if id in parents else next(fitting, id)
        members.setdefault(station, []).append(id)
    return {id: station for station, ids in members.items() for id in ids}


def _without_false_parents(
    served: Collection[str], stops: Mapping[str, FeedStop], files: FeedFiles
) -> dict[str, FeedStop]:
    """A parent joins its stops only if nothing says that they are different stations."""
    children: dict[str, list[str]] = {}
    for id in sorted(served):
        if stops[id].parent:
            children.setdefault(stops[id].parent, []).append(id)
    false_parents = [
        parent
        for parent, ids in children.items()
        if not _is_one_station(parent, [stops[id] for id in ids], has_row=parent in stops)
    ]
    if missing := [id for id in children if id not in stops and id not in false_parents]:
        files.warn(f"stops.txt has no row for the parent_station {some(map(repr, missing))}")
    corrected = dict(stops)
    for parent in false_parents:
        fault = "joins stops that lie far apart" if parent in stops else "is unknown"
        files.warn(
            f"stops.txt: the parent_station {parent!r} {fault}, and was ignored for "
            + some(children[parent])
        )
        for id in children[parent]:
            corrected[id] = stops[id]._replace(parent="")
    return corrected


def _is_one_station(parent: str, children: list[FeedStop], has_row: bool) -> bool:
    unlike = [(a, b) for a, b in combinations(children, 2) if not _look_alike(a, b)]
    if has_row:
        named_apart = [(a, b) for a, b in unlike if _station_name(a.name) != _station_name(b.name)]
        return all((metres(a, b) or 0) <= _SAME_PARENT_METRES for a, b in named_apart)
    gaps = [metres(a, b) for a, b in unlike]
    are_near = all(gap is not None and gap <= _MISSING_PARENT_METRES for gap in gaps)
    return are_near and not _NO_PARENT.fullmatch(parent)


def _outermost(id: str, stops: Mapping[str, FeedStop]) -> str:
    """A boarding area lies in a platform, and a platform in a station."""
    for _ in range(2):
        if id in stops and stops[id].parent:
            id = stops[id].parent
    return id


def _look_alike(one: FeedStop, other: FeedStop) -> bool:
    same_name = _station_name(one.name) == _station_name(other.name)
    return same_name and (metres(one, other) or 0) <= _SAME_NAME_METRES


@lru_cache(maxsize=4096)
def _station_name(stop_name: str) -> str:
    """Without case, punctuation, and the words that name a platform."""
    return re.sub(r"[\s\-_,.()/]", "", _PLATFORM_WORDS.sub("", stop_name.casefold())) or stop_name


def _called_at_in_passing(
    id: str, others: list[str], patterns: Iterable[StoppingPattern], stops: Mapping[str, FeedStop]
) -> bool:
    """Whether a train calls at this stop and one of the others, as it would at two stations.

    A train that runs out and back also calls at both platforms, but retraces its path.
    """
    for pattern in patterns:
        for other in others:
            if id not in pattern or other not in pattern:
                continue
            first, last = sorted((pattern.index(id), pattern.index(other)))
            between = [_station_name(stops[stop].name) for stop in pattern[first + 1 : last]]
            at_end = first == 0 or last == len(pattern) - 1
            turns_back = between == between[::-1] if between else at_end
            if not turns_back:
                return True
    return False
