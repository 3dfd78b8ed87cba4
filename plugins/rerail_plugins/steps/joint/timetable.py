"""The event graph as rows of a program."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from rerail import Arc, Event, Times
from rerail_plugins.steps.joint.builder import Builder, Terms, scaled


class Timetable:
    """Each event lies between `earliest` and `latest`, which also give every big M its size.

    A binary says whether an event has reached a given time. All those of one event form a
    staircase, which ties them to its time as tightly as can be.
    """

    def __init__(self, builder: Builder, times: Times, earliest: Times, latest: Times) -> None:
        self._builder, self._times, self.earliest, self.latest = builder, times, earliest, latest
        self.delays = {
            event: builder.variable(latest[event] - earliest[event], time - earliest[event])
            for event, time in times.items()
            if latest[event] > earliest[event]
        }
        self._marks: dict[Event, dict[int, Terms]] = defaultdict(dict)

    def reached(self, event: Event, time: float) -> Terms:
        """1 if the event takes place at `time` or later, and otherwise 0."""
        if not self.earliest[event] < time <= self.latest[event]:
            return [(0, float(time <= self.earliest[event]))]
        marks, time = self._marks[event], math.ceil(time)
        if time not in marks:
            marks[time] = self._builder.variable(1, self._times[event] >= time, whole=True)
        return marks[time]

    def add_either(self, one: Sequence[Arc], other: Sequence[Arc]) -> None:
        """A binary says whether it is the `other` side that is kept."""
        if all(any(self._most_short(arc) > 0 for arc in side) for side in (one, other)):
            breaks_one = any(arc.slack(self._times) < 0 for arc in one)
            takes_other = self._builder.variable(1, breaks_one, whole=True)
            for side, waived in (one, takes_other), (other, [(0, 1.0), *scaled(takes_other, -1)]):
                for arc in side:
                    self.add(arc, waived)

    def _most_short(self, arc: Arc) -> int:
        return arc.seconds + self.latest.get(arc.earlier, 0) - self.earliest.get(arc.later, 0)

    def add(self, arc: Arc, waived: Sequence[tuple[int, float]] = ()) -> None:
        """The arc need not be kept where `waived` comes to 1."""
        least = arc.seconds + self.earliest.get(arc.earlier, 0) - self.earliest.get(arc.later, 0)
        most = self._most_short(arc)
        if most <= 0 or any(self.latest[e] < a or self.earliest[e] >= b for e, a, b in arc.when):
            return
        terms = self.delays.get(arc.later, []) + scaled(self.delays.get(arc.earlier, []), -1)
        terms += scaled(waived, most)
        for event, start, end in arc.when:
            outside = [(0, 1.0), *scaled(self.reached(event, start), -1), *self.reached(event, end)]
            terms += scaled(outside, most)
        self._builder.row(terms, at_least=least)

    def finish(self) -> None:
        """Tie the binaries to the times, once all have been asked for."""
        for event, marks in self._marks.items():
            times = [self.earliest[event], *sorted(marks), self.latest[event] + 1]
            rises = [later - earlier for earlier, later in pairwise(times)]
            steps, delay = [marks[time][0][0] for time in times[1:-1]], self.delays[event]
            self._builder.row(delay + scaled(zip(steps, rises, strict=False), -1), at_least=0)
            self._builder.row(
                delay + scaled(zip(steps, rises[1:], strict=True), -1), at_most=rises[0] - 1
            )
            for step, following in pairwise(steps):
                self._builder.row([(step, 1), (following, -1)], at_least=0)

    def times(self, x: Sequence[float]) -> Times:
        """The timetable in a solution. Rounding every time up keeps every whole-second gap."""
        late = {event: math.ceil(x[delay[0][0]] - 0.01) for event, delay in self.delays.items()}
        return {event: self.earliest[event] + late.get(event, 0) for event in self._times}
