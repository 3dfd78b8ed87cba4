"""The line that a timetable table shows, with or without a list of its stations."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import combinations, pairwise

from rerail import did_you_mean
from rerail_plugins.readers.line_order import NotALineError, StoppingPattern, line_order
from rerail_plugins.readers.one_way_stations import PatternTimes, order_with_one_way_stations
from rerail_plugins.readers.timetable.stop_rows import RowsByTrain, pattern_of
from rerail_plugins.readers.topology import Topology, branches_or_ring
from rerail_plugins.readers.wording import some


def find_line(
    trains: RowsByTrain, listed: Sequence[str], has_links: bool, warn: Callable[[str], None]
) -> Topology:
    """The line, in the order of the `listed` stations if there are any.

    Where the scenario `has_links`, they settle the track, and no guess about it is worth a note.
    """
    times = {
        pattern_of(rows): [(row.arrival + row.departure) / 2 for row in rows]
        for rows in trains.values()
    }
    line = _from_list(tuple(listed), times) if listed else _from_trains(trains, times, warn)
    if has_links:
        return line
    if line.links:
        warn(f"{line.description()}. `links` under [line] gives another track")
    elif listed and (termini := _passed_termini(listed, times)) and _runs_along(line, times):
        warn(
            f"trains only start or end at {some(termini)}, and others were taken to run through "
            "without a stop. If the line divides there, give `links` under [line]"
        )
    return line


def _from_trains(trains: RowsByTrain, times: PatternTimes, warn: Callable[[str], None]) -> Topology:
    try:
        order, one_way_pairs = order_with_one_way_stations(line_order, times)
    except NotALineError as error:
        if typo := _likely_typo(error.stations, trains):
            raise NotALineError(f"{error} ({typo})") from None
        return branches_or_ring(list(times))
    if one_way_pairs:
        warn(
            f"no train calls at both {some(map(' and '.join, one_way_pairs))}, so the times gave "
            "their order. If it is wrong, list the stations under [line] stations"
        )
    return Topology(tuple(order))


def _from_list(listed: tuple[str, ...], times: PatternTimes) -> Topology:
    """A plain line in that order, unless the trains cannot be running on one."""
    plain, ring = Topology(listed), Topology.ring(listed)
    if not _runs_along(plain, times):
        if len(listed) > 2 and _runs_along(ring, times):
            return ring
        return _not_plain(listed, times) or plain
    if any(_passed_termini(listed, times).values()) and (branched := _not_plain(listed, times)):
        upwards = (sorted(link, key=listed.index) for link in branched.links)
        return Topology(listed, tuple((one, other) for one, other in upwards))
    return plain


def _runs_along(line: Topology, times: PatternTimes) -> bool:
    return all(map(line.runs_one_way, times))


def _not_plain(listed: Sequence[str], times: PatternTimes) -> Topology | None:
    """The branches or the ring that the trains show, if that has all the listed stations."""
    with suppress(NotALineError):
        line = branches_or_ring(list(times))
        if line.links and len(line.order) == len(listed):
            return line
    return None


def _passed_termini(order: Sequence[str], times: PatternTimes) -> dict[str, bool]:
    """Stations in a listed order at which trains only end, though others are said to run through.

    With each comes whether those others are too quick to have done so.
    """
    position = {id: at for at, id in enumerate(order)}
    seconds = _journey_times(times)
    runs = {run for pattern in times for run in pairwise(pattern)}
    termini = {}
    for here, id in enumerate(order):
        neighbours = {other for run in runs if id in run for other in run if other != id}
        sides_served = {position[other] > here for other in neighbours}
        passing = [run for run in runs if _spans(run, position, here)]
        if len(sides_served) == 1 and passing:
            termini[id] = all(
                seconds[start, end] <= seconds.get((start, id), seconds.get((id, end), -1))
                for start, end in passing
            )
    return termini


def _spans(run: StoppingPattern, position: dict[str, int], here: int) -> bool:
    low, high = sorted(position[id] for id in run)
    return low < here < high


def _journey_times(times: PatternTimes) -> dict[tuple[str, str], float]:
    """The seconds from each station to each later one of the same pattern."""
    seconds = {}
    for pattern, passing_times in times.items():
        stops = zip(pattern, passing_times, strict=True)
        for (origin, leaves), (destination, arrives) in combinations(stops, 2):
            seconds[origin, destination] = arrives - leaves
    return seconds


def _likely_typo(stations: Sequence[str], trains: RowsByTrain) -> str | None:
    """A station at which only one train calls, and whose name is nearly another's."""
    if not stations:
        return None
    calls = Counter(row.station for rows in trains.values() for row in rows)
    rare, usual = sorted(stations, key=lambda station: calls[station])
    hint = did_you_mean(rare, [usual])
    if calls[rare] == 1 and "did you mean" in hint:
        return f"unknown station {rare!r}{hint}"
    return None
