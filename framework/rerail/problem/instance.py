"""A scenario with its plugins in force, and what follows from it whatever the times and gates."""

import math
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve

from rerail.data.arrays import Floats, Indices
from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Times
from rerail.data.violation import Violation
from rerail.errors import Findings, InputError, PluginError
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.diversion import spells_of, trains_past
from rerail.passengers.routing import Routing
from rerail.problem.demand_data import DemandData
from rerail.problem.gate_evaluator import GateEvaluator
from rerail.problem.rulebook import Rulebook
from rerail.reading.options import OptionReader
from rerail.reading.parts import TABLES, read_parts
from rerail.reading.validation import validate
from rerail.registry import Registry, blaming
from rerail.trains.fleet import TURNAROUND, Fleet
from rerail.trains.graph import EventGraph
from rerail.trains.graph_builder import build_graph
from rerail.trains.propagation import Propagation
from rerail.trains.service_check import ServiceCheck
from rerail.trains.vehicle_rules import Joining, Turnbacks, Turning, ready_times
from rerail.working.timetable import working_scenario

EVALUATORS_KEPT = 3
"""How many timetables keep their `GateEvaluator`. More saves rebuilding one, and takes memory."""


class ProblemData:
    """What every service of one day shares: the plugins in force, the fleet and the demand."""

    def __init__(self, scenario: Scenario, registry: Registry) -> None:
        if scenario.timetable:  # The scenario has a changed service, so go back to the planned.
            scenario = evolve(
                scenario, trains=scenario.timetable.trains, service=None, timetable=None
            )
        reader = OptionReader(
            scenario.file or Path(scenario.name), Findings(), scenario.line.position
        )
        reader.trains = {train.id for train in scenario.trains}
        plugins = read_parts({key: getattr(scenario, key) for key in TABLES}, registry, reader)
        if scenario.learnt or scenario.record or scenario.observed or scenario.working:
            # Failures may name trains that only the working timetable has.
            validate(evolve(scenario, failures=(), longest={}), reader)
            scenario = working_scenario(scenario, plugins["constraints"])
            reader.trains = {train.id for train in scenario.trains}
        validate(scenario, reader)
        self.registry = registry
        self.steps = plugins["steps"]
        self.measures = plugins["measures"]
        self.rulebook = Rulebook(plugins["constraints"], plugins["objectives"], scenario.failures)
        self.scenario = _adjusted_by_failures(scenario)
        """The planned scenario, with the failures' effects on demand and stations."""
        if self.scenario is not scenario:
            validate(self.scenario, reader)
        self.demand_data = DemandData(self.scenario, scenario)
        self.allowed: set[str] = set()
        """The kinds of change that the measures allow, such as "short-turn"."""
        for measure in self.measures:
            self.allowed.update(getattr(measure, "allows", [measure.name]))
        self.objections: list[str] = []
        """Why rules or failures could not be applied to the changed services that were tried."""

    @cached_property
    def fleet(self) -> Fleet:
        return Fleet(self.scenario, self.rulebook.constraints)

    @cached_property
    def graph(self) -> EventGraph:
        """The graph of the service in force before this plan, which settles the past."""
        history = self.scenario.history
        if history and history.service:
            return self.graph_of(self.scenario.running(history.service), None)
        return build_graph(self.scenario, self.rulebook.constraints)

    def graph_of(self, scenario: Scenario, past: Times | None) -> EventGraph:
        """The graph of a changed service, with rules for its vehicles in place of the planned."""
        assert scenario.service is not None
        rules: list[Any] = [rule for rule in self.rulebook.constraints if rule.name != TURNAROUND]
        ready = ready_times(self.scenario, self.fleet, "spare-train" in self.allowed)
        rules += [
            Turning(self.fleet, scenario.service),
            Turnbacks(self.fleet, scenario.service),
            Joining(ready, scenario.service),
        ]
        return build_graph(scenario, rules, past, self._planned_graph.eased)

    @cached_property
    def _planned_graph(self) -> EventGraph:
        history = self.scenario.history
        if history and history.service:
            return build_graph(self.scenario, self.rulebook.constraints, {})
        return self.graph


