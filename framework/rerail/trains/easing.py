"""A normal rule is never stricter than the planned timetable.

Say that the least headway is 120 s, and two trains are planned 90 s apart. Their arc is *eased* to
90 s, or else a day with no failure would run late.
"""

from collections import Counter
from collections.abc import Mapping
from itertools import compress

import numpy as np

from rerail.data.arrays import Indices
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event

EasedGaps = Mapping[tuple[Event, Event], int]
"""By an earlier and a later event, the planned seconds that are fewer than a rule asks for."""


class Easing:
    """The arcs that are eased so far.

    A changed service starts with those of the planned one, and a working timetable with those of
    the published one. Neither brings any other two trains closer together than the rules allow.
    """

    def __init__(self, scenario: Scenario, planned_service: EasedGaps) -> None:
        self.gaps = dict(planned_service)
        self._events = scenario.events
        self._is_changed_service = scenario.service is not None
        self._is_working = scenario.working is not None
        if scenario.working and not scenario.service:
            self.gaps.update(scenario.working.eased)
        self._count_by_rule: Counter[str] = Counter()

    def gap(self, earlier: int, later: int, asked: int, rule: str) -> int:
        """The seconds to keep between two numbered events, where a rule has `asked` for so many."""
        events = self._events
        planned: int = events.planned.item(later) - events.planned.item(earlier)
        if planned >= asked:
            return asked
        pair = events.by_number[earlier], events.by_number[later]
        if not self._may_ease(pair):
            return asked
        self._count_by_rule[rule] += 1
        return self._eased(pair, planned, asked)

    def all_gaps(self, earlier: Indices, later: Indices, asked: Indices, rule: str) -> Indices:
        """`gap` for arrays of shape (arcs,)."""
        events = self._events.by_number
        planned = self._events.planned[later] - self._events.planned[earlier]
        tight = np.flatnonzero(planned < asked)
        ends = zip(earlier[tight].tolist(), later[tight].tolist(), strict=True)
        pairs = [(events[first], events[second]) for first, second in ends]
        is_eased = list(map(self._may_ease, pairs))
        eased = tight[is_eased]
        gaps = asked.copy()
        if len(eased):
            self._count_by_rule[rule] += len(eased)
            seconds = planned[eased].tolist(), asked[eased].tolist()
            gaps[eased] = list(map(self._eased, compress(pairs, is_eased), *seconds))
        return gaps

    def _eased(self, pair: tuple[Event, Event], planned: int, asked: int) -> int:
        """Working times may put two trains closer than published, which eases nothing further."""
        self.gaps[pair] = gap = max(planned, self.gaps.get(pair, planned))
        return min(gap, asked)

    def _may_ease(self, pair: tuple[Event, Event]) -> bool:
        if self._is_changed_service:
            return pair in self.gaps
        return not self._is_working or pair in self.gaps or pair[0].train == pair[1].train

    def notes(self) -> list[str]:
        """A note on how many arcs of each rule are eased, if the timetable as given needs any."""
        if self._is_working or not self._count_by_rule:
            return []
        counts = ", ".join(f"{rule} {count:,}" for rule, count in self._count_by_rule.items())
        return [
            "The planned timetable is tighter than the line's minimums in "
            f"{self._count_by_rule.total():,} places ({counts}); "
            "there the planned gap is the minimum."
        ]
