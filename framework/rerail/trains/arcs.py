"""Arcs between events: one by one for rules and messages, and all together as arrays."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.clock import format_clock
from rerail.data.events import MIDNIGHT, Events
from rerail.data.timetable import Event, Times


class Window(NamedTuple):
    """The condition that an event takes place at `start` or later, and before `end`."""

    event: Event
    start: float = -math.inf
    end: float = math.inf


class Arc(NamedTuple):
    """`later` comes at least `seconds` after `earlier`, while all conditions in `when` hold."""

    earlier: Event
    later: Event
    seconds: int
    rule: str
    when: tuple[Window, ...] = ()

    def holds(self, times: Times) -> bool:
        return not self.when or all(start <= times[e] < end for e, start, end in self.when)

    def slack(self, times: Times) -> int:
        """The seconds to spare, which are negative where the arc is not kept."""
        return times.get(self.later, 0) - times.get(self.earlier, 0) - self.seconds


def requirement(arc: Arc) -> str:
    """What an arc asks for, in words."""
    if arc.earlier == MIDNIGHT:
        return f"{arc.later} no earlier than {format_clock(arc.seconds)}"
    if arc.later == MIDNIGHT:
        return f"{arc.earlier} no later than {format_clock(-arc.seconds)}"
    if arc.seconds < 0:
        return f"{arc.later} at most {-arc.seconds} s before {arc.earlier}"
    return f"{arc.later} at least {arc.seconds} s after {arc.earlier}"


class Index:
    """The places at which each value stands in a column, which may grow between two questions."""

    def __init__(self, values: Sequence[int]) -> None:
        self._values, self._done = values, 0
        self._newer: dict[int, list[int]] = defaultdict(list)

    def __getitem__(self, value: int | None) -> Sequence[int]:
        if value is None:
            return ()
        starts, places = self._sorted
        for place, own in enumerate(self._values[self._done :], start=self._done):
            self._newer[own].append(place)
        self._done = len(self._values)
        older = (
            places[starts[value] : starts[value + 1]].tolist() if value + 1 < len(starts) else []
        )
        return [*older, *self._newer.get(value, ())]

    @cached_property
    def _sorted(self) -> tuple[Indices, Indices]:
        """Of the values at the first question: where each one's places start, and all places."""
        values = np.array(self._values, np.int64)
        self._done = len(values)
        return np.append(0, np.cumsum(np.bincount(values))), np.argsort(values, kind="stable")


class Arcs:
    """Arcs between numbered events. Arc `a` has the windows `windows[a]` up to `windows[a + 1]`.

    Its rule is `rules[rule[a]]`, which `asked[a]` for so many seconds. That is more than
    `seconds[a]` where the planned timetable is tighter than the rule.
    """

    def __init__(
        self,
        events: Events,
        columns: Sequence[Sequence[int] | Indices],
        when: Mapping[int, tuple[Window, ...]],
        rules: Sequence[str],
    ) -> None:
        arrays = (np.array(own, np.int64) for own in columns)
        self.earlier, self.later, self.seconds, self.asked, self.rule = arrays
        self.rules = tuple(rules)
        self._size = len(events.planned)
        flat = [(a, events.number[w.event], w.start, w.end) for a in when for w in when[a]]
        owner, event, self.start, self.end = np.array(flat, dtype=float).reshape(-1, 4).T.copy()
        self.owner, self.event = owner.astype(np.int64), event.astype(np.int64)
        self.windows = np.searchsorted(self.owner, np.arange(len(self.later) + 1))
        self.conditional = np.unique(self.owner)

    def broken(self, times: Indices, among: Indices | slice = slice(None)) -> Mask:
        """Whether each arc applies to these times and is not kept."""
        at, applies = times[self.event], np.ones(len(self.later), dtype=bool)
        applies[self.owner[(at < self.start) | (at >= self.end)]] = False
        slack = times[self.later[among]] - times[self.earlier[among]] - self.seconds[among]
        return (slack < 0) & applies[among]

    @cached_property
    def watching(self) -> tuple[Indices, Indices]:
        """The arcs that each event's time bears on: where its list starts, and all the lists."""
        others = self.event != self.earlier[self.owner]
        events = np.concatenate([self.earlier, self.event[others]])
        arcs = np.concatenate([np.arange(len(self.earlier)), self.owner[others]])
        order = np.argsort(events, kind="stable")
        return np.searchsorted(events[order], np.arange(self._size + 1)), arcs[order]

    @cached_property
    def after_waiting(self) -> Floats:
        """For each window, the soonest that its arc's later event can be if it is waited out."""
        plain = self.windows[1:] == self.windows[:-1]
        pairs = self.earlier[plain] * self._size + self.later[plain]
        wanted, which = np.unique(
            self.event * self._size + self.later[self.owner], return_inverse=True
        )
        gaps, found = np.full(len(wanted), -np.inf), np.isin(pairs, wanted)
        np.maximum.at(gaps, np.searchsorted(wanted, pairs[found]), self.seconds[plain][found])
        gaps = np.where(self.event == self.later[self.owner], 0, gaps[which])
        return np.asarray(np.ceil(np.where(np.isfinite(self.end), self.end, 0)) + gaps)
