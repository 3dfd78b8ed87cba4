"""Trains that a timetable lists more than once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

from rerail import Stop, Train
from rerail_plugins.readers.wording import some

Run = tuple[str, int, str, int]


def without_duplicates(
    trains: Sequence[Train], warn: Callable[[str], None]
) -> tuple[list[Train], dict[str, str]]:
    """The trains, each once, and for each that was left out the id of the one that stands for it.

    Two trains cannot make the same runs at the same times, unless they use other platforms.
    """
    alike: dict[tuple[Run, ...], list[Train]] = defaultdict(list)
    aliases = {}
    # A listed trip says more than one made from a template, and so does one with a vehicle.
    for train in sorted(trains, key=lambda t: (t.start_time is not None, t.block is None)):
        same = alike[tuple(_run(*ends) for ends in pairwise(train.stops))]
        if original := next((t for t in same if _share_a_platform(t, train)), None):
            aliases[train.id] = original.id
        else:
            same.append(train)
    if aliases:
        pairs = some(f"{id} repeats {original}" for id, original in aliases.items())
        warn(f"{len(aliases):,} duplicate trip(s) were left out: {pairs}")
    if pairs := some(_overlapping(alike)):
        warn(f"trips that run part of the way at the very same times stay two trains: {pairs}")
    return [train for train in trains if train.id not in aliases], aliases


def _run(stop: Stop, following: Stop) -> Run:
    return stop.station, stop.departure, following.station, following.arrival


def _share_a_platform(one: Train, other: Train) -> bool:
    platforms = {(stop.station, stop.stop_id) for stop in one.stops}
    return any((stop.station, stop.stop_id) in platforms for stop in other.stops)


def _overlapping(alike: dict[tuple[Run, ...], list[Train]]) -> list[str]:
    """Pairs of which one makes the first two runs of the other."""
    starts = {runs[:2]: trains[0] for runs, trains in alike.items()}
    pairs = (
        " and ".join(sorted((train.id, other.id)))
        for runs, (train, *_) in alike.items()
        for both in pairwise(runs)
        if (other := starts.get(both, train)) is not train and _share_a_platform(train, other)
    )
    return list(dict.fromkeys(pairs))