class Instance:
    """The day with one service: the given one, or else the service in force."""

    def __init__(self, data: ProblemData, service: Service | None = None) -> None:
        self.data = data
        self.registry = data.registry
        self.rulebook = data.rulebook
        history = data.scenario.history
        self._has_new_service = service is not None
        service = service or (history.service if history else None)
        self.scenario = data.scenario.running(service) if service else data.scenario
        self.least_delay = -math.inf
        """No timetable of this service costs less in delay. `Problem.find_timetable` sets it."""
        self._evaluators: list[tuple[Indices, GateEvaluator]] = []

    @classmethod
    def of(cls, scenario: Scenario, registry: Registry) -> "Instance":
        return cls(ProblemData(scenario, registry), scenario.service)

    @cached_property
    def graph(self) -> EventGraph:
        if not self._has_new_service:
            return self.data.graph
        events = self.scenario.planned
        past = {event: time for event, time in self.data.graph.past.items() if event in events}
        return self.data.graph_of(self.scenario, past)

    @cached_property
    def service_violations(self) -> list[Violation]:
        """What is wrong with the service itself. If anything is, its times mean nothing."""
        if not self.scenario.service:
            return []
        data = self.data
        check = ServiceCheck(
            self.scenario, self.scenario.service, data.fleet, data.graph.past, data.allowed
        )
        return check.violations() or self._objections()

    def _objections(self) -> list[Violation]:
        """A rule or failure may look up a stop that is not run. It then forbids this service."""
        try:
            _ = self.graph
        except (InputError, PluginError) as error:
            self.data.objections.append(str(error))
            return [Violation("timetable", f"a rule or failure needs the planned stops: {error}")]
        return []

    @cached_property
    def prices(self) -> Floats:
        """(events + 1,). The cost of each second of an event's delay; 0 for an extra train."""
        events = self.scenario.events
        return np.where(events.timetabled, self.rulebook.delay_prices(events.listed), 0.0)

    @cached_property
    def propagation(self) -> Propagation:
        """The earliest times that the rules allow, before anything is decided."""
        return Propagation.start(self.graph, self.prices)

    @cached_property
    def demand_data(self) -> DemandData:
        """The demand at the times that the service expects."""
        service = self.scenario.service
        return self.demand_data_at(service.expected) if service else self.data.demand_data

    def demand_data_at(self, times: Times) -> DemandData:
        """The demand under a timetable.

        Times matter only where trains on the other track keep people from going another way.
        """
        passing = trains_past(self.scenario, times)
        return self.data.demand_data.diverting(spells_of(self.data.scenario, passing))

    def routing(self) -> Routing:
        """Which trains of this service people take."""
        return self._routing

    @cached_property
    def _routing(self) -> Routing:
        return Routing.of(self.scenario) if self.scenario.service else self.data.demand_data.routing

    def evaluator(self, times: Times, end: int) -> GateEvaluator:
        """The evaluator of gates for a timetable, with control until `end`."""
        demand_data = self.demand_data_at(times)
        profile = demand_data.profile(end)
        time_array = self.scenario.events.array(times)
        for known_times, evaluator in self._evaluators:
            if evaluator.profile is profile and np.array_equal(known_times, time_array):
                return evaluator
        time_array = time_array.copy()
        checkpoints = Checkpoints(self.routing(), profile, time_array)
        evaluator = GateEvaluator(checkpoints, demand_data, end, self.rulebook)
        self._evaluators = [(time_array, evaluator), *self._evaluators[: EVALUATORS_KEPT - 1]]
        return evaluator


def _adjusted_by_failures(scenario: Scenario) -> Scenario:
    for failure in scenario.failures:
        if not hasattr(failure, "adjust"):
            continue
        with blaming(failure):
            scenario = failure.adjust(scenario)
        if not isinstance(scenario, Scenario):
            raise PluginError(f"plugin {failure.name!r}: `adjust` must return the changed scenario")
    return scenario
