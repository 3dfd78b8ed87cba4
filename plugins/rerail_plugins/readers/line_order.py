"""Putting stations in line order, from the stopping patterns of trains in both directions."""

from collections.abc import Iterable, Set
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

StoppingPattern = tuple[str, ...]
"""The stations at which a train stops, in running order."""


class NotALineError(Exception):
    """The patterns do not make one line. `stations` are where it shows."""

    def __init__(self, cause: str, *stations: str) -> None:
        super().__init__(cause)
        self.stations = stations


def line_order(patterns: Iterable[StoppingPattern]) -> list[str]:
    """The one order that every pattern follows, forwards or backwards.

    It runs the way of the first of the longest patterns.
    """
    waiting = sorted(dict.fromkeys(patterns), key=len, reverse=True)
    refuse_loops(waiting)
    predecessors: dict[str, list[str]] = {}
    order: list[str] = []
    while waiting:
        pattern = _best_connected(waiting, predecessors.keys())
        waiting.remove(pattern)
        runs = pairwise(_forwards(pattern, order))
        new_runs = [(one, other) for one, other in runs if one not in predecessors.get(other, ())]
        for one, other in new_runs:
            predecessors.setdefault(one, [])
            predecessors.setdefault(other, []).append(one)
        if new_runs:
            order = _topological_order(predecessors)
    for one, other in pairwise(order):
        if one not in predecessors[other]:
            cause = f"the line branches: no train runs between {one} and {other}"
            raise NotALineError(cause, one, other)
    return order


def refuse_loops(patterns: Iterable[StoppingPattern]) -> None:
    """Raise if a pattern has a station twice."""
    for pattern in patterns:
        if len(set(pattern)) < len(pattern):
            twice = max(pattern, key=pattern.count)
            raise NotALineError(f"the line loops or turns back: a train passes {twice} twice")


def _best_connected(patterns: list[StoppingPattern], placed: Set[str]) -> StoppingPattern:
    """Two stations in common with the line so far show which way a pattern runs."""
    for least_in_common in 2, 1:
        for pattern in patterns:
            if len(placed & set(pattern)) >= least_in_common:
                return pattern
    return patterns[0]


def _forwards(pattern: StoppingPattern, order: list[str]) -> StoppingPattern:
    """The pattern, turned to run the way of the order so far."""
    if not order:
        return pattern
    known = [station for station in pattern if station in order]
    if not known:
        raise NotALineError(f"the line is in pieces: no train links {order[0]} and {pattern[0]}")
    if len(known) > 1:
        agrees = order.index(known[0]) < order.index(known[-1])
    else:  # It can only carry on from one end.
        starts_there, is_far_end = known[0] == pattern[0], known[0] == order[-1]
        agrees = starts_there == is_far_end
    return pattern if agrees else pattern[::-1]


def _topological_order(predecessors: dict[str, list[str]]) -> list[str]:
    try:
        return list(TopologicalSorter(predecessors).static_order())
    except CycleError as error:
        one, other = error.args[1][:2]
        cause = f"the line loops, or trains disagree on the order of {one} and {other}"
        raise NotALineError(cause) from None
