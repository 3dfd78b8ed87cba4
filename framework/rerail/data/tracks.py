"""Which of the trains that call at a station, in one direction, are in each other's way.

All of them are, unless the timetable shows that they share no track. It can show so in two ways:

- A feed's stop ids tell two platforms apart, and the trains at the one never come from, or leave
  for, the same neighbouring platform as the trains at the other.
- Two services only meet at the station: one ends and one starts, and no vehicle runs through.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rerail.data.line import Line
from rerail.data.platform_queues import Platform
from rerail.data.timetable import Train


class _Movement(NamedTuple):
    """How a train goes through a station, by stop ids. It has None where it starts or ends."""

    comes_from: str | None
    calls_at: str | None
    goes_to: str | None


def shared_tracks(
    line: Line, trains: Sequence[Train], platforms: Mapping[Platform, Sequence[Train]]
) -> dict[Platform, list[set[str]]]:
    """For each of `platforms` that has several tracks, the ids of the trains on each track."""
    movements = _trains_by_movement(trains)
    run_through = {id for (id, _), calling in platforms.items() if _is_run_through(id, calling)}
    tracks = {}
    for station, direction in platforms:
        trains_by_movement = movements[station, direction]
        track_of = _track_by_movement(list(trains_by_movement), station in run_through)
        on_track: dict[int, set[str]] = defaultdict(set)
        for movement, ids in trains_by_movement.items():
            on_track[track_of[movement]].update(ids)
        if len(on_track) > 1 and not line.station(station).one_track:
            tracks[station, direction] = list(on_track.values())
    return tracks


def _trains_by_movement(trains: Sequence[Train]) -> dict[Platform, dict[_Movement, list[str]]]:
    # A day has hundreds of trains but few routes, so each route is walked only once.
    ids_by_route = defaultdict(list)
    for train in trains:
        route = tuple((stop.station, stop.stop_id or stop.station) for stop in train.stops)
        ids_by_route[train.direction, route].append(train.id)
    movements: dict[Platform, dict[_Movement, list[str]]] = defaultdict(lambda: defaultdict(list))
    for (direction, route), ids in ids_by_route.items():
        stop_ids = [None, *(stop_id for _, stop_id in route), None]
        for place, (station, _) in enumerate(route):
            movements[station, direction][_Movement(*stop_ids[place : place + 3])] += ids
    return movements


def _is_run_through(station: str, trains: Sequence[Train]) -> bool:
    """Whether a train runs through the station, or a vehicle that changes its trip there."""
    if any(station not in (train.stops[0].station, train.stops[-1].station) for train in trains):
        return True
    ending = [train for train in trains if train.stops[-1].station == station]
    starting = [train for train in trains if train.stops[0].station == station]
    linked = {id for train in ending for id in train.continues_as}
    blocks = {train.block for train in ending if train.block}
    return any(train.id in linked or train.block in blocks for train in starting)


def _track_by_movement(movements: list[_Movement], is_run_through: bool) -> dict[_Movement, int]:
    """Two movements are on one track if a chain of shared platforms joins them."""
    uses = {movement: _platforms_used(movement, is_run_through) for movement in movements}
    tracks: list[set[tuple[str, str]]] = []
    for used in uses.values():
        touched = [track for track in tracks if track & used]
        tracks = [track for track in tracks if not track & used]
        tracks.append(used.union(*touched))
    return {
        movement: number
        for movement, used in uses.items()
        for number, track in enumerate(tracks)
        if track & used
    }


def _platforms_used(movement: _Movement, is_run_through: bool) -> set[tuple[str, str]]:
    """Each stop id with its role. Where nothing runs through, ending and starting are apart."""
    if is_run_through:
        role = "through"
    elif movement.goes_to is None:
        role = "ending"
    else:
        role = "starting"
    roles = {"from": movement.comes_from, role: movement.calls_at, "to": movement.goes_to}
    return {(role, stop_id) for role, stop_id in roles.items() if stop_id is not None}
