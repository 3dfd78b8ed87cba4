"""Where a graph keeps its either-ors while rules are still adding to them."""

import numpy as np

from rerail.data.arrays import Indices
from rerail.data.scenario import Scenario
from rerail.trains.arc_table import ArcTable
from rerail.trains.either_or import EitherOrArcs, OpenEitherOrs, settle
from rerail.trains.fixed_past import FixedPast


class EitherOrTable:
    """New either-ors wait here, so that all those of a rule are settled in one pass."""

    def __init__(self, scenario: Scenario, past: FixedPast, arcs: ArcTable) -> None:
        self._scenario = scenario
        self._past = past
        self._rules = arcs.rules
        self._count = 0
        self._new: list[EitherOrArcs] = []
        self._undecided: list[EitherOrArcs] = []
        self._open: OpenEitherOrs | None = None

    def add(self, earlier: Indices, later: Indices, seconds: Indices, side: Indices) -> None:
        """Add arcs for the rule that is being applied. Their sides are numbered from 0."""
        rule = np.full(len(later), len(self._rules) - 1)
        self._new.append(EitherOrArcs(earlier, later, seconds, rule, 2 * self._count + side))
        self._count += side.max(initial=0) // 2 + 1

    def settle_new(self) -> EitherOrArcs | None:
        """Settle any new either-ors. Returns the arcs that the graph must take as plain ones."""
        if not self._new:
            return None
        events, service = self._scenario.events, self._scenario.service
        settlement = settle(
            EitherOrArcs.joined(self._new),
            self._past.earliest_times,
            self._past.has_happened,
            events.array(service.expected) if service else None,
        )
        for number in settlement.breached.later.tolist():
            self._past.record_breach(self._rules[-1], events.by_number[number])
        self._undecided.append(settlement.undecided)
        self._new = []
        self._open = None
        return settlement.required

    def open(self) -> OpenEitherOrs:
        """The either-ors that `settle_new` has left undecided."""
        if self._open is None:
            arcs = EitherOrArcs.joined(self._undecided)
            earliest = self._past.earliest_times
            self._open = OpenEitherOrs(arcs, earliest, self._scenario.events, self._rules)
        return self._open
