"""The event graph as rows of a MathOpt model, for deciding times together with gates."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from ortools.math_opt.python.variables import LinearSum

from rerail.data.timetable import Event, Times
from rerail.optimise.flow_model import FlowModel
from rerail.passengers.inflow import Floats
from rerail.trains.graph import Arc, EventGraph


class TimetableModel:
    """Each event lies between `earliest` and `latest`, which also give every big M its size.

    A binary says whether an event has reached a given time. All those of one event form a
    staircase, which ties them to its time as tightly as can be.
    """

    def __init__(self, flow: FlowModel, graph: EventGraph, earliest: Times, latest: Times) -> None:
        self._flow, self.earliest, self.latest = flow, earliest, latest
        self._delays = {
            event: flow.model.add_variable(lb=0, ub=latest[event] - time)
            for event, time in earliest.items()
            if latest[event] > time
        }
        self._marks: dict[Event, dict[int, Any]] = defaultdict(dict)
        for arc in graph.arcs():
            self._add(arc)

    def time(self, event: Event) -> Any:
        return self.earliest[event] + self._delays.get(event, 0)

    def reached(self, event: Event, time: float) -> Any:
        """1 if the event takes place at `time` or later, and otherwise 0."""
        if not self.earliest[event] < time <= self.latest[event]:
            return int(time <= self.earliest[event])
        marks = self._marks[event]
        if int(time) not in marks:
            marks[int(time)] = self._flow.model.add_binary_variable()
        return marks[int(time)]

    def extra_cost(self, prices: Mapping[Event, float]) -> Any:
        """The cost of delay beyond the earliest times."""
        return LinearSum([prices[event] * delay for event, delay in self._delays.items()])

    def finish(self) -> None:
        """Tie the binaries to the times, once all have been asked for."""
        for event, marks in self._marks.items():
            times = [self.earliest[event], *sorted(marks), self.latest[event] + 1]
            rises = [later - earlier for earlier, later in pairwise(times)]
            steps, delay = [marks[time] for time in times[1:-1]], self._delays[event]
            floor = LinearSum(r * s for r, s in zip(rises[:-1], steps, strict=True))
            ceiling = LinearSum(r * s for r, s in zip(rises[1:], steps, strict=True))
            self._flow.add_row(delay - floor, 0, math.inf)
            self._flow.add_row(delay - ceiling, -math.inf, rises[0] - 1)
            for step, following in pairwise(steps):
                self._flow.add_row(step - following, 0, math.inf)

    def _add(self, arc: Arc) -> None:
        most = self.latest[arc.earlier] + arc.seconds - self.earliest[arc.later]
        if most <= 0 or any(
            self.latest[e] < start or self.earliest[e] >= end for e, start, end in arc.when
        ):
            return
        outside = [1 - self.reached(e, start) + self.reached(e, end) for e, start, end in arc.when]
        gap = self.time(arc.later) - self.time(arc.earlier)
        self._flow.add_row(gap + most * LinearSum(outside), arc.seconds, math.inf)

    def fill(self, x: Floats, times: Times) -> None:
        """Set this model's variables in `x` to a timetable."""
        for event, delay in self._delays.items():
            x[delay.id] = times[event] - self.earliest[event]
        for event, marks in self._marks.items():
            for time, mark in marks.items():
                x[mark.id] = times[event] >= time

    def times(self, x: Floats, events: Times) -> Times:
        """The timetable in a solution. Rounding every time up keeps every whole-second gap."""
        late = {event: math.ceil(x[delay.id] - 0.01) for event, delay in self._delays.items()}
        return {event: self.earliest[event] + late.get(event, 0) for event in events}
