"""The track of a line that is not plain: one with branches, or a ring."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from rerail_plugins.readers.line_order import NotALineError, Pattern, line_order


class Shape(NamedTuple):
    """The stations in line order, and the neighbours up the line, unless it is a plain one."""

    order: list[str]
    links: tuple[tuple[str, str], ...] = ()

    @property
    def is_ring(self) -> bool:
        return (self.order[-1], self.order[0]) in self.links

    def steps(self, pattern: Pattern) -> list[int]:
        """The direction of each run: the shorter way round a ring, and 0 off the line."""
        place, count = {id: at for at, id in enumerate(self.order)}, len(self.order)
        moves = (
            place[b] - place[a] if a in place and b in place else 0 for a, b in pairwise(pattern)
        )
        if self.is_ring:
            moves = ((move + (count - 1) // 2) % count - (count - 1) // 2 for move in moves)
        return [(move > 0) - (move < 0) for move in moves]

    def pieces(self, pattern: Pattern) -> Iterator[slice]:
        """The parts of a pattern that run one way along the line, for at most one lap."""
        steps, start = self.steps(pattern), 0
        for at, step in enumerate(steps, start=1):
            passed = set(pattern[start + 1 : at])
            lap = pattern[at] == pattern[start] or not passed.isdisjoint(pattern[at + 1 : at + 2])
            if lap or steps[at : at + 1] != [step]:
                if step:
                    yield slice(start, at + 1)
                start = at

    def described(self) -> str:
        if self.is_ring:
            return f"the line is a ring; `up` runs from {self.order[0]} to {self.order[1]} and on"
        counts = Counter((id, end) for link in self.links for end, id in enumerate(link))
        junctions = dict.fromkeys(id for (id, _), count in counts.items() if count > 1)
        return f"the line divides at {', '.join(junctions)}; `up` runs from {self.order[0]}"


def shape_of(patterns: Collection[Pattern]) -> Shape:
    """Branches if all trains can be said to run up or down, and else a ring."""
    try:
        return _branched(patterns)
    except NotALineError:
        longest = max(patterns, key=len)
        if ring := next(filter(None, (_ring(patterns, id) for id in longest)), None):
            return ring
        raise


def _branched(patterns: Collection[Pattern]) -> Shape:
    import networkx as nx

    track: Any = nx.DiGraph()
    waiting = sorted(patterns, key=len, reverse=True)
    for pattern in waiting:
        if len(set(pattern)) < len(pattern):
            twice = max(pattern, key=pattern.count)
            raise NotALineError(f"the line loops or turns back: a train passes {twice} twice")
    while waiting:
        pattern, way = max(((p, _way(p, track)) for p in waiting), key=lambda pair: abs(pair[1]))
        if track and not way:
            raise NotALineError(
                f"the line is in pieces: no train links {min(track)} and {pattern[0]}"
            )
        waiting.remove(pattern)
        nx.add_path(track, pattern[:: -1 if way < 0 else 1])
        if not nx.is_directed_acyclic_graph(track):
            raise NotALineError(
                f"trains from {pattern[0]} to {pattern[-1]} run neither up nor down the others' "
                "line: they cross a triangle in its third way, or call in another order"
            )
    return _in_order(track)


def _way(pattern: Pattern, track: Any) -> int:
    """2 or -2 if the track so far shows which way it runs; 1 or -1 if it only meets it; or 0."""
    import networkx as nx

    known = [station for station in pattern if station in track]
    for one, other in pairwise(known):
        if nx.has_path(track, one, other) or nx.has_path(track, other, one):
            return 2 if nx.has_path(track, one, other) else -2
    if not known:
        return 0
    return 1 if (known[0] == pattern[0]) == (track.out_degree(known[0]) == 0) else -1


def _in_order(track: Any) -> Shape:
    """Each branch's stations stay together. A train that skips stops adds no track."""
    import networkx as nx

    reduced, start = nx.transitive_reduction(track), object()
    walked: Any = nx.DiGraph(sorted(reduced.edges, reverse=True))
    walked.add_edges_from(
        (start, id) for id in sorted(reduced, reverse=True) if not reduced.in_degree(id)
    )
    order: list[Any] = list(nx.dfs_postorder_nodes(walked, start))[-2::-1]
    links = sorted(reduced.edges, key=lambda link: [order.index(id) for id in link])
    return Shape(order, () if links == list(pairwise(order)) else tuple(links))


def _ring(patterns: Collection[Pattern], seam: str) -> Shape | None:
    """Cut open at a station that no train skips, a ring is a plain line."""
    calls = {station for pattern in patterns for station in pattern}
    arcs = [arc for pattern in patterns for arc in _cut_at(pattern, seam) if len(arc) > 1]
    try:
        order = [seam, *line_order(arcs)]
    except NotALineError:
        return None
    runs = {frozenset(run) for pattern in patterns for run in pairwise(pattern)}
    links = tuple(pairwise([*order, seam]))
    if len(order) < max(len(calls), 3) or not runs >= {frozenset(links[0]), frozenset(links[-1])}:
        return None
    ring = Shape(order, links)
    return ring if all(len(set(ring.steps(pattern))) == 1 for pattern in patterns) else None


def _cut_at(pattern: Pattern, seam: str) -> Iterator[Pattern]:
    cuts = [-1, *(at for at, station in enumerate(pattern) if station == seam), len(pattern)]
    return (pattern[before + 1 : after] for before, after in pairwise(cuts))


def unreached_ends(
    order: Sequence[str], timings: Mapping[Pattern, Sequence[float]]
) -> Iterator[tuple[str, bool]]:
    """Stations in a listed order at which trains only end, though others are said to run through.

    With each comes whether those others are too quick to have done so.
    """
    place = {id: at for at, id in enumerate(order)}
    seconds = {
        (a, b): times[j] - times[i]
        for pattern, times in timings.items()
        for i, a in enumerate(pattern)
        for j, b in enumerate(pattern[i + 1 :], start=i + 1)
    }
    runs = {run for pattern in timings for run in pairwise(pattern)}
    for id in order:
        sides = {place[a] + place[b] > 2 * place[id] for a, b in runs if id in (a, b)}
        passing = [(a, b) for a, b in runs if (place[a] - place[id]) * (place[b] - place[id]) < 0]
        if len(sides) == 1 and passing:
            near = (
                seconds[a, b] <= seconds.get((a, id), seconds.get((id, b), -1)) for a, b in passing
            )
            yield id, all(near)
