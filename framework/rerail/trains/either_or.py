"""Either-or arcs: two sides, each of one or more arcs, of which a timetable keeps at least one.

The arcs of either-or number n have the `side` 2n or 2n + 1.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from rerail.data.arrays import Indices, Mask

FAR = 10**9


@frozen(eq=False)
class Eithers:
    """Arcs between numbered events. `rule` is as in `Arcs`."""

    earlier: Indices
    later: Indices
    seconds: Indices
    rule: Indices
    side: Indices

    @classmethod
    def joined(cls, parts: Sequence["Eithers"]) -> "Eithers":
        """The parts must have no number in common."""
        empty = [np.zeros(0, np.int64)] * 5
        return cls(*map(np.concatenate, zip(empty, *(p.columns for p in parts), strict=True)))

    @property
    def columns(self) -> tuple[Indices, ...]:
        return self.earlier, self.later, self.seconds, self.rule, self.side

    def __len__(self) -> int:
        return len(self.side)

    def __getitem__(self, arcs: Mask | Indices | slice) -> "Eithers":
        return Eithers(*(column[arcs] for column in self.columns))

    def slack(self, times: Indices) -> Indices:
        return times[self.later] - times[self.earlier] - self.seconds

    def by_side(self, marked: Mask) -> tuple[Mask, Mask]:
        """For each arc: whether its own side has a `marked` arc, and whether the other side has."""
        sides = np.zeros(self.side.max(initial=0) + 2, dtype=bool)
        sides[self.side[marked]] = True
        return sides[self.side], sides[self.side ^ 1]

    def settled(
        self, floor: Indices, happened: Mask, expected: Indices | None
    ) -> tuple["Eithers", "Eithers", "Eithers"]:
        """The sides that must be kept, the either-ors still open, and arcs that the past overrules.

        No event is before its `floor`. The past may rule a side out, or make sure of it. Failing
        that, a side must be kept if the `expected` times keep it and not the other.
        """
        short = self.slack(floor) < 0
        unsure, other_unsure = self.by_side(short | ~happened[self.earlier])
        lost, other_lost = self.by_side(short & happened[self.later])
        needed = unsure & other_unsure
        kept, is_open = needed & other_lost, needed & ~lost & ~other_lost
        if expected is not None:
            broken, other_broken = self.by_side(self.slack(expected) < 0)
            kept |= is_open & other_broken & ~broken
            is_open &= broken == other_broken
        return self[kept & ~lost], self[is_open], self[short & happened[self.later] & other_lost]


class OpenEithers:
    """Those that a search must settle. On a whole day nearly all are far from being broken.

    So `arcs` are in the order of their either-or's slack at the `floor`, and a look at a timetable
    stops at the slack that its largest delay could use up.
    """

    def __init__(self, arcs: Eithers, floor: Indices) -> None:
        by_side = np.full((arcs.side.max(initial=0) // 2 + 1, 2), FAR)
        np.minimum.at(by_side.reshape(-1), arcs.side, arcs.slack(floor))
        slack = by_side.max(axis=1)[arcs.side // 2]
        order = np.lexsort((arcs.side, slack))
        arcs, self._slack, self._floor = arcs[order], slack[order], floor
        numbers = np.cumsum(np.diff(arcs.side // 2, prepend=-1) != 0) - 1
        self.arcs = evolve(arcs, side=2 * numbers + arcs.side % 2)

    def broken(self, times: Indices) -> Indices:
        """The places in `arcs` of those that `times` break, where they keep neither side."""
        if not self.arcs:
            return self.arcs.side
        near = self.arcs[: np.searchsorted(self._slack, np.ptp(times - self._floor))]
        broken = near.slack(times) < 0
        return np.flatnonzero(broken & near.by_side(broken)[1])

    def on_side(self, side: int) -> range:
        """The places in `arcs` of those on a side."""
        return range(*np.searchsorted(self.arcs.side, [side, side + 1]))

    def into(self, event: int) -> Indices:
        order, events = self._by_later
        return order[slice(*np.searchsorted(events, [event, event + 1]))]

    @cached_property
    def _by_later(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.arcs.later, kind="stable")
        return order, self.arcs.later[order]
