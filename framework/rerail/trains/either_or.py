"""Either-ors: two sides, each of one or more arcs, of which a timetable keeps at least one.

On a single track, for example, either the up train is off the section before the down train enters
it, or the other way round. Either-or number n has the sides 2n and 2n + 1, so `side ^ 1` is the
other side.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from rerail.data.arrays import Indices, Mask
from rerail.data.events import Events
from rerail.data.timetable import Event, Times
from rerail.trains.arcs import Arc, Arcs

FAR = 10**9
"""More seconds than lie between any two events."""


@frozen(eq=False)
class EitherOrArcs:
    """The arcs of either-ors. Each array is (arcs,), and all but `side` are as in `Arcs`."""

    earlier: Indices
    later: Indices
    seconds: Indices
    rule: Indices
    side: Indices

    @classmethod
    def joined(cls, parts: Sequence["EitherOrArcs"]) -> "EitherOrArcs":
        """All the arcs of `parts`, which must have no side in common."""

        def column(name: str) -> Indices:
            return np.concatenate([np.zeros(0, np.int64), *(getattr(p, name) for p in parts)])

        return cls(*map(column, ("earlier", "later", "seconds", "rule", "side")))

    def __len__(self) -> int:
        return len(self.side)

    def __getitem__(self, arcs: Mask | Indices | slice) -> "EitherOrArcs":
        columns = self.earlier, self.later, self.seconds, self.rule, self.side
        return EitherOrArcs(*(column[arcs] for column in columns))

    def slack(self, times: Indices) -> Indices:
        """(arcs,): the seconds to spare, which are negative where the arc is not kept."""
        return times[self.later] - times[self.earlier] - self.seconds

    def any_on_side(self, is_marked: Mask) -> tuple[Mask, Mask]:
        """For each arc: whether its side has a marked arc, and whether the other side has."""
        has_marked = np.zeros(self.side.max(initial=0) + 2, dtype=bool)
        has_marked[self.side[is_marked]] = True
        return has_marked[self.side], has_marked[self.side ^ 1]


class Settlement(NamedTuple):
    """What becomes of either-ors before any search. One that is sure to be kept is dropped."""

    required: EitherOrArcs
    """The sides that must be kept, and so become plain arcs."""
    undecided: EitherOrArcs
    """The either-ors that are left to the search."""
    breached: EitherOrArcs
    """The arcs that the past has broken, where it has broken both sides."""


def settle(
    arcs: EitherOrArcs, earliest: Indices, has_happened: Mask, expected: Indices | None
) -> Settlement:
    """Decide what the past decides, and then what a changed service's `expected` times do.

    A side is *lost* if an event that has happened came too soon for it. It is *at risk* unless its
    earlier events have all happened, and long enough ago. The arrays are (events + 1,).
    """
    is_short = arcs.slack(earliest) < 0
    is_broken_for_good = is_short & has_happened[arcs.later]
    is_lost, other_is_lost = arcs.any_on_side(is_broken_for_good)
    is_at_risk, other_is_at_risk = arcs.any_on_side(is_short | ~has_happened[arcs.earlier])
    still_matters = is_at_risk & other_is_at_risk
    is_required = still_matters & other_is_lost & ~is_lost
    is_undecided = still_matters & ~other_is_lost & ~is_lost
    if expected is not None:
        is_unexpected, other_is_unexpected = arcs.any_on_side(arcs.slack(expected) < 0)
        is_required |= is_undecided & other_is_unexpected & ~is_unexpected
        is_undecided &= is_unexpected == other_is_unexpected
    return Settlement(
        arcs[is_required], arcs[is_undecided], arcs[is_broken_for_good & other_is_lost]
    )


class OpenEitherOrs:
    """The either-ors that a search must settle.

    On a whole day nearly all are far from being broken. So they are sorted by their slack at the
    `earliest` times, and `broken` looks only at those whose slack the largest delay could use up.
    """

    def __init__(
        self, arcs: EitherOrArcs, earliest: Indices, events: Events, rules: Sequence[str]
    ) -> None:
        # A side has the slack of its tightest arc, and an either-or that of its looser side.
        side_slack = np.full((arcs.side.max(initial=0) // 2 + 1, 2), FAR)
        np.minimum.at(side_slack.reshape(-1), arcs.side, arcs.slack(earliest))
        slack = side_slack.max(axis=1)[arcs.side // 2]
        order = np.lexsort((arcs.side, slack))
        arcs = arcs[order]
        starts_an_either_or = np.diff(arcs.side // 2, prepend=-1) != 0
        new_numbers = np.cumsum(starts_an_either_or) - 1
        self.arcs = evolve(arcs, side=2 * new_numbers + arcs.side % 2)
        """Side by side, with the either-ors numbered afresh from the least slack to the most."""
        self._slack = slack[order]
        self._earliest = earliest
        self._events = events
        self._rules = rules
        self._appended: tuple[Arcs, Arcs] | None = None

    def broken(self, times: Indices) -> Indices:
        """The places in `arcs` of those that `times` break, where they keep neither side."""
        if not self.arcs:
            return np.zeros(0, np.int64)
        largest_shift = np.ptp(times - self._earliest)
        near = self.arcs[: np.searchsorted(self._slack, largest_shift)]
        is_broken = near.slack(times) < 0
        _, other_side_is_broken = near.any_on_side(is_broken)
        return np.flatnonzero(is_broken & other_side_is_broken)

    def places(self, side: int) -> range:
        """The places in `arcs` of the arcs on a side."""
        return range(*np.searchsorted(self.arcs.side, [side, side + 1]))

    def arc(self, place: int) -> Arc:
        """The arc at this place in `arcs`."""
        arcs, events = self.arcs, self._events.by_number
        earlier, later = events[arcs.earlier[place]], events[arcs.later[place]]
        return Arc(earlier, later, arcs.seconds.item(place), self._rules[arcs.rule[place]])

    def on_side(self, side: int) -> list[Arc]:
        """The arcs on a side."""
        return list(map(self.arc, self.places(side)))

    def both_sides(self) -> Iterator[tuple[list[Arc], list[Arc]]]:
        """The two sides of each either-or."""
        for side in range(0, self.arcs.side.max(initial=0), 2):
            yield self.on_side(side), self.on_side(side + 1)

    def binding(self, event: Event, times: Times) -> list[Arc]:
        """The arcs into an event that have no slack, while their other side is broken."""
        if not self.arcs or event not in self._events.number:
            return []
        arcs, events = self.arcs, self._events.by_number
        binding = []
        for place in self._places_into(self._events.number[event]).tolist():
            if times[event] - times[events[arcs.earlier[place]]] != arcs.seconds[place]:
                continue
            if any(arc.slack(times) < 0 for arc in self.on_side(arcs.side[place] ^ 1)):
                binding.append(self.arc(place))
        return binding

    def appended_to(self, plain: Arcs) -> Arcs:
        """The `plain` arcs and then these, switched off: their seconds are only in `asked`."""
        if not self.arcs:
            return plain
        if self._appended is None or self._appended[0] is not plain:
            arcs = self.arcs
            first_window = np.pad(plain.windows.first, (0, len(arcs)), mode="edge")
            together = evolve(
                plain,
                earlier=np.concatenate([plain.earlier, arcs.earlier]),
                later=np.concatenate([plain.later, arcs.later]),
                seconds=np.concatenate([plain.seconds, np.full(len(arcs), -FAR)]),
                asked=np.concatenate([plain.asked, arcs.seconds]),
                rule=np.concatenate([plain.rule, arcs.rule]),
                rules=tuple(self._rules),
                windows=plain.windows._replace(first=first_window),
            )
            self._appended = plain, together
        return self._appended[1]

    def _places_into(self, event: int) -> Indices:
        places, later_events = self._sorted_by_later
        first, beyond = np.searchsorted(later_events, [event, event + 1])
        return places[first:beyond]

    @cached_property
    def _sorted_by_later(self) -> tuple[Indices, Indices]:
        places = np.argsort(self.arcs.later, kind="stable")
        return places, self.arcs.later[places]
