"""What all models of one timetable share: its rules and objectives, stated over its calls."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from attrs import evolve

from rerail.data.arrays import Floats
from rerail.model.floors import least_shortfalls
from rerail.model.links import Links
from rerail.model.program import Program
from rerail.model.requirements import Requirements
from rerail.passengers.baseline_gates import BaselinesByOption
from rerail.passengers.checkpoints import Call
from rerail.passengers.flow import Amount, Flow
from rerail.passengers.loader import Loader
from rerail.passengers.rule_check import TOLERANCE
from rerail.passengers.train_choice import IS_SET_DOWN

ROUNDING = 0.25
"""The part of a passenger by which whole entries elsewhere may move a crowd. An eased limit
has this much to spare: less can leave no whole solution, and more loosens the limit for nothing."""


class PassengerRules(Protocol):
    """What a formulation needs of the rulebook."""

    @property
    def passenger_rules(self) -> Sequence[Any]: ...

    def passenger_cost(self, flow: Flow) -> Amount: ...

    def tie_cost(self, flow: Flow) -> Amount: ...


class Formulation:
    """Each part is worked out when a model first needs it."""

    def __init__(self, loader: Loader, baselines: BaselinesByOption, rules: PassengerRules) -> None:
        self.loader = loader
        self.baselines = baselines
        self._rules = rules
        self._checkpoints = loader.checkpoints
        self.periods = len(loader.checkpoints.profile.boundaries) - 1
        self._limits: dict[float | None, Program] = {}
        self._last_links: tuple[object, Links] | None = None
        self.last_relaxed_flow: tuple[object, Program] | None = None
        """What the last relaxation's conservation rows were made for, and those rows."""

    def links(self, since: float, until: float) -> Links:
        """Those of the calls between these times."""
        if self._last_links is None or self._last_links[0] != (since, until):
            time = self._checkpoints.time
            links = Links(self._checkpoints, (since <= time) & (time <= until))
            self._last_links = (since, until), links
        return self._last_links[1]

    @cached_property
    def requirements(self) -> Requirements:
        return Requirements(self._checkpoints, self._rules.passenger_rules)

    @cached_property
    def cost(self) -> Floats:
        return self.requirements.weights(self._rules.passenger_cost(self.requirements))

    @cached_property
    def tie(self) -> Floats:
        return self.requirements.weights(self._rules.tie_cost(self.requirements))

    @cached_property
    def everyone(self) -> float:
        """No fewer than all who are on the line during control."""
        shut = self.loader.run({})
        return float(shut.counts.joined.sum() + self._checkpoints.profile.demand.sum())

    def limits(self, asked: float) -> Program:
        """The rules' rows as they bind the option for which this fairness was `asked`."""
        # Options differ only in their past.
        key = asked if self._checkpoints.profile.scenario.history else None
        if key not in self._limits:
            self._limits[key] = self._eased_limits(asked)
        return self._limits[key]

    @cached_property
    def depends_on_times(self) -> bool:
        """Whether the rules read a call's time, or change with the order of unrelated calls."""
        checkpoints, usual = self._checkpoints, self.requirements
        read: set[str] = set()

        class SpiedCall(Call):
            def __getattribute__(self, name: str) -> Any:
                read.add(name)
                return super().__getattribute__(name)

        stops = checkpoints.routing.tie_order
        along_the_line = stops[np.isin(stops, checkpoints.departures)]
        calls = checkpoints.as_calls(along_the_line, SpiedCall)
        reordered = Requirements(checkpoints, self._rules.passenger_rules, calls)
        cost = reordered.weights(self._rules.passenger_cost(reordered))
        if "time" in read or reordered.size != usual.size or not np.allclose(cost, self.cost):
            return True
        return _digest(reordered.program) != _digest(usual.program)

    def _eased_limits(self, asked: float) -> Program:
        """Rows that are past do not bind.

        Those that may yield, and in a re-plan all, are eased by as much as all gates pass them.
        """
        history, requirements = self._checkpoints.profile.scenario.history, self.requirements
        program = self._bounded(requirements.program)
        may_yield = requirements.yielding | bool(history)
        spare = ROUNDING * program.units()

        def easing(shortfall: Floats) -> Floats:
            return np.where(may_yield, shortfall + np.where(shortfall > TOLERANCE, spare, 0), 0)

        below, above = least_shortfalls(requirements, self.loader, self.baselines[asked])
        eased = evolve(
            program,
            row_lower=program.row_lower - easing(below),
            row_upper=program.row_upper + easing(above),
        )
        return eased.without(requirements.moments <= history.now) if history else eased

    def _bounded(self, program: Program) -> Program:
        """With bounds that no gates and no other times of the same trains can pass."""
        columns, visits = self.requirements.columns, self._checkpoints.visits
        profile = self._checkpoints.profile
        upper, whole = program.upper.copy(), program.whole.copy()
        upper[columns.by_call] = np.where(visits.alight_only, 0, self._largest_crowds())
        most_boarders = np.where(visits.can_board, visits.capacity, 0)
        upper[columns.boarders] = np.minimum(upper[columns.boarders], most_boarders)
        # A train whose capacity is reduced keeps those who are aboard.
        overfull = self.everyone if profile.scenario.reductions else 0
        upper[columns.load] = np.maximum(visits.capacity, overfull)
        upper[columns.entered] = profile.whole_arrived
        whole[columns.entered] = True
        program = evolve(program, upper=upper, whole=whole)
        return program.bounded(columns.served, -self.everyone, 2 * self.everyone)

    def _largest_crowds(self) -> Floats:
        """(checkpoints,): all who ever come to the platform. Anyone may be set down there."""
        checkpoints = self._checkpoints
        if not checkpoints.scenario.line.is_plain:
            return np.full(len(checkpoints), self.everyone)
        by_pattern = (checkpoints.routing.alighting == IS_SET_DOWN).any(axis=1)
        set_down = np.where(by_pattern[checkpoints.visits.pattern], self.everyone, 0)
        with_gates_shut = self.loader.run({}).counts.joined.sum(axis=0) + set_down
        during_control = checkpoints.profile.demand.repeat(2)
        by_platform = np.bincount(checkpoints.platform, with_gates_shut) + during_control
        return np.minimum(by_platform[checkpoints.platform], self.everyone)


def _digest(program: Program) -> list[tuple[float, ...]]:
    """The same for programs that differ only in the order of their rows."""
    probe = np.sin(np.arange(len(program.lower)))
    rows = np.array([program.activity(probe), program.row_lower, program.row_upper]).round(6)
    return sorted(map(tuple, rows.T.tolist()))
