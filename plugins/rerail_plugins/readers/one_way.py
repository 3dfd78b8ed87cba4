"""The order of stations that are each served in one direction, so that no train calls at both."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from rerail_plugins.readers.line_order import NotALineError, Pattern

Timings = Mapping[Pattern, Sequence[float]]
"""For each pattern, when one of its trains is at each stop."""

Distance = Callable[[str, str], float | None]

_DISTINCT = 0.05  # Of the way between two stations. Any nearer may be two platforms of one.
_DETOUR = 2


def ordered(
    order_of: Callable[[Collection[Pattern]], list[str]],
    timings: Timings,
    distance: Distance = lambda one, other: None,
) -> tuple[list[str], list[Pattern]]:
    """`order_of` the patterns, and the pairs of stations that distances or times put in order."""
    bridges: list[Pattern] = []
    while True:
        try:
            return order_of([*timings, *bridges]), [bridge[1:3] for bridge in bridges]
        except NotALineError as error:
            bridge = error.stations and _bridge(error.stations, timings, distance)
            if not bridge or bridge in bridges:
                raise
            bridges.append(bridge)


def _bridge(pair: Pattern, timings: Timings, distance: Distance) -> Pattern:
    """The pattern of a train that would call at both, or () if they lie on two branches."""
    one, other = pair
    found = list(_around(one, other, timings))
    if not found or any(q.index(first) < q.index(last) for _, q, first, last in found):
        return ()
    p, q, first, last = found[0]
    shares = [_by_distance(first, station, last, distance) for station in pair]
    if None in shares:
        shares = [_by_time(timings[r], r, first, s, last) for r, s in ((p, one), (q, other))]
    a, b = shares
    if a is None or b is None or not abs(a - b) > _DISTINCT or max(a, b) > 1:
        return ()
    return (first, one, other, last) if a < b else (first, other, one, last)


def _around(one: str, other: str, timings: Timings) -> Iterator[tuple[Pattern, Pattern, str, str]]:
    """Two patterns, one through each station, and their shared stops on either side of `one`."""
    for p in (p for p in timings if one in p):
        for q in (q for q in timings if other in q):
            before = [station for station in p[: p.index(one)] if station in q]
            after = [station for station in p[p.index(one) + 1 :] if station in q]
            if before and after:
                ends = q.index(before[-1]), q.index(after[0])
                if min(ends) < q.index(other) < max(ends):
                    yield p, q, before[-1], after[0]


def _by_distance(first: str, station: str, last: str, distance: Distance) -> float | None:
    """How far along it lies, from 0 to 1, or more than 1 if it lies well off the way."""
    come, left, whole = distance(first, station), distance(station, last), distance(first, last)
    if not (come and left and whole):
        return None
    return come / (come + left) if come + left <= _DETOUR * whole else _DETOUR


def _by_time(times: Sequence[float], pattern: Pattern, *stations: str) -> float | None:
    first, here, last = (times[pattern.index(station)] for station in stations)
    return (here - first) / (last - first) if last != first else None
