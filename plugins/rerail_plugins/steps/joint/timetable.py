"""The event graph as rows of a mixed-integer program."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from rerail import Arc, Event, Times
from rerail_plugins.steps.joint.builder import (
    LinearSum,
    ProgramBuilder,
    column_of,
    constant,
    minus,
    scaled,
)


class TimetableRows:
    """Each event lies between `earliest` and `latest`, which also give every big M its size.

    `delays` has a variable for each event that can move: its seconds after `earliest`. A binary
    says whether an event has reached a given time. `times` are those of the plan to beat.
    """

    def __init__(
        self, builder: ProgramBuilder, times: Times, earliest: Times, latest: Times
    ) -> None:
        self._builder = builder
        self._times = times
        self.earliest = earliest
        self.latest = latest
        self.delays = {
            event: builder.variable(latest[event] - earliest[event], time - earliest[event])
            for event, time in times.items()
            if latest[event] > earliest[event]
        }
        self._binaries: dict[Event, dict[int, LinearSum]] = defaultdict(dict)

    def reached(self, event: Event, time: float) -> LinearSum:
        """1 if the event takes place at `time` or later, and otherwise 0."""
        if time <= self.earliest[event]:
            return constant(1.0)
        if time > self.latest[event]:
            return constant(0.0)
        binaries = self._binaries[event]
        time = math.ceil(time)
        if time not in binaries:
            binaries[time] = self._builder.variable(1, self._times[event] >= time, whole=True)
        return binaries[time]

    def add_arc(self, arc: Arc, waived: Sequence[tuple[int, float]] = ()) -> None:
        """later - earlier + M * (waived + the events outside their windows) >= seconds"""
        big_m = self._worst_shortfall(arc)
        never_applies = any(
            self.latest[event] < start or self.earliest[event] >= end
            for event, start, end in arc.when
        )
        if big_m <= 0 or never_applies:
            return
        terms = self.delays.get(arc.later, []) + minus(self.delays.get(arc.earlier, []))
        terms += scaled(waived, big_m)
        for event, start, end in arc.when:
            outside = constant(1.0) + minus(self.reached(event, start)) + self.reached(event, end)
            terms += scaled(outside, big_m)
        earliest_gap = self.earliest.get(arc.later, 0) - self.earliest.get(arc.earlier, 0)
        self._builder.row(terms, at_least=arc.seconds - earliest_gap)

    def add_either(self, one: Sequence[Arc], other: Sequence[Arc]) -> None:
        """Keep all arcs of one side or of the other. A binary says whether it is the `other`."""
        if self._always_holds(one) or self._always_holds(other):
            return
        breaks_one = any(arc.slack(self._times) < 0 for arc in one)
        takes_other = self._builder.variable(1, breaks_one, whole=True)
        for arc in one:
            self.add_arc(arc, waived=takes_other)
        for arc in other:
            self.add_arc(arc, waived=constant(1.0) + minus(takes_other))

    def link_binaries(self) -> None:
        """Tie each event's binaries to its delay, once all have been asked for.

        They form a staircase, which is as tight as can be. With binaries a and b for delays of 60
        and 100 s, and at most 130 s of delay:

            60 a + 40 b  <=  delay  <=  59 + 40 a + 31 b,   a >= b
        """
        row = self._builder.row
        for event, by_time in self._binaries.items():
            moments = sorted(by_time)
            columns = [column_of(by_time[moment]) for moment in moments]
            edges = [self.earliest[event], *moments, self.latest[event] + 1]
            widths = [later - earlier for earlier, later in pairwise(edges)]
            delay = self.delays[event]
            row(delay + minus(zip(columns, widths[:-1], strict=True)), at_least=0)
            row(delay + minus(zip(columns, widths[1:], strict=True)), at_most=widths[0] - 1)
            for sooner, later in pairwise(columns):
                row([(sooner, 1), (later, -1)], at_least=0)

    def times(self, x: Sequence[float]) -> Times:
        """The timetable in a solution. Rounding every time up keeps every whole-second gap."""
        times = {event: self.earliest[event] for event in self._times}
        for event, delay in self.delays.items():
            times[event] += math.ceil(x[column_of(delay)] - 0.01)  # A solver's 12.001 means 12.
        return times

    def _always_holds(self, arcs: Sequence[Arc]) -> bool:
        return all(self._worst_shortfall(arc) <= 0 for arc in arcs)

    def _worst_shortfall(self, arc: Arc) -> int:
        """The most seconds by which any times within the bounds break the arc."""
        return arc.seconds + self.latest.get(arc.earlier, 0) - self.earliest.get(arc.later, 0)
