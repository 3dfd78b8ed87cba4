"""The earliest times that the arcs allow, while some conditions are still undecided.

An arc under a condition can be met in two ways: keep the gap, or hold the condition's event
until its window has passed. Propagation pushes an event only as far as both ways agree, so its
times are a lower bound on every timetable. Most conditions are settled by that alone. An
either-or pushes nothing until one of its sides is chosen.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from attrs import evolve, field, frozen

from rerail.data.arrays import Floats, Indices
from rerail.data.clock import format_clock
from rerail.data.events import MIDNIGHT, Events, TimeArray
from rerail.data.timetable import Event, Times
from rerail.errors import NoPlanError
from rerail.trains.arcs import Arc, Window, requirement
from rerail.trains.graph import EventGraph
from rerail.trains.longest_path import KEPT, spread

NEVER = 10**9
HOLD = -1
"""The cause of a time that no arc has pushed."""
Conflict = tuple[int, Sequence[Callable[[], "Propagation"]]]
"""When it comes up, and the decisions that would settle it."""


class ClashError(NoPlanError):
    """No timetable keeps all the arcs."""


@frozen(eq=False)
class Propagation:
    """The earliest `times` under the decisions so far. Each decision gives a new propagation.

    A decision that no timetable allows raises `NoPlanError`.
    """

    _graph: EventGraph = field(repr=False)
    _prices: Floats
    _rank: Indices
    _times: Indices
    _deadlines: Indices
    _causes: Indices
    _chosen: tuple[int, ...] = ()
    """The places in the graph's `open_eithers` of the arcs on the sides that were chosen."""

    @classmethod
    def start(cls, graph: EventGraph, prices: Floats) -> "Propagation":
        floor, deadlines = graph.floor, np.full(len(prices), NEVER)
        deadlines[-1] = 0
        fixed = [graph.scenario.events.number[event] for event in graph.past]
        deadlines[fixed] = floor[fixed]
        rank = np.argsort(np.argsort(floor, kind="stable"))
        blank = cls(graph, prices, rank, floor, deadlines, np.full(len(prices), HOLD))
        arcs = graph.arrays
        return cls._pushed(
            blank, np.unique(arcs.earlier[arcs.broken(floor)]), floor.copy(), deadlines
        )

    @property
    def times(self) -> Times:
        return TimeArray(self._events, self._times.copy())

    @property
    def cost(self) -> float:
        """What the delay of `times` costs. No timetable with these decisions costs less."""
        # A dot product of this length would wake BLAS's threads, which takes far longer than it.
        return float((self._prices * self._events.delays(self._times)).sum())

    def price(self, event: Event) -> float:
        """What each second of an event's delay costs."""
        return self._prices.item(self._events.number[event])

    def deadline(self, event: Event) -> int:
        """The latest that the past and the decisions let an event be, whatever the arcs."""
        return self._deadlines.item(self._events.number[event])

    def hold(self, holds: Mapping[Event, int]) -> "Propagation":
        """Decide that each of these events takes place at its time or later."""
        times = self._times.copy()
        for event, until in holds.items():
            number = self._events.number[event]
            if until > self._deadlines[number]:
                latest = format_clock(self.deadline(event))
                raise ClashError(f"No plan exists: {event} by {latest}, and cannot be held longer.")
            times[number] = max(times[number], math.ceil(until))
        return self._pushed(np.flatnonzero(times != self._times), times, self._deadlines)

    def send(self, event: Event, before: int) -> "Propagation":
        """Decide that `event` takes place before `before`."""
        number, deadlines = self._events.number[event], self._deadlines.copy()
        deadlines[number] = min(before - 1, deadlines[number])
        if self._times[number] > deadlines[number]:
            raise ClashError(
                self._explain(
                    Arc(event, MIDNIGHT, 1 - before, "a decision"), self._times, self._causes
                )
            )
        return self._pushed(np.array([number]), self._times.copy(), deadlines)

    def conflicts(self) -> list[tuple[Arc, list[Window]]]:
        """Each arc that `times` break, with the windows that could still be waited out."""
        arcs = self._graph.arrays
        broken = arcs.conditional[arcs.broken(self._times, arcs.conditional)].tolist()
        return [
            (arc, [window for window in arc.when if window.end <= self.deadline(window.event)])
            for arc in map(self._graph.arc, broken)
        ]

    def branches(self) -> list["Propagation"]:
        """The ways to settle the earliest conflict, if any.

        For a window they are the hold, then the sending. For an either-or they are its two sides,
        and last the one that lets the first to come go first.
        """
        ways, clashes = [], []
        if not (conflicts := [*self._first_window(), *self._first_either()]):
            return []
        for decide in min(conflicts, key=lambda conflict: conflict[0])[1]:
            try:
                ways.append(decide())
            except ClashError as clash:
                clashes.append(clash)
        if not ways:
            raise clashes[0]
        return ways

    def settled(self) -> "Propagation":
        """With no conflict left: every train leaves as soon as it may, unless a rule forbids it."""
        stack, clashes = [self], []
        while stack:
            state = stack.pop()
            try:
                if not (branches := state.branches()):
                    return state
                stack += branches
            except ClashError as clash:
                clashes.append(clash)
        raise clashes[0]

    def _first_window(self) -> Iterator[Conflict]:
        if windows := [window for _, windows in self.conflicts() for window in windows]:
            number = self._events.number
            event, _, end = min(windows, key=lambda window: self._times[number[window.event]])
            time = math.ceil(end)
            ways = [partial(self.hold, {event: time}), partial(self.send, event, time)]
            yield self._times[number[event]], ways

    def _first_either(self) -> Iterator[Conflict]:
        eithers = self._graph.open_eithers
        if len(broken := eithers.broken(self._times)):
            times = self._times[eithers.arcs.later[broken]]
            side = eithers.arcs.side.item(broken[times.argmin()])
            yield times.min(), [partial(self._choosing, side), partial(self._choosing, side ^ 1)]

    def _choosing(self, side: int) -> "Propagation":
        eithers = self._graph.open_eithers
        arcs = eithers.on_side(side)
        moved = np.unique(eithers.arcs.earlier[arcs.start : arcs.stop])
        return self._pushed(moved, self._times.copy(), self._deadlines, arcs)

    def _pushed(
        self, moved: Indices, times: Indices, deadlines: Indices, choosing: Sequence[int] = ()
    ) -> "Propagation":
        """With new `times`, `deadlines` or chosen arcs, which all bear on the `moved` events."""
        arcs, causes = self._graph.with_eithers, np.where(times == self._times, self._causes, HOLD)
        seconds, chosen = arcs.seconds, (*self._chosen, *choosing)
        if chosen:
            places, seconds = len(self._graph.arrays.later) + np.array(chosen), seconds.copy()
            seconds[places] = arcs.asked[places]
        failed = spread(
            *(moved, times, deadlines, causes, np.zeros_like(times), self._rank, *arcs.watching),
            *(arcs.earlier, arcs.later, seconds),
            *(arcs.windows, arcs.event, arcs.start, arcs.end, arcs.after_waiting),
            seconds=1e-6 * len(arcs.later) * bool(len(moved)),
        )
        if failed != KEPT:
            raise ClashError(self._explain(self._graph.arc(failed), times, causes))
        return evolve(self, times=times, deadlines=deadlines, causes=causes, chosen=chosen)

    @property
    def _events(self) -> Events:
        return self._graph.scenario.events

    def _explain(self, last: Arc, times: Indices, causes: Indices) -> str:
        """The chain of arcs that pushed the last one's earlier event to its time."""
        number, event, chain = self._events.number, last.earlier, dict[Event, Arc]()
        while causes[number[event]] != HOLD and event not in chain:
            chain[event] = self._graph.arc(causes[number[event]])
            event = chain[event].earlier
        arcs = list(chain.values())[::-1]
        if event == last.earlier and chain.get(last.later) == last:
            return "\n  ".join(["No plan exists: these rules go in a circle.", *map(_told, arcs)])
        steps = [(event, str(event))] * (event != MIDNIGHT) + [(a.later, _told(a)) for a in arcs]
        lines = (f"{format_clock(int(times[number[at]]))}  {text}" for at, text in steps)
        return "\n  ".join(["No plan exists: hard rules clash.", *lines, f"but {_told(last)}"])


def _told(arc: Arc) -> str:
    return f"{requirement(arc)} [{arc.rule}]"
