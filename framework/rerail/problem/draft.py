"""A timetable in the making: what measures change, and whole-timetable objectives judge."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from rerail.data.arrays import Indices
from rerail.data.proposal import Option
from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event, Times
from rerail.errors import NoPlanError
from rerail.problem.forecast import Forecast
from rerail.problem.problem import Problem
from rerail.problem.rulebook import weight
from rerail.registry import blaming
from rerail.trains.graph import EventGraph
from rerail.trains.propagation import Propagation


@frozen(eq=False)
class Draft:
    """A service, its timetable of least delay, and `holds` on top of that.

    A change that no timetable allows raises `NoPlanError`. With an `option`, the passengers'
    figures are that option's. Without, they are a quick forecast with the gates open.
    """

    problem: Problem = field(repr=False)
    holds: Mapping[Event, int]
    option: Option | None
    _unheld: Propagation = field(repr=False)
    _held: Propagation = field(repr=False)
    _followed_until: int = field(default=0, repr=False)

    @classmethod
    def of(cls, problem: Problem, times: Times) -> "Draft":
        start = problem.propagation().hold(_late(problem.scenario, times))
        return cls(problem, {}, None, start, start)

    def holding(self, holds: Mapping[Event, int]) -> "Draft":
        """With these holds in place of its own: no event in them before its time there."""
        start = self._held if self.holds.items() <= holds.items() else self._unheld
        return Draft(
            self.problem, dict(holds), None, self._unheld, start.hold(holds).settled(), self._until
        )

    def running(self, service: Service) -> "Draft":
        """With another service, and no holds."""
        problem = self.problem.running(service)
        if broken := problem.setting.service_violations:
            raise NoPlanError(f"The service cannot be run: {broken[0]}")
        if passed := next(_passed(problem.graph), None):
            raise NoPlanError(f"The service cannot be run: it is too late for {passed} to go first")
        return evolve(Draft.of(problem, problem.find_timetable()), followed_until=self._until)

    def gated(self, option: Option | None) -> "Draft":
        return evolve(self, option=option)

    def score(self, objectives: Iterable[Any]) -> float:
        """The weighted sum of the objectives' `score`, or else of their `delay_cost`."""
        total = 0.0
        for objective in objectives:
            with blaming(objective):
                if hasattr(objective, "score"):
                    total += weight(objective) * float(objective.score(self))
                elif hasattr(objective, "delay_cost"):
                    costs = (objective.delay_cost(e) * late for e, late in self.delays.items())
                    total += weight(objective) * sum(costs)
                if math.isnan(total):
                    raise ValueError("its score is not a number")
        return total

    @property
    def scenario(self) -> Scenario:
        """Its `trains` are the runs of this service."""
        return self.problem.scenario

    @cached_property
    def times(self) -> Times:
        return self._held.times

    @cached_property
    def unheld(self) -> Times:
        """The times of this service with no holds."""
        return self._unheld.times

    @cached_property
    def delays(self) -> Mapping[Event, int]:
        """The seconds by which each late event is late."""
        return self.scenario.events.late(self._array)

    @cached_property
    def disturbed_until(self) -> int:
        """When the last failure, delay and change of service are over; 0 if there is none."""
        scenario = self.scenario
        late = int(self._array[scenario.events.delays(self._array) > 0].max(initial=0))
        return max(late, scenario.last_change, *(scenario.span(f)[1] for f in scenario.failures))

    @property
    def total_delay(self) -> int:
        return int(self.scenario.events.delays(self._array).sum())

    @cached_property
    def lost_time(self) -> float:
        """In person-hours; 0 without demand."""
        if self.option or not self.scenario.demand:
            return self.option.lost_time if self.option else 0.0
        return self._forecast.lost_time

    @cached_property
    def overflow(self) -> float:
        """The passengers above a platform's limit with every gate shut, summed over the calls."""
        limited = self.scenario.demand and self.problem.setting.rulebook.has("platform-capacity")
        return self._forecast.overflow if limited else 0.0

    def boarding(self) -> Mapping[Event, tuple[float, float]]:
        """By departure, those who get on and those who ride through, in the hours forecast."""
        return self._forecast.boarding() if self.scenario.demand else {}

    @property
    def _array(self) -> Indices:
        return self.scenario.events.array(self.times)

    @cached_property
    def _until(self) -> int:
        """No sooner than a forerunner's, so that like is compared with like."""
        return max(self.disturbed_until, self._followed_until)

    @cached_property
    def _forecast(self) -> Forecast:
        return Forecast(self.problem.setting, self._array, self._until)


def _passed(graph: EventGraph) -> Iterator[str]:
    """The trains that are put ahead of one that has been. No arc would keep those two apart."""
    past = graph.past
    for station, leader, follower in graph.successions():
        if follower.arrival(station) in past and leader.arrival(station) not in past:
            yield leader.id


def _late(scenario: Scenario, times: Times) -> Times:
    events = scenario.events
    array = events.array(times)
    moved = np.flatnonzero((array > events.planned) & (array > scenario.now))
    return {events.listed[at]: array.item(at) for at in moved}
