"""Judging gates on one timetable: their figures, their cost, and the passenger rules they break."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve

from rerail.data.proposal import Option
from rerail.data.scenario import Gates
from rerail.data.violation import Violation
from rerail.model.formulation import Formulation
from rerail.passengers.checking import TOLERANCE, Check
from rerail.passengers.ordered import Ordered
from rerail.passengers.replay import REMEMBERED, Replay, Simulator
from rerail.passengers.spending import diverted, longest_wait, spent
from rerail.passengers.steps import Steps
from rerail.problem.ridership import Ridership
from rerail.problem.rulebook import Rulebook

SERVED_TOLERANCE = 0.1
Keys = set[tuple[int, int]]


class Audit:
    def __init__(self, steps: Steps, ridership: Ridership, end: int, rulebook: Rulebook) -> None:
        self.inflow, self.gatings, self._rulebook = steps.inflow, ridership.gatings(end), rulebook
        self._usual = partial(ridership.usual, end)
        self.simulator = Simulator(steps)
        self.formulation = Formulation(self.simulator, self.gatings, rulebook)
        self._options: dict[object, Option] = {}
        self._checked: dict[tuple[object, ...], list[Violation]] = {}

    def option(self, gates: Gates, fairness: float, asked: float, bound: float | None) -> Option:
        if (key := _key(gates)) not in self._options:
            self._options = dict(
                [*self._options.items(), (key, self._figures(gates))][-REMEMBERED:]
            )
        option = self._options[key]
        bound = option.demand if bound is None else min(bound, self.inflow.most_served)
        return evolve(
            option,
            fairness=fairness,
            gates=gates,
            # A bound that falls short by more than rounding is wrong, and is left for verify.
            bound=max(bound, option.served) if bound >= option.served - SERVED_TOLERANCE else bound,
            shares=dict(option.shares),
            control_needed=gates != self.gatings[asked].left_open,
        )

    def _figures(self, gates: Gates) -> Option:
        replay, run = Replay(self.simulator, gates), self.simulator.run(gates, newcomers=True)
        lost = spent(run).beyond(self._usual())
        return Option(
            fairness=1.0,
            gates=gates,
            served=sum(map(replay.served, replay.stations)),
            bound=math.inf,
            demand=sum(map(replay.demand, replay.stations)),
            queueing=replay.queueing,
            fullest=replay.fullest,
            shares=replay.shares,
            lost_time=round(sum(lost), 6) + 0.0,
            lost_time_parts={part: round(hours, 6) + 0.0 for part, hours in lost._asdict().items()},
            longest_wait=longest_wait(run),
            diverted=diverted(run),
            orders=gates.orders if isinstance(gates, Ordered) else None,
        )

    def cost(self, gates: Gates, fairness: float) -> float:
        return float(self._rulebook.passenger_cost(self._check(gates, fairness)))

    def least_cost(self) -> float:
        return self._rulebook.least_passenger_cost(self._check({}, 1.0))

    def violations(self, gates: Gates, fairness: float, asked: float) -> list[Violation]:
        """What the replay breaks, less what is past, with all that has an excuse marked."""
        if (key := (_key(gates), fairness, asked)) not in self._checked:
            self._checked[key] = list(self._violations(gates, fairness, asked))
        return self._checked[key]

    def _violations(self, gates: Gates, fairness: float, asked: float) -> Iterator[Violation]:
        rules = self._rulebook.passenger_rules
        everyone = cohort = self._check(gates, fairness, rules, newcomers=True)
        if (broken := {number for number, _ in everyone.violations}) and self.inflow.released.any():
            again = [rule if number in broken else None for number, rule in enumerate(rules)]
            cohort = self._check(gates, fairness, again)
        past, unavoidable = self._excuses(cohort, gates, asked)
        for key, violation in everyone.violations.items():
            planned = cohort.violations.get(key)
            if planned and key not in unavoidable and key not in past:
                yield violation
            elif not planned or violation.shortfall > planned.shortfall + TOLERANCE:
                yield evolve(violation, after_control=True)
            elif key not in past:
                yield evolve(violation, unavoidable=True)

    def _excuses(self, check: Check, gates: Gates, asked: float) -> tuple[Keys, Keys]:
        """The keys of the violations that are past, and of those that no gates lessen."""
        history = self.inflow.scenario.history
        if not (check.yielding or (history and check.violations)):
            return set(), set()
        flow, eased, run = (
            self.formulation.flow,
            self.formulation.limits(asked),
            self.simulator.run(gates),
        )
        x = flow.columns.values(run, self.simulator.served(run), flow.size)
        x[flow.columns.fairness] = check.fairness
        x = flow.completed(x)
        is_past = flow.moments <= (history.now if history else -math.inf)
        is_kept = eased.excess(x) <= TOLERANCE
        passed = np.flatnonzero(flow.program.excess(x) > TOLERANCE).tolist()
        broken = {flow.keys[row] for row in passed if not is_kept[row]}
        past = {flow.keys[row] for row in np.flatnonzero(is_past).tolist()}
        return past, {flow.keys[row] for row in passed} - broken

    def _check(
        self, gates: Gates, fairness: float, rules: Iterable[Any] = (), newcomers: bool = False
    ) -> Check:
        served = self.simulator.served(self.simulator.run(gates))
        return Check(self.simulator.run(gates, newcomers), served, fairness, rules)


def _key(gates: Gates) -> tuple[object, ...]:
    return *gates.items(), tuple(gates.orders.items()) if isinstance(gates, Ordered) else None
