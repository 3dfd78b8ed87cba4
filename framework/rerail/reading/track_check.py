"""Whether a line's links make a track, and its trains run along that."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from rerail.data.line import Line
from rerail.data.timetable import Train


def check_links(line: Line) -> Iterator[str]:
    position, round = line.position, tuple(pairwise([*line.position, line.stations[0].id]))
    if unknown := [id for link in line.links for id in link if id not in position]:
        yield f"unknown station {unknown[0]!r}"
    elif line.is_ring:
        if len(position) < 3 or set(line.links) != set(round):
            yield "a ring links each of three or more stations to the next, and has no branch"
    elif backwards := [link for link in line.links if position[link[0]] >= position[link[1]]]:
        yield f"{backwards[0][0]} must come before {backwards[0][1]} in the order of the stations"
    elif line.links:
        import networkx as nx

        if not nx.is_weakly_connected(line.track):
            yield "the links leave the line in pieces"


def check_runs(line: Line, trains: Sequence[Train]) -> Iterator[str]:
    """Each train runs one way, for at most a lap."""
    verdicts: dict[object, bool] = {}
    for train in () if any(check_links(line)) else trains:
        kind = train.direction, *((stop.station, stop.again) for stop in train.stops)
        if kind not in verdicts:
            verdicts[kind] = line.runs_along(train)
        if not verdicts[kind]:
            yield f"train {train.id} does not run along the line in one direction"
