"""The order of stations that are each served in one direction, so that no train calls at both."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from rerail_plugins.readers.line_order import NotALineError, StoppingPattern

PatternTimes = Mapping[StoppingPattern, Sequence[float]]
"""For each pattern, when one of its trains is at each stop."""

StationPair = tuple[str, str]
Distance = Callable[[str, str], float | None]

_LEAST_GAP = 0.05  # Of the way between two stations. Any nearer may be two platforms of one.
_LONGEST_DETOUR = 2  # A station that makes the way more than twice as long lies on a branch.


class _ParallelRuns(NamedTuple):
    """Two patterns that both call at `first` and `last`, with different stops in between."""

    pattern: StoppingPattern
    other_pattern: StoppingPattern
    first: str
    last: str

    @property
    def same_direction(self) -> bool:
        return self.other_pattern.index(self.first) < self.other_pattern.index(self.last)


def order_with_one_way_stations(
    order_of: Callable[[Collection[StoppingPattern]], list[str]],
    times: PatternTimes,
    distance: Distance = lambda one, other: None,
) -> tuple[list[str], list[StationPair]]:
    """`order_of` the patterns, and the pairs of stations that distances or times put in order."""
    imagined: list[StoppingPattern] = []
    while True:
        try:
            order = order_of([*times, *imagined])
        except NotALineError as error:
            if not error.stations:
                raise
            one, other = error.stations
            pattern = _calling_at_both(one, other, times, distance)
            if pattern is None or pattern in imagined:
                raise
            imagined.append(pattern)
        else:
            return order, [(one, other) for _, one, other, _ in imagined]


def _calling_at_both(
    one: str, other: str, times: PatternTimes, distance: Distance
) -> StoppingPattern | None:
    """The pattern of a train that would call at both, or None if they lie on two branches."""
    parallel = list(_parallel_runs(one, other, times))
    if not parallel or any(runs.same_direction for runs in parallel):
        return None
    pattern, other_pattern, first, last = parallel[0]
    share = _share_of_distance(first, one, last, distance)
    other_share = _share_of_distance(first, other, last, distance)
    if share is None or other_share is None:
        share = _share_of_time(times[pattern], pattern, first, one, last)
        other_share = _share_of_time(times[other_pattern], other_pattern, first, other, last)
    if share is None or other_share is None:
        return None
    if abs(share - other_share) <= _LEAST_GAP or max(share, other_share) > 1:
        return None
    return (first, one, other, last) if share < other_share else (first, other, one, last)


def _parallel_runs(one: str, other: str, times: PatternTimes) -> Iterator[_ParallelRuns]:
    """A pattern through each station, and their nearest shared stops on either side of `one`."""
    through_one = [pattern for pattern in times if one in pattern]
    through_other = [pattern for pattern in times if other in pattern]
    for pattern in through_one:
        at = pattern.index(one)
        for other_pattern in through_other:
            before = [station for station in pattern[:at] if station in other_pattern]
            after = [station for station in pattern[at + 1 :] if station in other_pattern]
            if before and after:
                ends = other_pattern.index(before[-1]), other_pattern.index(after[0])
                if min(ends) < other_pattern.index(other) < max(ends):
                    yield _ParallelRuns(pattern, other_pattern, before[-1], after[0])


def _share_of_distance(first: str, station: str, last: str, distance: Distance) -> float | None:
    """How far along it lies, from 0 to 1, or more than 1 if it lies well off the way."""
    come, left, whole = distance(first, station), distance(station, last), distance(first, last)
    if not (come and left and whole):
        return None
    if come + left > _LONGEST_DETOUR * whole:
        return _LONGEST_DETOUR
    return come / (come + left)


def _share_of_time(
    times: Sequence[float], pattern: StoppingPattern, *stations: str
) -> float | None:
    first, here, last = (times[pattern.index(station)] for station in stations)
    return (here - first) / (last - first) if last != first else None
