"""The earliest times that the arcs allow, while some conditions are still undecided.

An arc under a condition can be met in two ways: keep the gap, or hold the condition's event
until its window has passed. Propagation pushes an event only as far as both ways agree, so its
times are a lower bound on every timetable. Most conditions are settled by that alone.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from attrs import define, evolve, field

from rerail.data.clock import format_clock
from rerail.data.timetable import Event
from rerail.errors import NoPlanError
from rerail.trains.graph import MIDNIGHT, Arc, EventGraph, Window

PUSHES_BETWEEN_CYCLE_CHECKS = 64


class ClashError(NoPlanError):
    """No timetable keeps all the arcs."""


@define
class _Index:
    """What propagation looks up again and again."""

    graph: EventGraph
    price: Callable[[Event], float]
    watching: dict[Event, list[Arc]] = field(factory=lambda: defaultdict(list))
    conditional: list[Arc] = field(factory=list)

    def __attrs_post_init__(self) -> None:
        for arc in self.graph.arcs():
            self.watching[arc.earlier].append(arc)
            if arc.when:
                self.conditional.append(arc)
                for event in {window.event for window in arc.when} - {arc.earlier}:
                    self.watching[event].append(arc)


@define
class Propagation:
    """Earliest `times`, and their `cost`, under the holds and deadlines chosen so far."""

    index: _Index
    times: dict[Event, int]
    cost: float
    deadlines: dict[Event, int] = field(factory=dict)
    causes: dict[Event, Arc] = field(factory=dict)

    @classmethod
    def start(cls, graph: EventGraph, price: Callable[[Event], float]) -> "Propagation":
        planned = graph.scenario.planned
        times = {event: graph.earliest(event) for event in planned}
        late = ((event, time - planned[event]) for event, time in times.items())
        cost = sum(price(event) * delay for event, delay in late if delay > 0)
        times[MIDNIGHT] = 0
        state = cls(_Index(graph, price), times, cost)
        state._spread(graph.arcs())
        return state

    def copy(self) -> "Propagation":
        return evolve(
            self, times=dict(self.times), deadlines=dict(self.deadlines), causes=dict(self.causes)
        )

    def timetable(self) -> dict[Event, int]:
        return {event: time for event, time in self.times.items() if event != MIDNIGHT}

    def hold(self, event: Event, until: int) -> None:
        """Decide that `event` takes place at `until` or later."""
        if until > self.times[event]:
            self._push(Arc(MIDNIGHT, event, until, "a hold"), until)
            self._spread(self.index.watching[event])

    def send(self, event: Event, before: int) -> None:
        """Decide that `event` takes place before `before`."""
        self.deadlines[event] = min(before - 1, self.deadlines.get(event, before))
        self._spread(self.index.watching[event])

    def broken_arcs(self) -> list[Arc]:
        times = self.times
        return [a for a in self.index.conditional if a.slack(times) < 0 and a.holds(times)]

    def can_outwait(self, window: Window) -> bool:
        return window.end < math.inf and self.deadlines.get(window.event, math.inf) >= window.end

    def _spread(self, arcs: Iterable[Arc]) -> None:
        times, pushes = self.times, Counter[Event]()
        waiting: list[tuple[int, Event]] = []
        while True:
            for arc in arcs:
                earlier, later, seconds, _, when = arc
                time = times[earlier] + seconds
                if time > times[later] and when:
                    time = self._agreed(arc, time)
                if time > times[later]:
                    self._push(arc, time)
                    heapq.heappush(waiting, (time, later))
                    pushes[later] += 1
                    if pushes[later] % PUSHES_BETWEEN_CYCLE_CHECKS == 0:
                        self._refuse_endless_cycle(later)
            while waiting and waiting[0][0] < times[waiting[0][1]]:
                heapq.heappop(waiting)
            if not waiting:
                return
            arcs = self.index.watching[heapq.heappop(waiting)[1]]

    def _agreed(self, arc: Arc, time: int) -> int:
        """How late `arc.later` must be, whether the gap is kept or a window is waited out."""
        if not arc.holds(self.times):
            return self.times[arc.later]
        for window in filter(self.can_outwait, arc.when):
            direct = self.index.graph.arcs(window.event, arc.later)
            gaps = [0] if window.event == arc.later else [a.seconds for a in direct if not a.when]
            if not gaps:
                return self.times[arc.later]
            time = min(time, int(window.end) + max(gaps))
        return time

    def _push(self, arc: Arc, time: int) -> None:
        event = arc.later
        if event == MIDNIGHT or time > self.deadlines.get(event, time):
            raise ClashError(self._explain(arc))
        self.cost += self.index.price(event) * (time - self.times[event])
        self.times[event] = time
        self.causes[event] = arc

    def _chain(self, event: Event) -> list[Arc]:
        """The arcs that pushed an event to its time, the last push first."""
        chain: dict[Event, Arc] = {}
        while event in self.causes and event not in chain:
            chain[event] = self.causes[event]
            event = chain[event].earlier
        return list(chain.values())

    def _refuse_endless_cycle(self, event: Event) -> None:
        chain = self._chain(event)
        heads = [arc.later for arc in chain]
        if chain[-1].earlier not in heads:
            return
        cycle = chain[heads.index(chain[-1].earlier) :]
        ends = any(window.end < math.inf for arc in cycle for window in arc.when)
        if not ends and sum(arc.seconds for arc in cycle) > 0:
            steps = (f"  {describe_arc(arc)}" for arc in reversed(cycle))
            raise ClashError("\n".join(["No plan exists: these rules go in a circle.", *steps]))

    def _explain(self, last: Arc) -> str:
        chain = self._chain(last.earlier)[::-1]
        lines = ["No plan exists: hard rules clash."]
        if (first := chain[0].earlier if chain else last.earlier) != MIDNIGHT:
            lines.append(f"  {format_clock(self.times[first])}  {first}")
        lines += [f"  {format_clock(self.times[a.later])}  {describe_arc(a)}" for a in chain]
        return "\n".join([*lines, f"  but {describe_arc(last)}"])


def describe_arc(arc: Arc) -> str:
    return f"{requirement(arc)} [{arc.rule}]"


def requirement(arc: Arc) -> str:
    """What an arc asks for, in words."""
    if arc.earlier == MIDNIGHT:
        return f"{arc.later} no earlier than {format_clock(arc.seconds)}"
    if arc.later == MIDNIGHT:
        return f"{arc.earlier} no later than {format_clock(-arc.seconds)}"
    if arc.seconds < 0:
        return f"{arc.later} at most {-arc.seconds} s before {arc.earlier}"
    return f"{arc.later} at least {arc.seconds} s after {arc.earlier}"
