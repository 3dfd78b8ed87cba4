"""Which of the trains that call at a station, in one direction, are in each other's way.

They are unless the timetable shows that they share no track. It shows so in two ways: by platforms
that no train reaches from, or leaves for, the same neighbouring platform; and by a station that no
train and no vehicle runs through, where two services only meet.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

from rerail.data.line import Line
from rerail.data.timetable import Train

Queue = tuple[Train, ...]
Platform = tuple[str, int]
Move = tuple[Hashable, Hashable, Hashable]
"""The platform that a train comes from, the one that it uses, and the one that it goes on to."""


def tracks_of(
    line: Line, trains: Sequence[Train], platforms: Mapping[Platform, Queue]
) -> dict[Platform, tuple[Queue, ...]]:
    """Each of `platforms` as one queue for each track, in the same order."""
    moves: dict[Platform, dict[str, Move]] = defaultdict(dict)
    for train in trains:
        used = [None, *(stop.stop_id or stop.station for stop in train.stops), None]
        for stop, move in zip(
            train.stops, zip(used, used[1:], used[2:], strict=False), strict=True
        ):
            moves[stop.station, train.direction][train.id] = move
    crossed = {id for (id, _), queue in platforms.items() if _is_crossed(id, queue)}
    tracks: dict[Platform, tuple[Queue, ...]] = {}
    for (id, direction), queue in platforms.items():
        own = moves[id, direction]
        track = _track_by_move(set(own.values()), id in crossed)
        if len(set(track.values())) == 1 or line.station(id).one_track:
            tracks[id, direction] = (queue,)
            continue
        queues = defaultdict(list)
        for train in queue:
            queues[track[own[train.id]]].append(train)
        tracks[id, direction] = tuple(map(tuple, queues.values()))
    return tracks


def round_tracks(station: str, queue: Queue) -> tuple[Queue, ...]:
    """On a ring, a lap's end and the next one's start are one call. So those that come in by the
    track follow one another, and so do those that leave by it."""
    coming = tuple(train for train in queue if train.stops[0].station != station)
    going = tuple(
        t for t in queue if t.stops[0].station == station or t.stops[-1].station != station
    )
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
