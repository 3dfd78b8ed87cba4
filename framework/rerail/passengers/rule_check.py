"""Checking a loading against the passenger rules."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from attrs import evolve

from rerail.data.arrays import Floats
from rerail.data.order import Gates
from rerail.data.violation import Violation, figure
from rerail.passengers.checkpoints import Call
from rerail.passengers.demand_profile import DemandProfile, Period
from rerail.passengers.flow import Amounts, Flow, RequirementKey, Where
from rerail.passengers.loading import Loading

TOLERANCE = 1e-6
"""A limit may be passed by this much, which is the noise of solvers and of floating point."""


class RuleCheck(Flow):
    """A loading seen as a flow: each requirement that fails becomes a violation."""

    def __init__(
        self, loading: Loading, served: Floats, fairness: float, rules: Iterable[Any] = ()
    ) -> None:
        super().__init__(loading.checkpoints)
        self._loading = loading
        self._served = served.tolist()
        self.fairness = fairness
        self.violations: dict[RequirementKey, Violation] = {}
        self.yielding: set[RequirementKey] = set()
        """The violations of limits that give way where no gates can keep them."""
        self.moments: dict[RequirementKey, float] = {}
        """For each violation, the time from which no plan can change it."""
        self._apply(rules)

    def served(self, station: str) -> float:
        return float(self._served[self._position[station]])

    def _all_amounts(self) -> Amounts:
        return self._loading.amounts()

    def require(
        self,
        amount: float,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        at: Where = None,
        what: str = "the amount",
        unit: str = "passengers",
        unless_unavoidable: bool = False,
    ) -> None:
        self._requirement_count += 1
        # The tests are written so that an amount that is not a number fails them.
        if at_most is not None and not amount <= at_most + TOLERANCE:
            side, limit = "above the limit", at_most
        elif at_least is not None and not amount >= at_least - TOLERANCE:
            side, limit = "below the least allowed", at_least
        else:
            return
        detail = f"{what} is {figure(amount)}, {side} of {figure(limit)}"
        self._record(at, detail, abs(amount - limit), unit)
        if unless_unavoidable:
            self.yielding.add((self._rule_number, self._requirement_count))

    def require_either_zero(self, one: float, other: float, *, at: Where = None) -> None:
        if one <= TOLERANCE or other <= TOLERANCE:
            self._requirement_count += 1
        else:
            self.require(min(one, other), at_most=0, at=at, what="the smaller of two amounts")

    def require_spread(
        self,
        amounts: Mapping[str, float],
        *,
        at_most: float,
        what: str = "the amount",
        unit: str = "passengers",
    ) -> None:
        self._requirement_count += 1
        if not amounts:
            return
        low = min(amounts, key=lambda station: amounts[station])
        high = max(amounts, key=lambda station: amounts[station])
        excess = amounts[high] - amounts[low] - at_most
        if excess > TOLERANCE:
            detail = (
                f"{what} is {figure(amounts[low])} {unit} here and {figure(amounts[high])} {unit} "
                f"at {high}, more than {figure(at_most)} apart"
            )
            self._record(low, detail, excess, unit)

    def _record(self, at: Where, detail: str, shortfall: float, unit: str) -> None:
        violation = Violation(
            self._rule.name, detail, float(shortfall), unit, fairness=self.fairness
        )
        key = self._rule_number, self._requirement_count
        if isinstance(at, Call):
            violation = evolve(violation, train=at.train, station=at.station, time=at.time)
            self.moments[key] = self._loading.moment(at.index)
        elif isinstance(at, Period):
            violation = evolve(violation, station=at.station, time=at.start)
            self.moments[key] = at.start + 1
        else:
            violation = evolve(violation, station=at)
            self.moments[key] = math.inf
        self.violations[key] = violation


def check_gates(profile: DemandProfile, gates: Gates, kept: Gates) -> Iterator[Violation]:
    """Whether `gates` is a gate plan for these periods at all, and leaves the past alone.

    `kept` has the entries of the periods that are past, in a re-plan.
    """
    for station in gates.keys() - profile.periods.keys():
        yield Violation("gate-control", "the line has no such station", station=station)
    for station, periods in profile.periods.items():
        entries, past = gates.get(station, ()), kept.get(station, ())
        has_demand = station in profile.stations
        if len(entries) != len(periods) and (has_demand or any(entries)):
            detail = f"the plan has {len(entries)} gate periods and the scenario {len(periods)}"
            yield Violation("gate-control", detail, station=station)
        are_whole = type(sum(entries)) is int  # One float among them would make the sum a float.
        if has_demand and are_whole and tuple(entries[: len(past)]) == tuple(past):
            continue
        for period, count in zip(periods, entries, strict=False):
            rule = "gate-control"
            if period.index < len(past):
                rule = "past"
                due, cause = past[period.index], f"{past[period.index]} entered then"
            elif not has_demand:
                due, cause = 0, "nobody comes to this station"
            else:
                due, cause = round(count), "entries are whole numbers"
            if count != due:
                detail = f"{count:g} enter, but {cause}"
                yield Violation(
                    rule, detail, abs(count - due), "passengers", station=station, time=period.start
                )
