"""Trains that a timetable lists more than once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

from rerail import Train
from rerail_plugins.readers.wording import some

TrainPath = tuple[tuple[str, int, str, int], ...]
"""For each of a train's runs: the station that it leaves and when, and the next one and when."""


def without_duplicates(
    trains: Sequence[Train], warn: Callable[[str], None]
) -> tuple[list[Train], dict[str, str]]:
    """The trains, each once, and for each that was left out the id of the one that stands for it.

    Two trains cannot make the same runs at the same times, unless they use other platforms.
    """
    by_path: dict[TrainPath, list[Train]] = defaultdict(list)
    aliases = {}
    # A listed trip says more than one made from a template, and so does one with a vehicle.
    for train in sorted(trains, key=lambda t: (t.start_time is not None, t.block is None)):
        on_same_path = by_path[_path(train)]
        originals = [other for other in on_same_path if _share_a_platform(other, train)]
        if originals:
            aliases[train.id] = originals[0].id
        else:
            on_same_path.append(train)
    if aliases:
        pairs = some(f"{id} repeats {original}" for id, original in aliases.items())
        warn(f"{len(aliases):,} duplicate trip(s) were left out: {pairs}")
    return [train for train in trains if train.id not in aliases], aliases


def _path(train: Train) -> TrainPath:
    return tuple((a.station, a.departure, b.station, b.arrival) for a, b in pairwise(train.stops))


def _share_a_platform(one: Train, other: Train) -> bool:
    platforms = {(stop.station, stop.stop_id) for stop in one.stops}
    return any((stop.station, stop.stop_id) in platforms for stop in other.stops)
