"""Which of the trains that call at a station, in one direction, are in each other's way.

They are unless the timetable shows that they share no track. It shows so in two ways: by platforms
that no train reaches from, or leaves for, the same neighbouring platform; and by a station that no
train and no vehicle runs through, where two services only meet.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

from rerail.data.arrays import Indices
from rerail.data.line import Line
from rerail.data.stops import Platform, Stops
from rerail.data.timetable import Train

Queue = tuple[Train, ...]
Move = tuple[Hashable, Hashable, Hashable]
"""The platform that a train comes from, the one that it uses, and the one that it goes on to."""


def tracks_of(
    line: Line, trains: Sequence[Train], platforms: Mapping[Platform, Queue]
) -> dict[Platform, list[set[str]]]:
    """For each of `platforms` that has several tracks, the ids of the trains on each."""
    alike = defaultdict(list)
    for train in trains:
        route = tuple((stop.station, stop.stop_id or stop.station) for stop in train.stops)
        alike[train.direction, route].append(train.id)
    moves: dict[Platform, dict[Move, list[str]]] = defaultdict(lambda: defaultdict(list))
    for (direction, route), ids in alike.items():
        used = [None, *(platform for _, platform in route), None]
        for at, (station, _) in enumerate(route):
            moves[station, direction][used[at], used[at + 1], used[at + 2]] += ids
    crossed = {id for (id, _), queue in platforms.items() if _is_crossed(id, queue)}
    tracks = {}
    for id, direction in platforms:
        own, on_track = moves[id, direction], defaultdict[int, set[str]](set)
        track = _track_by_move(set(own), id in crossed)
        if len(set(track.values())) > 1 and not line.station(id).one_track:
            for move, ids in own.items():
                on_track[track[move]].update(ids)
            tracks[id, direction] = list(on_track.values())
    return tracks


def round_tracks(stops: Stops, queue: Indices) -> tuple[Indices, ...]:
    """On a ring, a lap's end and the next one's start are one call. So those that come in by the
    track follow one another, and so do those that leave by it."""
    coming, going = queue[~stops.is_first[queue]], queue[~stops.is_last[queue]]
    return (queue,) if len(coming) == len(going) == len(queue) else (coming, going)


def _is_crossed(station: str, queue: Queue) -> bool:
    """Whether a train runs through the station, or a vehicle that changes its trip there."""
    if any(t.stops[0].station != station != t.stops[-1].station for t in queue):
        return True
    ending = [t for t in queue if t.stops[-1].station == station]
    starting = [t for t in queue if t.stops[0].station == station]
    linked = {id for t in ending for id in t.continues_as}
    blocks = {t.block for t in ending if t.block}
    return any(t.id in linked or t.block in blocks for t in starting)


def _track_by_move(moves: set[Move], crossed: bool) -> dict[Move, int]:
    """Moves are on one track if a chain of shared platforms joins them."""
    tracks: list[set[Hashable]] = []
    for move in moves:
        parts = _parts(move, crossed)
        joined = parts.union(*(track for track in tracks if track & parts))
        tracks = [*(track for track in tracks if not track & parts), joined]
    return {m: at for m in moves for at, track in enumerate(tracks) if track & _parts(m, crossed)}


def _parts(move: Move, crossed: bool) -> set[Hashable]:
    before, here, after = move
    side = "here" if crossed else "ending" if after is None else "starting"
    return {part for part in (("from", before), (side, here), ("to", after)) if part[1] is not None}
