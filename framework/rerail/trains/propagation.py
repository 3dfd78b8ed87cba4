"""The earliest times that the arcs allow, while some conditions are still undecided.

An arc under a condition can be met in two ways: keep the gap, or hold the condition's event
until its window has passed. Propagation pushes an event only as far as both ways agree, so its
times are a lower bound on every timetable. Most conditions are settled by that alone.
"""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
from attrs import evolve, field, frozen

from rerail.data.arrays import Floats, Indices
from rerail.data.clock import format_clock
from rerail.data.events import MIDNIGHT, Events, TimeArray
from rerail.data.timetable import Event, Times
from rerail.errors import NoPlanError
from rerail.trains.arcs import Arc, Window, requirement
from rerail.trains.checking import earliest_times
from rerail.trains.graph import EventGraph
from rerail.trains.spreading import KEPT, spread

NEVER = 10**9
HOLD = -1
"""The cause of a time that no arc has pushed."""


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

    @classmethod
    def start(cls, graph: EventGraph, prices: Floats) -> "Propagation":
        floor, deadlines = earliest_times(graph), np.full(len(prices), NEVER)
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
        return float(self._prices @ self._events.delays(self._times))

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
        """The ways to settle the earliest conflict, if any: the hold, then the sending."""
        number, ways, clashes = self._events.number, [], []
        windows = [window for _, windows in self.conflicts() for window in windows]
        if not windows:
            return []
        event, _, end = min(windows, key=lambda window: self._times[number[window.event]])
        time = math.ceil(end)
        for decide in partial(self.hold, {event: time}), partial(self.send, event, time):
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

    def _pushed(self, moved: Indices, times: Indices, deadlines: Indices) -> "Propagation":
        """This propagation with new `times` and `deadlines`, which differ at the `moved` events."""
        arcs, causes = self._graph.arrays, np.where(times == self._times, self._causes, HOLD)
        failed = spread(
            *(moved, times, deadlines, causes, np.zeros_like(times), self._rank, *arcs.watching),
            *(arcs.earlier, arcs.later, arcs.seconds),
            *(arcs.windows, arcs.event, arcs.start, arcs.end, arcs.after_waiting),
            seconds=1e-6 * len(arcs.later) * bool(len(moved)),
        )
        if failed != KEPT:
            raise ClashError(self._explain(self._graph.arc(failed), times, causes))
        return evolve(self, times=times, deadlines=deadlines, causes=causes)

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
