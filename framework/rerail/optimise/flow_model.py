"""Passengers as a MathOpt model: conservation is built in, and the rules add the rest."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve
from ortools.math_opt.python.model import Model
from ortools.math_opt.python.variables import LinearSum, as_flat_linear_expression

from rerail.model.program import Row
from rerail.passengers.checking import Place
from rerail.passengers.flow import Amount, Flow
from rerail.passengers.inflow import Floats
from rerail.passengers.replay import Replay, Simulator, State
from rerail.passengers.service import Call, Group, Platform, Service, Step
from rerail.registry import blaming


class Slot(NamedTuple):
    """The variables of one group at one call; `at` is the group's place on its platform."""

    at: int
    left: Any
    boards: Any | None


class FlowModel(Flow):
    """Entries are cumulative and whole. Calls after `horizon` are left out.

    Whoever still waits at the horizon counts as served if a later train calls, so the model's
    bound holds for the whole day.
    """

    def __init__(self, service: Service, start: State, horizon: float = math.inf) -> None:
        self.model = Model()
        self.fairness = self.model.add_variable(lb=0, ub=1)
        self.rows: list[Row] = []  # Handed over in one go, which is twice as quick as one by one.
        self.choices: list[tuple[int, int]] = []
        self.yielding: list[int] = []
        self.families: dict[tuple[str, str], list[int]] = defaultdict(list)
        self.ceilings: dict[Call, list[int]] = defaultdict(list)
        self.slots: dict[Call, list[Slot]] = {}
        self._inflow, self._service, self._start, self._horizon = (
            service.inflow,
            service,
            start,
            horizon,
        )
        self._loads: dict[Call, Any] = {}
        self._floors: list[tuple[Any, list[Any]]] = []
        self.inside = {station: self._gate(station) for station in self._inflow.periods}

    def build(self, rules: Iterable[Any]) -> None:
        self._waiting: dict[Group, Any] = dict(self._start.waiting)
        self._most: dict[Group, float] = defaultdict(float, self._start.waiting)
        self._riders: dict[str | None, list[tuple[Any, list[float]]]] = defaultdict(list)
        self._counted: dict[Platform, tuple[Amount, Amount]] = {}
        steps = [step for step in self._service.steps if step.call.time <= self._horizon]
        for step in steps:
            (self._set_down if step.terminates else self._board)(step)
        self.calls = list(self.slots)
        later = [step for step in self._service.steps if step.call.time > self._horizon]
        self._taken_later = {group for step in later for group in step.takes}
        visited_later = {step.platform for step in later if not step.terminates}
        closing = [step for step in self._service.stranded if step.platform not in visited_later]
        for step in closing:
            self._board(step)
        self.stranded = [step.call for step in closing]
        self.simulator = Simulator(
            evolve(self._service, steps=steps, stranded=closing), self._start
        )
        for rule in rules:
            self._rule = rule.name
            with blaming(rule):
                rule.constrain(self)

    def _gate(self, station: str) -> list[Any]:
        come = self._inflow.whole[station].tolist()
        if not come[-1] or len(come) == 1:
            return [0.0] * len(come)
        return [0.0, *(self.model.add_integer_variable(lb=0, ub=most) for most in come[1:])]

    def admitted(self, step: Step) -> tuple[Amount, Amount]:
        """Those who have entered, and those who have changed here, in time for a call."""
        inside, changed = self.inside[step.call.station], self._inflow.changed[step.call.station]
        return inside[min(step.periods, len(inside) - 1)], float(changed[step.periods])

    def _board(self, step: Step) -> None:
        platform, call = step.platform, step.call
        entered, changed = self._counted.get(platform, (0.0, 0.0))
        self._counted[platform] = entered_now, changed_now = self.admitted(step)
        come, changers = (
            self._inflow.whole[call.station][-1],
            self._inflow.changed[call.station][-1],
        )
        slots = self.slots[call] = []
        for at, group in enumerate(platform.groups):
            most = float(self._most[group] + group.of_entries * come + group.of_changers * changers)
            if most <= 0:
                continue
            waiting = self._waiting.get(group, 0.0) + group.of_changers * (changed_now - changed)
            if group.of_entries and entered_now is not entered:
                waiting += group.of_entries * (entered_now - entered)
            left = self._waiting[group] = self.model.add_variable(lb=0, ub=most)
            boards = (
                self.model.add_variable(lb=0, ub=call.capacity) if group in step.takes else None
            )
            if boards is not None:
                self._riders[call.train].append((boards, group.beyond.tolist()))
            self.add_row(left + (0.0 if boards is None else boards) - waiting, 0, 0)
            slots.append(Slot(at, left, boards))
        if call.train is not None:
            self._loads[call] = self._load(call, step.cleared)

    def _load(self, call: Call, cleared: int) -> Any:
        load = self.model.add_variable(lb=0, ub=call.capacity)
        earlier = self._start.aboard.get(call.train)
        carried = 0.0 if earlier is None else float(earlier[cleared])
        terms = {boards.id: -go[cleared] for boards, go in self._riders[call.train] if go[cleared]}
        self.rows.append(([load.id, *terms], [1.0, *terms.values()], carried, carried))
        return load

    def _set_down(self, step: Step) -> None:
        earlier = self._start.aboard.get(step.call.train)
        for group in step.platform.groups:
            if (end := group.through) is not None:
                carried = 0.0 if earlier is None else float(earlier[end - 1] - earlier[end])
                riders = self._riders[step.call.train]
                bound_there = [
                    b * (go[end - 1] - go[end]) for b, go in riders if go[end - 1] > go[end]
                ]
                if bound_there or carried:
                    self._waiting[group] = LinearSum(
                        [self._waiting.get(group, 0.0), carried, *bound_there]
                    )
                    self._most[group] += step.call.capacity

    def boarders(self, call: Call) -> Amount:
        return self.total(slot.boards for slot in self.slots[call] if slot.boards is not None)

    def left_behind(self, call: Call) -> Amount:
        return self.total(slot.left for slot in self.slots[call])

    def refused(self, call: Call) -> Amount:
        return self.total(slot.left for slot in self.slots[call] if slot.boards is not None)

    def load(self, call: Call) -> Amount:
        return self._loads.get(call, 0.0)

    def served(self, station: str) -> Amount:
        come = self.inside[station][-1] + float(self._inflow.changed[station][-1])
        groups = (g for way in (1, -1) for g in self._service.platforms[station, way].groups)
        own = (g for g in groups if g.through is None and g not in self._taken_later)
        left = self.total(self._waiting.get(group, 0.0) for group in own)
        return come - left + self._start.credit.get(station, 0.0)

    def total(self, amounts: Iterable[Amount]) -> Amount:
        terms = list(amounts)
        return terms[0] if len(terms) == 1 else LinearSum(terms)

    def _entered(self, station: str) -> Sequence[Amount]:
        return self.inside[station]

    def require(
        self,
        amount: Amount,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        at: Place = None,
        what: str = "the amount",
        unit: str = "passengers",
        unless_unavoidable: bool = False,
    ) -> None:
        lower = -math.inf if at_least is None else at_least
        row = self.add_row(amount, lower, math.inf if at_most is None else at_most)
        self.families[self._rule, unit].append(row)
        if unless_unavoidable:
            self.yielding.append(row)
        if isinstance(at, Call) and at_most is not None:
            self.ceilings[at].append(row)

    def require_either_zero(self, one: Amount, other: Amount, *, at: Place = None) -> None:
        self.choices.append((self.add_row(one, 0, math.inf), self.add_row(other, 0, math.inf)))

    def require_spread(
        self,
        amounts: Mapping[str, Amount],
        *,
        at_most: Amount,
        what: str = "the amount",
        unit: str = "passengers",
    ) -> None:
        if not amounts:
            return
        floor = self.model.add_variable(lb=-1e6, ub=1e6)
        self._floors.append((floor, [as_flat_linear_expression(a) for a in amounts.values()]))
        for amount in amounts.values():
            self.add_row(amount - floor, 0, math.inf)
            self.require(amount - floor - at_most, at_most=0, unit=unit)

    def add_row(self, amount: Amount, lower: float, upper: float) -> int:
        flat = as_flat_linear_expression(float(amount) if isinstance(amount, np.number) else amount)
        terms = {variable.id: weight for variable, weight in flat.terms.items() if weight}
        self.rows.append(
            (list(terms), list(terms.values()), lower - flat.offset, upper - flat.offset)
        )
        return len(self.rows) - 1

    def entry_columns(self) -> dict[str, slice]:
        """Where each gate's cumulative entries stand among the variables."""
        gates = {id: x for id, x in self.inside.items() if not isinstance(x[-1], float)}
        return {id: slice(x[1].id, x[-1].id + 1) for id, x in gates.items()}

    def point(self, replay: Replay, fairness: float) -> Floats:
        """The values that the variables have in a replay."""
        x = [0.0] * self.model.get_next_variable_id()
        x[self.fairness.id] = fairness
        for station, columns in self.entry_columns().items():
            x[columns] = replay._entered(station)[1:]
        for call, slots in self.slots.items():
            outcome = replay._outcomes[call]
            for at, left, boards in slots:
                x[left.id] = waiting = outcome.waiting[at]
                if boards is not None:
                    x[boards.id], x[left.id] = (
                        waiting * outcome.share,
                        waiting * (1 - outcome.share),
                    )
        for call, load in self._loads.items():
            x[load.id] = replay.load(call)
        for floor, amounts in self._floors:
            values = (a.offset + sum(x[v.id] * w for v, w in a.terms.items()) for a in amounts)
            x[floor.id] = min(values)
        return np.array(x)
