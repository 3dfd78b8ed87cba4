"""The earliest times that the arcs allow, while some conditions are still undecided.

An arc with a window can be met in two ways: keep the gap, or hold the window's event until the
window has passed. Propagation pushes an event only as far as both ways agree, so its times are a
lower bound on every timetable. Most windows are settled by that alone. An either-or pushes nothing
until one of its sides is chosen.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from attrs import evolve, field, frozen

from rerail.data.arrays import Floats, Indices
from rerail.data.clock import format_clock
from rerail.data.events import MIDNIGHT, Events, TimeArray
from rerail.data.timetable import Event, Times
from rerail.trains.arcs import Arc, Window
from rerail.trains.clashes import ClashError, explain_clash
from rerail.trains.graph import EventGraph
from rerail.trains.longest_path import ALL_KEPT, NO_CAUSE, Labels, push_later

NO_DEADLINE = 10**9


class _Choice(NamedTuple):
    """A conflict: the time at which it comes up, and the decisions that would each settle it."""

    time: int
    decisions: Sequence[Callable[[], "Propagation"]]


@frozen(eq=False)
class Propagation:
    """The earliest `times` under the decisions so far. Each decision gives a new propagation.

    A decision that no timetable allows raises `NoPlanError`.
    """

    _graph: EventGraph = field(repr=False)
    _prices: Floats
    """(events + 1,): the cost of each second of delay."""
    _labels: Labels
    """Propagations share these arrays, so each is copied before it is changed."""
    _chosen: tuple[int, ...] = ()
    """The places in the graph's `open_either_ors` of the arcs on the sides that were chosen."""

    @classmethod
    def start(cls, graph: EventGraph, prices: Floats) -> "Propagation":
        """Before any decision. `prices` has each event's cost for a second of delay, by number."""
        earliest = graph.earliest_times
        deadlines = np.where(graph.has_happened, earliest, NO_DEADLINE)
        deadlines[graph.scenario.events.midnight] = 0
        labels = Labels(
            times=earliest,
            causes=np.full(len(earliest), NO_CAUSE),
            deadlines=deadlines,
            rank=np.argsort(np.argsort(earliest, kind="stable")),
        )
        arcs = graph.arrays
        pushing = np.unique(arcs.earlier[arcs.broken(earliest)])
        return cls._pushed_from(cls(graph, prices, labels), pushing)

    @property
    def times(self) -> Times:
        """The earliest time of every event. While there are `branches`, these break some arc."""
        return TimeArray(self._events, self._labels.times.copy())

    @property
    def cost(self) -> float:
        """What the delay of `times` costs. No timetable with these decisions costs less."""
        # A dot product of this length would wake BLAS's threads, which takes far longer than it.
        return float((self._prices * self._events.delays(self._labels.times)).sum())

    def price(self, event: Event) -> float:
        """What each second of an event's delay costs."""
        return self._prices.item(self._events.number[event])

    def deadline(self, event: Event) -> int:
        """The latest that the past and the decisions let an event be, whatever the arcs."""
        return self._labels.deadlines.item(self._events.number[event])

    def hold(self, holds: Mapping[Event, int]) -> "Propagation":
        """Decide that each of these events takes place at its time or later."""
        number = self._events.number
        numbers = np.array([number[event] for event in holds], np.int64)
        until = np.ceil(np.array(list(holds.values()), float))
        if np.isnan(until).any():
            raise ValueError("a hold is until a time that is not a number")
        is_too_late = until > self._labels.deadlines[numbers]
        if is_too_late.any():
            event = self._events.by_number[numbers[is_too_late][0]]
            latest = format_clock(self.deadline(event))
            raise ClashError(f"No plan exists: {event} by {latest}, and cannot be held longer.")
        times = self._labels.times.copy()
        times[numbers] = np.maximum(times[numbers], until)
        is_held = times != self._labels.times
        causes = np.where(is_held, NO_CAUSE, self._labels.causes)
        held = self._labels._replace(times=times, causes=causes)
        return self._pushed_from(np.flatnonzero(is_held), held)

    def send(self, event: Event, before: int) -> "Propagation":
        """Decide that `event` takes place before the time `before`."""
        number = self._events.number[event]
        deadlines = self._labels.deadlines.copy()
        deadlines[number] = min(before - 1, deadlines[number])
        if self._labels.times[number] > deadlines[number]:
            decision = Arc(event, MIDNIGHT, 1 - before, "a decision")
            raise ClashError(explain_clash(self._graph, decision, self._labels))
        return self._pushed_from(np.array([number]), self._labels._replace(deadlines=deadlines))

    def conflicts(self) -> list[tuple[Arc, list[Window]]]:
        """Each arc that `times` break, with the windows that could still be waited out."""
        arcs = self._graph.arrays
        broken = arcs.conditional[arcs.broken(self._labels.times, arcs.conditional)]
        return [
            (arc, [window for window in arc.when if window.end <= self.deadline(window.event)])
            for arc in map(self._graph.arc, broken.tolist())
        ]

    def branches(self) -> list["Propagation"]:
        """The ways to settle the earliest conflict. There are none if `times` keep every arc.

        For a window they are to `hold` its event, and then to `send` it. For an either-or they are
        its two sides, and last the side that lets the first train to come go first.
        """
        choices = [choice for choice in (self._window_choice(), self._side_choice()) if choice]
        if not choices:
            return []
        branches, clashes = [], []
        for decide in min(choices, key=lambda choice: choice.time).decisions:
            try:
                branches.append(decide())
            except ClashError as clash:
                clashes.append(clash)
        if not branches:
            raise clashes[0]
        return branches

    def settled(self) -> "Propagation":
        """With no conflict left: every train leaves as soon as it may, unless a rule forbids it."""
        # Depth first, and the last branch first: that is the one in which nobody is held.
        stack, clashes = [self], []
        while stack:
            propagation = stack.pop()
            try:
                branches = propagation.branches()
            except ClashError as clash:
                clashes.append(clash)
                continue
            if not branches:
                return propagation
            stack += branches
        raise clashes[0]

    @property
    def _events(self) -> Events:
        return self._graph.scenario.events

    def _time(self, event: Event) -> int:
        return self._labels.times.item(self._events.number[event])

    def _window_choice(self) -> _Choice | None:
        """Whether the first event that could wait out a window does so."""
        windows = [window for _, windows in self.conflicts() for window in windows]
        if not windows:
            return None
        window = min(windows, key=lambda window: self._time(window.event))
        end = math.ceil(window.end)
        wait = partial(self.hold, {window.event: end})
        go = partial(self.send, window.event, end)
        return _Choice(self._time(window.event), [wait, go])

    def _side_choice(self) -> _Choice | None:
        """Which side of the first broken either-or is kept."""
        either_ors = self._graph.open_either_ors
        broken = either_ors.broken(self._labels.times)
        if not len(broken):
            return None
        times = self._labels.times[either_ors.arcs.later[broken]]
        side = either_ors.arcs.side.item(broken[times.argmin()])
        decisions = [partial(self._keeping, side), partial(self._keeping, side ^ 1)]
        return _Choice(times.min(), decisions)

    def _keeping(self, side: int) -> "Propagation":
        """Decide that this side of an either-or is kept."""
        either_ors = self._graph.open_either_ors
        places = either_ors.places(side)
        pushing = np.unique(either_ors.arcs.earlier[places.start : places.stop])
        return self._pushed_from(pushing, newly_chosen=places)

    def _pushed_from(
        self, events: Indices, labels: Labels | None = None, newly_chosen: Sequence[int] = ()
    ) -> "Propagation":
        """The propagation after new `labels` or `newly_chosen` arcs, which bear on `events`."""
        labels = labels or self._labels
        labels = labels._replace(times=labels.times.copy(), causes=labels.causes.copy())
        chosen = (*self._chosen, *newly_chosen)
        either_ors = self._graph.open_either_ors
        plain = self._graph.arrays
        arcs = either_ors.appended_to(plain)
        seconds = arcs.seconds
        if chosen:
            switched_on = len(plain.later) + np.array(chosen)
            seconds = seconds.copy()
            seconds[switched_on] = arcs.asked[switched_on]
        broken = push_later(events, labels, arcs, seconds)
        if broken != ALL_KEPT:
            raise ClashError(explain_clash(self._graph, self._graph.arc(broken), labels))
        return evolve(self, labels=labels, chosen=chosen)
