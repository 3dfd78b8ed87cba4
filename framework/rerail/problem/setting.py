"""A scenario with its plugins in force, and what follows from it whatever the plan."""

import math
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.data.limits import LIMITS
from rerail.data.scenario import Gates, Scenario
from rerail.data.timetable import Times
from rerail.errors import Findings, InputError, PluginError
from rerail.passengers.doors import barred
from rerail.passengers.gating import Gatings
from rerail.passengers.inflow import Inflow, last_departures
from rerail.passengers.routing import Routing
from rerail.passengers.sources import Sources
from rerail.passengers.steps import Steps
from rerail.problem.audit import Audit
from rerail.problem.rulebook import Rulebook
from rerail.reading.options import OptionReader
from rerail.reading.parts import TABLES, read_parts
from rerail.reading.validation import validate
from rerail.registry import Registry, blaming
from rerail.trains.building import build_graph
from rerail.trains.graph import EventGraph
from rerail.trains.propagation import Propagation

REMEMBERED = 3


class Setting:
    """`scenario` has the failures' effects applied. No timetable costs less than `least_delay`."""

    def __init__(self, scenario: Scenario, registry: Registry) -> None:
        reader = OptionReader(
            scenario.file or Path(scenario.name), Findings(), scenario.line.position
        )
        reader.trains = {train.id for train in scenario.trains}
        tables = {key: getattr(scenario, key) for key in TABLES}
        parts = read_parts(tables, registry, reader)
        validate(scenario, reader)
        self.registry, self.steps = registry, parts["steps"]
        self.rulebook = Rulebook(parts["constraints"], parts["objectives"], scenario.failures)
        self.scenario = _adjusted(scenario)
        if self.scenario is not scenario:
            validate(self.scenario, reader)
        self.least_delay = -math.inf
        self._gatings: dict[int, Gatings] = {}
        self._audits: list[tuple[Indices, Audit]] = []

    @cached_property
    def graph(self) -> EventGraph:
        return build_graph(self.scenario, self.rulebook.constraints)

    @cached_property
    def prices(self) -> Floats:
        return self.rulebook.delay_prices(self.scenario.events.listed)

    @cached_property
    def propagation(self) -> Propagation:
        return Propagation.start(self.graph, self.prices)

    @cached_property
    def soonest_end(self) -> int:
        """When control ends unless it is prolonged. A re-plan never shortens it."""
        history, end = self.scenario.history, self.scenario.control_window[1]
        return self._prolonged(end, history.gates.values() if history else ())

    @cached_property
    def latest_end(self) -> int:
        """The end past which control cannot be prolonged."""
        control, (start, end) = self.scenario.control, self.scenario.control_window
        if control.end is not None or control.platform_limit != "peak":
            return end
        last = int(last_departures(self.scenario).max())
        return max(end, min(last, start + LIMITS.gate_periods * control.period))

    def end_of(self, *gates: Gates) -> int:
        """When control ends under the longest of these gate plans."""
        return self._prolonged(self.soonest_end, gates)

    def inflow(self, end: int) -> Inflow:
        return self.gatings(end).inflow

    def gatings(self, end: int) -> Gatings:
        if self.scenario.demand is None:
            raise InputError(f"{self.scenario.name}: there are no passengers without [demand]")
        periods = (end - self.scenario.control_window[0]) // self.scenario.control.period
        if periods not in self._gatings:
            self._gatings[periods] = Gatings(Inflow(self.scenario, self._sources, end))
        return self._gatings[periods]

    def audit(self, times: Times, end: int) -> Audit:
        inflow, array = self.inflow(end), self.scenario.events.array(times)
        for known, audit in self._audits:
            if audit.inflow is inflow and np.array_equal(known, array):
                return audit
        array = array.copy()
        audit = Audit(Steps(self._routing, inflow, array), self.gatings(end), self.rulebook)
        self._audits = [(array, audit), *self._audits[: REMEMBERED - 1]]
        return audit

    def _prolonged(self, end: int, plans: Iterable[Gates]) -> int:
        periods = max((len(entries) for gates in plans for entries in gates.values()), default=0)
        stated = self.scenario.control_window[0] + periods * self.scenario.control.period
        return min(max(end, stated), self.latest_end)

    @cached_property
    def _routing(self) -> Routing:
        return Routing.of(self.scenario)

    @cached_property
    def _sources(self) -> Sources:
        return Sources.of(self.scenario, self._routing.reachable & ~barred(self.scenario))


def _adjusted(scenario: Scenario) -> Scenario:
    for failure in (f for f in scenario.failures if hasattr(f, "adjust")):
        with blaming(failure):
            scenario = failure.adjust(scenario)
        if not isinstance(scenario, Scenario):
            raise PluginError(f"plugin {failure.name!r}: `adjust` must return the changed scenario")
    return scenario
