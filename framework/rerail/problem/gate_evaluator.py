"""Evaluating gates on one timetable: their figures, their cost, and the rules that they break."""

import math
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np
from attrs import evolve

from rerail.data.arrays import Floats, Mask
from rerail.data.clock import LATEST
from rerail.data.demand import Demand
from rerail.data.order import Gates, Order
from rerail.data.proposal import Option
from rerail.data.violation import Violation
from rerail.model.formulation import Formulation
from rerail.passengers.baseline_gates import earlier_orders
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.flow import RequirementKey
from rerail.passengers.loader import Loader
from rerail.passengers.ordered_gates import OrderedGates, begun
from rerail.passengers.recent import Recent
from rerail.passengers.replay import Replay
from rerail.passengers.rule_check import TOLERANCE, RuleCheck
from rerail.passengers.time_costs import diverted, largest_queues, longest_wait, spent, stranded
from rerail.problem.demand_data import DemandData
from rerail.problem.rulebook import Rulebook

SERVED_TOLERANCE = 0.1
"""A bound may fall short of those served by so many passengers, which is a solver's rounding."""
Keys = set[RequirementKey]


class GateEvaluator:
    """Any gate plan on one timetable, with control until `end`.

    `asked` is the fairness value that an option was asked for, which picks its past in a re-plan.
    `fairness` is the value that it is held to, which may be looser.
    """

    def __init__(
        self, checkpoints: Checkpoints, demand_data: DemandData, end: int, rulebook: Rulebook
    ) -> None:
        self.profile = checkpoints.profile
        self.baselines = demand_data.baselines(end)
        self.loader = Loader(checkpoints)
        self.formulation = Formulation(self.loader, self.baselines, rulebook)
        self._rulebook = rulebook
        self._demand_data = demand_data
        self._end = end
        self._options: Recent[Option] = Recent()
        self._checked: dict[Hashable, list[Violation]] = {}

    def option(self, gates: Gates, fairness: float, asked: float, bound: float | None) -> Option:
        """These gates with their figures. No gates serve more than `bound`."""
        gates = self.loader.resulting(gates)
        option = self._options.get(_key(gates), lambda: self._figures(gates))
        bound = option.demand if bound is None else min(bound, self.profile.most_served)
        # A bound that falls short by more than rounding is wrong, and is left for verify.
        if bound >= option.served - SERVED_TOLERANCE:
            bound = max(bound, option.served)
        return evolve(
            option,
            fairness=fairness,
            gates=gates,
            bound=bound,
            shares=dict(option.shares),
            control_needed=not self._are_open(gates, asked),
        )

    def _are_open(self, gates: Gates, asked: float) -> bool:
        if self.profile.under_crowd_orders and isinstance(gates, OrderedGates):
            return not gates.orders
        return gates == self.baselines[asked].left_open

    def _figures(self, gates: Gates) -> Option:
        replay = Replay(self.loader, gates)
        loading = self.loader.run(gates, newcomers=True)
        left = stranded(loading, self._demand_data.usually_left(self._end))
        demand = self.profile.scenario.demand or Demand(())
        lost = spent(loading).beyond(self._demand_data.usually_spent(self._end))._asdict()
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
            lost_time=_rounded(sum(lost.values())),
            lost_time_parts={part: _rounded(hours) for part, hours in lost.items()},
            longest_wait=longest_wait(loading),
            diverted=diverted(loading),
            orders=gates.orders if isinstance(gates, OrderedGates) else None,
            stranded=_rounded(float(left.sum())),
            stranded_at=self._by_station(left),
            largest_queues=self._by_station(largest_queues(loading)),
        )

    def _by_station(self, people: Floats) -> dict[str, float]:
        pairs = zip(self.profile.scenario.line.position, people.tolist(), strict=True)
        return {id: round(count, 6) for id, count in pairs if count >= 0.5}

    def cost(self, gates: Gates, fairness: float) -> float:
        """The weighted passenger objectives."""
        return float(self._rulebook.passenger_cost(self._check(gates, fairness)))

    def least_cost(self) -> float:
        """A cost that no gates can beat."""
        return self._rulebook.least_passenger_cost(self._check({}, 1.0))

    def violations(self, gates: Gates, fairness: float, asked: float) -> list[Violation]:
        """The passenger rules that these gates break, except in the past.

        A violation is marked `after_control` if those who come after control cause it or add to
        it, and `unavoidable` if no gates would lessen it.
        """
        key = _key(gates), fairness, asked
        if key not in self._checked:
            self._checked[key] = list(self._violations(gates, fairness, asked))
        return self._checked[key]

    def _violations(self, gates: Gates, fairness: float, asked: float) -> Iterator[Violation]:
        rules = self._rulebook.passenger_rules
        everyone = cohort = self._check(gates, fairness, rules, newcomers=True)
        broken = {number for number, _ in everyone.violations}
        if broken and (self.profile.reopens.any() or self.profile.under_crowd_orders):
            broken_rules = [rule if number in broken else None for number, rule in enumerate(rules)]
            cohort = self._check(gates, fairness, broken_rules)
        past, unavoidable = self._excuses(cohort, gates, asked)
        for key, violation in everyone.violations.items():
            by_cohort = cohort.violations.get(key)
            if not by_cohort or self._outlasts_crowd_orders(everyone.moments[key]):
                yield evolve(violation, after_control=True)
            elif key not in unavoidable and key not in past:
                yield violation
            elif violation.shortfall > by_cohort.shortfall + TOLERANCE:
                yield evolve(violation, after_control=True)
            elif key not in past:
                yield evolve(violation, unavoidable=True)

    def _outlasts_crowd_orders(self, moment: float) -> bool:
        """Once control has ended, those who were led off a platform come back onto it."""
        end = self.profile.scenario.control.end
        if end is None or not self.profile.under_crowd_orders:
            return False
        return max(end, self.profile.earliest) < moment < math.inf

    def _excuses(self, check: RuleCheck, gates: Gates, asked: float) -> tuple[Keys, Keys]:
        """The keys of the violations that are past, and of those that no gates lessen."""
        is_replan = self.profile.scenario.history is not None
        if not (check.yielding or (is_replan and check.violations)):
            return set(), set()
        if self.profile.under_crowd_orders:
            return self._excuses_under_crowd_orders(check, asked)
        return self._excuses_by_the_model(gates, check.fairness, asked)

    def _excuses_by_the_model(
        self, gates: Gates, fairness: float, asked: float
    ) -> tuple[Keys, Keys]:
        """No gates lessen a violation if the model's eased limits are kept."""
        requirements, loading = self.formulation.requirements, self.loader.run(gates)
        x = requirements.columns.values(loading, self.loader.served(loading), requirements.size)
        x[requirements.columns.fairness] = fairness
        x = requirements.completed(x)

        def keys_of(rows: Mask) -> Keys:
            return {requirements.keys[row] for row in np.flatnonzero(rows).tolist()}

        history = self.profile.scenario.history
        past = keys_of(requirements.moments <= history.now) if history else set()
        is_broken = requirements.program.excess(x) > TOLERANCE
        is_kept_when_eased = self.formulation.limits(asked).excess(x) <= TOLERANCE
        return past, keys_of(is_broken) - keys_of(is_broken & ~is_kept_when_eased)

    def _excuses_under_crowd_orders(self, check: RuleCheck, asked: float) -> tuple[Keys, Keys]:
        """No orders lessen a violation that is as large with none, and with the strictest."""
        profile, history = self.profile, self.profile.scenario.history
        past: Keys = set()
        unavoidable = set(check.yielding)
        if history:
            past = {key for key, moment in check.moments.items() if moment <= history.now}
            # Any limit at a given moment may yield, since the past may have settled it.
            unavoidable |= {key for key, moment in check.moments.items() if moment < math.inf}
            unavoidable -= past

        earlier = earlier_orders(profile, asked)
        fewest = {id: begun(earlier.get(id, ()), profile) for id in profile.scenario.line.position}
        shut = Order(profile.earliest, LATEST, crowd=0)
        strictest = {id: (*orders, shut) for id, orders in fewest.items()}
        for orders in (fewest, strictest):
            if not unavoidable:
                break
            gates = self.baselines[asked].following(orders)
            others = self._check(gates, check.fairness, self._rulebook.passenger_rules).violations
            unavoidable = {
                key
                for key in unavoidable & others.keys()
                if check.violations[key].shortfall <= others[key].shortfall + TOLERANCE
            }
        return past, unavoidable

    def _check(
        self, gates: Gates, fairness: float, rules: Iterable[Any] = (), newcomers: bool = False
    ) -> RuleCheck:
        served = self.loader.served(self.loader.run(gates))
        return RuleCheck(self.loader.run(gates, newcomers), served, fairness, rules)


def _key(gates: Gates) -> Hashable:
    return gates.key if isinstance(gates, OrderedGates) else tuple(gates.items())


def _rounded(figure: float) -> float:
    return round(figure, 6) + 0.0  # Adding zero turns -0.0 into 0.0.
