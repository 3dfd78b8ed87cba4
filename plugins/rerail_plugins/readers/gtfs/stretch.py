"""Cutting the stretch between two stations out of routes that branch, loop or turn back."""

from collections import Counter
from collections.abc import Collection
from itertools import pairwise

from rerail_plugins.readers.line_order import NotALineError, StoppingPattern, line_order
from rerail_plugins.readers.topology import Topology, branches_or_ring

_TRUNK_SHARE = 0.8  # A station is on the trunk with this share of the busiest station's trains.


def plain_stretch(patterns: Collection[StoppingPattern], first: str, last: str) -> list[str]:
    """The stations from `first` to `last`, in that order."""
    order = line_order(_parts_between(first, last, patterns))
    if order.index(first) > order.index(last):
        order.reverse()
    return order[order.index(first) : order.index(last) + 1]


def divided_stretch(patterns: Collection[StoppingPattern], first: str, last: str) -> Topology:
    """All ways from `first` to `last`, as where two services skip each other's stations."""
    import networkx as nx

    whole = branches_or_ring(sorted(_parts_between(first, last, patterns)))
    if whole.is_ring:
        raise NotALineError(f"the line is a ring, and no train calls at both {first} and {last}")
    order, links = list(whole.order), whole.links or tuple(pairwise(whole.order))
    if order.index(first) > order.index(last):
        order.reverse()
        links = tuple((other, one) for one, other in reversed(links))
    track = nx.DiGraph(links)
    if not nx.has_path(track, first, last):
        raise NotALineError(f"{first} and {last} lie on two branches")
    on_the_way = {first, last} | (nx.descendants(track, first) & nx.ancestors(track, last))
    return Topology.of(
        [id for id in order if id in on_the_way],
        [link for link in links if on_the_way.issuperset(link)],
    )


def trunk(trips: Collection[StoppingPattern]) -> tuple[str, str]:
    """The ends of the stretch that most of the trips share, to suggest to the user."""
    calls = Counter(station for pattern in trips for station in set(pattern))
    least_calls = _TRUNK_SHARE * max(calls.values())
    busy = {station for station, count in calls.items() if count >= least_calls}
    best = max(sorted(set(trips)), key=lambda pattern: len(busy.intersection(pattern)))
    shared = [station for station in dict.fromkeys(best) if station in busy]
    if len(shared) < 2:
        return best[0], best[1]
    if best[0] == best[-1]:  # Half a loop, since its two ends lie side by side.
        return shared[0], shared[len(shared) // 2]
    return shared[0], shared[-1]


def _parts_between(
    first: str, last: str, patterns: Collection[StoppingPattern]
) -> list[StoppingPattern]:
    """The parts of the patterns that may lie on the stretch: all, if no train has both ends."""
    ways = (_way_between(first, last, pattern) for pattern in patterns)
    through = [way for way in ways if way]
    if not through:
        return list(patterns)
    inside = {station for way in through for station in way}
    # A stopping train may serve stations that every through train passes.
    local = [_part_within(inside, pattern) for pattern in patterns]
    return [*through, *(way for way in local if len(way) > 1)]


def _way_between(first: str, last: str, pattern: StoppingPattern) -> StoppingPattern:
    """The train's way between the two, the shorter one if it goes round a loop."""
    ends = [at for at, station in enumerate(pattern) if station in (first, last)]
    ways = [pattern[a : b + 1] for a, b in pairwise(ends) if pattern[a] != pattern[b]]
    forwards = (way if way[0] == first else way[::-1] for way in ways)
    return min(forwards, key=lambda way: (len(way), way), default=())


def _part_within(stations: Collection[str], pattern: StoppingPattern) -> StoppingPattern:
    """From its first call at any of the stations to its last. A loop has no such part."""
    if len(set(pattern)) < len(pattern):
        return ()
    inside = [at for at, station in enumerate(pattern) if station in stations]
    return pattern[inside[0] : inside[-1] + 1] if inside else ()
