"""How a line's stations are joined: as a plain line, with branches, or in a ring."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from rerail_plugins.readers.line_order import (
    NotALineError,
    StoppingPattern,
    line_order,
    refuse_loops,
)


class Topology(NamedTuple):
    """The stations in line order, and the neighbours up the line, unless it is a plain one."""

    order: tuple[str, ...]
    links: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, order: Sequence[str], links: Iterable[tuple[str, str]]) -> "Topology":
        """With its links in line order, or with none if they make a plain line."""
        in_order = sorted(links, key=lambda link: [order.index(id) for id in link])
        is_plain = in_order == list(pairwise(order))
        return cls(tuple(order), () if is_plain else tuple(in_order))

    @classmethod
    def ring(cls, order: tuple[str, ...]) -> "Topology":
        """The ring on which the last station is followed by the first."""
        return cls(order, tuple(pairwise([*order, order[0]])))

    @property
    def is_ring(self) -> bool:
        """Whether the last station is linked to the first."""
        return (self.order[-1], self.order[0]) in self.links

    def directions(self, pattern: StoppingPattern) -> list[int]:
        """The direction of each run: the shorter way round a ring, and 0 off the line."""
        position = {id: at for at, id in enumerate(self.order)}
        is_ring, count = self.is_ring, len(self.order)
        directions = []
        for one, other in pairwise(pattern):
            if one == other or one not in position or other not in position:
                directions.append(0)
                continue
            ahead = position[other] - position[one]
            is_up = ahead % count <= count // 2 if is_ring else ahead > 0
            directions.append(1 if is_up else -1)
        return directions

    def runs_one_way(self, pattern: StoppingPattern) -> bool:
        """Whether all of a pattern's runs have the same direction."""
        return len(set(self.directions(pattern))) == 1

    def passes(self, pattern: StoppingPattern) -> Iterator[slice]:
        """The parts of a pattern that run one way along the line, for at most one lap."""
        directions, start = self.directions(pattern), 0
        for at, direction in enumerate(directions, start=1):
            is_last = at == len(directions)
            turns = is_last or directions[at] != direction
            completes_lap = pattern[at] == pattern[start]
            next_repeats = not is_last and pattern[at + 1] in pattern[start + 1 : at]
            if turns or completes_lap or next_repeats:
                if direction:
                    yield slice(start, at + 1)
                start = at

    def description(self) -> str:
        """The shape of a line that is not plain, for a note."""
        if self.is_ring:
            return f"the line is a ring; `up` runs from {self.order[0]} to {self.order[1]} and on"
        link_ends = Counter((id, end) for link in self.links for end, id in enumerate(link))
        junctions = dict.fromkeys(id for (id, _), count in link_ends.items() if count > 1)
        return f"the line divides at {', '.join(junctions)}; `up` runs from {self.order[0]}"


def branches_or_ring(patterns: Collection[StoppingPattern]) -> Topology:
    """Branches if all trains can be said to run up or down, and else a ring."""
    try:
        return _branches(patterns)
    except NotALineError:
        for station in max(patterns, key=len):
            if ring := _ring_cut_at(station, patterns):
                return ring
        raise


def _branches(patterns: Collection[StoppingPattern]) -> Topology:
    """Patterns join the track one by one, those whose direction is surest first."""
    import networkx as nx

    track: Any = nx.DiGraph()
    waiting = sorted(patterns, key=len, reverse=True)
    refuse_loops(waiting)
    while waiting:
        evidence = {pattern: _evidence_of_direction(pattern, track) for pattern in waiting}
        pattern = max(waiting, key=lambda pattern: abs(evidence[pattern]))
        if track and not evidence[pattern]:
            raise NotALineError(
                f"the line is in pieces: no train links {min(track)} and {pattern[0]}"
            )
        waiting.remove(pattern)
        nx.add_path(track, pattern[::-1] if evidence[pattern] < 0 else pattern)
        if not nx.is_directed_acyclic_graph(track):
            raise NotALineError(
                f"trains from {pattern[0]} to {pattern[-1]} run neither up nor down the others' "
                "line: they cross a triangle in its third way, or call in another order"
            )
    return _in_line_order(track)


def _evidence_of_direction(pattern: StoppingPattern, track: Any) -> int:
    """2 or -2 if the track so far shows which way it runs; 1 or -1 if it only meets it; or 0."""
    import networkx as nx

    known = [station for station in pattern if station in track]
    if not known:
        return 0
    for one, other in pairwise(known):
        if nx.has_path(track, one, other):
            return 2
        if nx.has_path(track, other, one):
            return -2
    starts_there, is_far_end = known[0] == pattern[0], track.out_degree(known[0]) == 0
    return 1 if starts_there == is_far_end else -1


def _in_line_order(track: Any) -> Topology:
    """Each branch's stations stay together. A train that skips stops adds no track."""
    import networkx as nx

    neighbours = nx.transitive_reduction(track)
    # A depth-first walk from a root before all the starts, reversed, keeps branches together.
    root = object()
    starts = [id for id in sorted(neighbours, reverse=True) if not neighbours.in_degree(id)]
    rooted: Any = nx.DiGraph(sorted(neighbours.edges, reverse=True))
    rooted.add_edges_from((root, id) for id in starts)
    walk: list[Any] = [id for id in nx.dfs_postorder_nodes(rooted, root) if id is not root]
    return Topology.of(walk[::-1], neighbours.edges)


def _ring_cut_at(station: str, patterns: Collection[StoppingPattern]) -> Topology | None:
    """Cut open at a station that no train skips, a ring is a plain line."""
    arcs = [arc for pattern in patterns for arc in _split_at(station, pattern) if len(arc) > 1]
    try:
        ring = Topology.ring((station, *line_order(arcs)))
    except NotALineError:
        return None
    served = {id for pattern in patterns for id in pattern}
    if len(ring.order) < max(len(served), 3):
        return None
    runs = {frozenset(run) for pattern in patterns for run in pairwise(pattern)}
    is_closed = frozenset(ring.links[0]) in runs and frozenset(ring.links[-1]) in runs
    return ring if is_closed and all(map(ring.runs_one_way, patterns)) else None


def _split_at(station: str, pattern: StoppingPattern) -> Iterator[StoppingPattern]:
    cuts = [at for at, id in enumerate(pattern) if id == station]
    for before, after in pairwise([-1, *cuts, len(pattern)]):
        yield pattern[before + 1 : after]
