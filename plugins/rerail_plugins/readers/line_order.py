"""Putting stations in line order, from the stopping patterns of trains in both directions."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

Pattern = tuple[str, ...]
"""The stations at which a train stops, in running order."""


class NotALineError(Exception):
    """The patterns do not make one line. `stations` are where it shows."""

    def __init__(self, cause: str, *stations: str) -> None:
        super().__init__(cause)
        self.stations = stations


def line_order(patterns: Iterable[Pattern]) -> list[str]:
    """The one order that every pattern follows, forwards or backwards.

    It runs the way of the first of the longest patterns.
    """
    waiting = sorted(dict.fromkeys(patterns), key=len, reverse=True)
    for pattern in waiting:
        if len(set(pattern)) < len(pattern):
            twice = max(pattern, key=pattern.count)
            raise NotALineError(f"the line loops or turns back: a train passes {twice} twice")
    earlier: dict[str, dict[str, None]] = {}
    order: list[str] = []
    while waiting:
        # Two stations in common with the line so far show which way a pattern runs.
        linked = (p for least in (2, 1, 0) for p in waiting if len(earlier.keys() & p) >= least)
        waiting.remove(pattern := next(linked))
        steps = pairwise(_forwards(pattern, order))
        new = [(one, other) for one, other in steps if one not in earlier.get(other, ())]
        for one, other in new:
            earlier.setdefault(one, {})
            earlier.setdefault(other, {})[one] = None
        order = _sorted(earlier) if new else order
    for one, other in pairwise(order):
        if one not in earlier[other]:
            cause = f"the line branches: no train runs between {one} and {other}"
            raise NotALineError(cause, one, other)
    return order


def _forwards(pattern: Pattern, order: list[str]) -> Pattern:
    """The pattern, turned to run the way of the order so far."""
    if not order:
        return pattern
    known = [station for station in pattern if station in order]
    if not known:
        raise NotALineError(f"the line is in pieces: no train links {order[0]} and {pattern[0]}")
    if len(known) > 1:
        agrees = order.index(known[0]) < order.index(known[-1])
    else:  # It can only carry on from one end.
        agrees = (known[0] == pattern[0]) == (known[0] == order[-1])
    return pattern if agrees else pattern[::-1]


def _sorted(earlier: dict[str, dict[str, None]]) -> list[str]:
    try:
        return list(TopologicalSorter(earlier).static_order())
    except CycleError as error:
        one, other = error.args[1][:2]
        cause = f"the line loops, or trains disagree on the order of {one} and {other}"
        raise NotALineError(cause) from None
