"""Judging gates on one timetable: their figures, their cost, and the passenger rules they break."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from attrs import evolve

from rerail.data.arrays import Floats
from rerail.data.clock import LATEST
from rerail.data.demand import Demand
from rerail.data.order import Order
from rerail.data.proposal import Option
from rerail.data.scenario import Gates
from rerail.data.violation import Violation
from rerail.model.formulation import Formulation
from rerail.passengers.baseline_gates import earlier_orders
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.ordered_gates import OrderedGates, begun
from rerail.passengers.replay import REMEMBERED, Loader, Replay
from rerail.passengers.rule_check import TOLERANCE, RuleCheck
from rerail.passengers.time_costs import diverted, largest_queues, longest_wait, spent, stranded
from rerail.problem.demand_data import DemandData
from rerail.problem.rulebook import Rulebook

SERVED_TOLERANCE = 0.1
Keys = set[tuple[int, int]]


class GateEvaluator:
    def __init__(
        self, checkpoints: Checkpoints, demand_data: DemandData, end: int, rulebook: Rulebook
    ) -> None:
        self.profile, self.baselines, self._rulebook = (
            checkpoints.profile,
            demand_data.baselines(end),
            rulebook,
        )
        self._demand_data, self._end = demand_data, end
        self.loader = Loader(checkpoints)
        self.formulation = Formulation(self.loader, self.baselines, rulebook)
        self._options: dict[object, Option] = {}
        self._checked: dict[tuple[object, ...], list[Violation]] = {}

    def option(self, gates: Gates, fairness: float, asked: float, bound: float | None) -> Option:
        gates = self.loader.resulting(gates)
        if (key := _key(gates)) not in self._options:
            self._options = dict(
                [*self._options.items(), (key, self._figures(gates))][-REMEMBERED:]
            )
        option = self._options[key]
        bound = option.demand if bound is None else min(bound, self.profile.most_served)
        return evolve(
            option,
            fairness=fairness,
            gates=gates,
            # A bound that falls short by more than rounding is wrong, and is left for verify.
            bound=max(bound, option.served) if bound >= option.served - SERVED_TOLERANCE else bound,
            shares=dict(option.shares),
            control_needed=self._limits(gates, asked),
        )

    def _limits(self, gates: Gates, asked: float) -> bool:
        """Whether these gates are anything but open."""
        if self.profile.by_crowd and isinstance(gates, OrderedGates):
            return bool(gates.orders)
        return gates != self.baselines[asked].left_open

    def _figures(self, gates: Gates) -> Option:
        replay, run = Replay(self.loader, gates), self.loader.run(gates, newcomers=True)
        left = stranded(run, self._demand_data.usually_left(self._end))
        demand = self.profile.scenario.demand or Demand(())
        lost = spent(run).beyond(self._demand_data.usually_spent(self._end))._asdict()
        lost["stranded"] = float(left.sum()) * demand.stranded / 3600
        return Option(
            fairness=1.0,
            gates=gates,
            served=sum(map(replay.served, replay.stations)),
            bound=math.inf,
            demand=sum(map(replay.demand, replay.stations)),
            queueing=replay.queueing,
            fullest=replay.fullest,
            shares=replay.shares,
            lost_time=round(sum(lost.values()), 6) + 0.0,
            lost_time_parts={part: round(hours, 6) + 0.0 for part, hours in lost.items()},
            longest_wait=longest_wait(run),
            diverted=diverted(run),
            orders=gates.orders if isinstance(gates, OrderedGates) else None,
            stranded=round(float(left.sum()), 6),
            stranded_at=self._by_station(left),
            largest_queues=self._by_station(largest_queues(run)),
        )

    def _by_station(self, people: Floats) -> dict[str, float]:
        pairs = zip(self.profile.scenario.line.position, people.tolist(), strict=True)
        return {id: round(count, 6) for id, count in pairs if count >= 0.5}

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
        broken = {number for number, _ in everyone.violations}
        if broken and (self.profile.released.any() or self.profile.by_crowd):
            again = [rule if number in broken else None for number, rule in enumerate(rules)]
            cohort = self._check(gates, fairness, again)
        past, unavoidable = self._excuses(cohort, gates, asked)
        for key, violation in everyone.violations.items():
            planned = cohort.violations.get(key)
            if self._outlasts_crowd_orders(everyone.moments[key]):
                planned = None
            if planned and key not in unavoidable and key not in past:
                yield violation
            elif not planned or violation.shortfall > planned.shortfall + TOLERANCE:
                yield evolve(violation, after_control=True)
            elif key not in past:
                yield evolve(violation, unavoidable=True)

    def _outlasts_crowd_orders(self, moment: float) -> bool:
        """Once control has ended, those who were led off a platform come back onto it."""
        scenario = self.profile.scenario
        end = scenario.control.end if self.profile.by_crowd else None
        return end is not None and max(end, self.profile.earliest) < moment < math.inf

    def _excuses(self, check: RuleCheck, gates: Gates, asked: float) -> tuple[Keys, Keys]:
        """The keys of the violations that are past, and of those that no gates lessen."""
        history = self.profile.scenario.history
        if not (check.yielding or (history and check.violations)):
            return set(), set()
        if self.profile.by_crowd:
            return self._excuses_under_crowd_orders(check, asked)
        flow, eased, run = (
            self.formulation.flow,
            self.formulation.limits(asked),
            self.loader.run(gates),
        )
        x = flow.columns.values(run, self.loader.served(run), flow.size)
        x[flow.columns.fairness] = check.fairness
        x = flow.completed(x)
        is_past = flow.moments <= (history.now if history else -math.inf)
        is_kept = eased.excess(x) <= TOLERANCE
        passed = np.flatnonzero(flow.program.excess(x) > TOLERANCE).tolist()
        broken = {flow.keys[row] for row in passed if not is_kept[row]}
        past = {flow.keys[row] for row in np.flatnonzero(is_past).tolist()}
        return past, {flow.keys[row] for row in passed} - broken

    def _excuses_under_crowd_orders(self, check: RuleCheck, asked: float) -> tuple[Keys, Keys]:
        """No orders lessen a violation that is as large with none, and with the strictest."""
        profile, history = self.profile, self.profile.scenario.history
        past = {key for key, moment in check.moments.items() if history and moment <= history.now}
        # In a re-plan any limit at a given moment may yield, since the past may have settled it.
        doubtful = {key for key, moment in check.moments.items() if history and moment < math.inf}
        doubtful = (doubtful | check.yielding) - past
        earlier, shut = earlier_orders(profile, asked), Order(profile.earliest, LATEST, crowd=0)
        kept = {id: begun(earlier.get(id, ()), profile) for id in profile.scenario.line.position}
        for orders in kept, {id: (*own, shut) for id, own in kept.items()}:
            if doubtful:
                gates, rules = (
                    self.baselines[asked].following(orders),
                    self._rulebook.passenger_rules,
                )
                found = self._check(gates, check.fairness, rules).violations
                doubtful = {
                    key
                    for key in doubtful & found.keys()
                    if check.violations[key].shortfall <= found[key].shortfall + TOLERANCE
                }
        return past, doubtful

    def _check(
        self, gates: Gates, fairness: float, rules: Iterable[Any] = (), newcomers: bool = False
    ) -> RuleCheck:
        served = self.loader.served(self.loader.run(gates))
        return RuleCheck(self.loader.run(gates, newcomers), served, fairness, rules)


def _key(gates: Gates) -> tuple[object, ...]:
    if isinstance(gates, OrderedGates):
        return gates.offered.tobytes(), *gates.orders.items()
    return tuple(gates.items())
