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
from rerail.passengers.replay import Loader
from rerail.passengers.rule_check import TOLERANCE
from rerail.passengers.train_choice import IS_SET_DOWN

ROUNDING = 0.25
"""The part of a passenger by which whole entries elsewhere may move a crowd."""


class PassengerRules(Protocol):
    @property
    def passenger_rules(self) -> Sequence[Any]: ...

    def passenger_cost(self, flow: Flow) -> Amount: ...

    def tie_cost(self, flow: Flow) -> Amount: ...


class Formulation:
    def __init__(self, loader: Loader, baselines: BaselinesByOption, rules: PassengerRules) -> None:
        self.loader, self.baselines, self._rules = loader, baselines, rules
        self.periods = len(loader.checkpoints.profile.moments) - 1
        self._limits: dict[float | None, Program] = {}
        self._links: tuple[object, Links] | None = None
        self.last_flow: tuple[object, Program] | None = None
        """The rows of the last relaxation, and what they were made for."""

    def links(self, since: float, until: float) -> Links:
        if self._links is None or self._links[0] != (since, until):
            checkpoints = self.loader.checkpoints
            self._links = (
                (since, until),
                Links(checkpoints, (checkpoints.time >= since) & (checkpoints.time <= until)),
            )
        return self._links[1]

    @cached_property
    def flow(self) -> Requirements:
        return Requirements(self.loader.checkpoints, self._rules.passenger_rules)

    @cached_property
    def cost(self) -> Floats:
        return self.flow.weights(self._rules.passenger_cost(self.flow))

    @cached_property
    def tie(self) -> Floats:
        return self.flow.weights(self._rules.tie_cost(self.flow))

    @cached_property
    def everyone(self) -> float:
        """No fewer than all who are on the line during control."""
        shut = self.loader.run({})
        return float(shut.joined.sum() + self.loader.checkpoints.profile.demand.sum())

    def limits(self, asked: float) -> Program:
        """The rows as they bind an option.

        Those that are past do not. Those that may yield, and in a re-plan all, are
        eased by as much as all gates pass them, and what rounding adds.
        """
        history, flow = self.loader.checkpoints.profile.scenario.history, self.flow
        if (key := asked if history else None) not in self._limits:
            below, above = least_shortfalls(flow, self.loader, self.baselines[asked])
            eased, program = flow.yielding | bool(history), self._bounded(flow.program)
            spare = ROUNDING * program.units()
            self._limits[key] = evolve(
                program,
                row_lower=program.row_lower - (below + spare * (below > TOLERANCE)) * eased,
                row_upper=program.row_upper + (above + spare * (above > TOLERANCE)) * eased,
            ).without(flow.moments <= (history.now if history else -np.inf))
        return self._limits[key]

    @cached_property
    def depends_on_times(self) -> bool:
        """Whether the rules read a call's time, or change with the order of unrelated calls."""
        checkpoints, reads = self.loader.checkpoints, list[str]()

        class SpiedCall(Call):
            def __getattribute__(self, name: str) -> Any:
                reads.extend([name] * (name == "time"))
                return super().__getattribute__(name)

        along = checkpoints.routing.in_turn[
            np.isin(checkpoints.routing.in_turn, checkpoints.leaving)
        ]
        flow = Requirements(
            checkpoints, self._rules.passenger_rules, checkpoints.as_calls(along, SpiedCall)
        )
        cost = flow.weights(self._rules.passenger_cost(flow))
        same = flow.size == self.flow.size and np.allclose(cost, self.cost)
        return bool(reads) or not same or _digest(flow.program) != _digest(self.flow.program)

    def _bounded(self, program: Program) -> Program:
        """With bounds that no gates and no other times of the same trains can pass."""
        checkpoints, columns = self.loader.checkpoints, self.flow.columns
        profile, shut = checkpoints.profile, self.loader.run({})
        sets_down = (checkpoints.routing.leaving == IS_SET_DOWN).any(axis=1)[checkpoints.row]
        joining = shut.joined.sum(axis=0) + sets_down * self.everyone
        joining += self.everyone * (not checkpoints.scenario.line.is_plain)
        crowd = (np.bincount(checkpoints.platform, joining) + profile.demand.repeat(2))[
            checkpoints.platform
        ]
        upper, whole = program.upper.copy(), program.whole.copy()
        upper[columns.by_call] = np.minimum(crowd, self.everyone) * ~checkpoints.is_last
        upper[columns.boarders] = np.minimum(
            upper[columns.boarders], checkpoints.capacity * checkpoints.boards
        )
        upper[columns.load] = np.maximum(
            checkpoints.capacity, self.everyone * bool(profile.scenario.reductions)
        )
        upper[columns.entered], whole[columns.entered] = profile.whole, True
        program = evolve(program, upper=upper, whole=whole)
        return program.bounded(columns.served, -self.everyone, 2 * self.everyone)


def _digest(program: Program) -> list[tuple[float, ...]]:
    """The same for programs that differ only in the order of their rows."""
    probe = np.sin(np.arange(len(program.lower)))
    rows = np.array([program.activity(probe), program.row_lower, program.row_upper]).round(6)
    return sorted(map(tuple, rows.T.tolist()))
