"""Checking a replay against the passenger rules."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from attrs import evolve

from rerail.data.arrays import Floats
from rerail.data.scenario import Gates
from rerail.data.violation import Violation, figure
from rerail.passengers.checkpoints import Call
from rerail.passengers.demand_profile import DemandProfile, Period
from rerail.passengers.flow import Amounts, Flow, Place
from rerail.passengers.loading import Loading
from rerail.passengers.replay import amounts

TOLERANCE = 1e-6


class RuleCheck(Flow):
    """A simulation seen as a flow: each requirement that fails becomes a violation.

    `violations` is keyed by the rule's number and the requirement's within it, as are the
    `moments` at which their places are settled.
    """

    def __init__(
        self, run: Loading, served: Floats, fairness: float, rules: Iterable[Any] = ()
    ) -> None:
        super().__init__(run.checkpoints)
        self._run, self._served, self.fairness = run, served.tolist(), fairness
        self.violations: dict[tuple[int, int], Violation] = {}
        self.yielding: set[tuple[int, int]] = set()
        self.moments: dict[tuple[int, int], float] = {}
        self._apply(rules)

    def served(self, station: str) -> float:
        return float(self._served[self._position[station]])

    def _all_amounts(self) -> Amounts:
        return amounts(self._run)

    def require(
        self,
        amount: float,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        at: Place = None,
        what: str = "the amount",
        unit: str = "passengers",
        unless_unavoidable: bool = False,
    ) -> None:
        self._count += 1
        if at_most is not None and not amount <= at_most + TOLERANCE:
            side, limit = "above the limit", at_most
        elif at_least is not None and not amount >= at_least - TOLERANCE:
            side, limit = "below the least allowed", at_least
        else:
            return
        detail = f"{what} is {figure(amount)}, {side} of {figure(limit)}"
        self._record(at, detail, abs(amount - limit), unit)
        if unless_unavoidable:
            self.yielding.add((self._number, self._count))

    def require_either_zero(self, one: float, other: float, *, at: Place = None) -> None:
        if one <= TOLERANCE or other <= TOLERANCE:
            self._count += 1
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
        self._count += 1
        if not amounts:
            return
        low, high = min(amounts, key=amounts.__getitem__), max(amounts, key=amounts.__getitem__)
        if (excess := amounts[high] - amounts[low] - at_most) > TOLERANCE:
            detail = (
                f"{what} is {figure(amounts[low])} {unit} here and {figure(amounts[high])} {unit} "
                f"at {high}, more than {figure(at_most)} apart"
            )
            self._record(low, detail, excess, unit)

    def _record(self, at: Place, detail: str, shortfall: float, unit: str) -> None:
        violation = Violation(
            self._rule.name, detail, float(shortfall), unit, fairness=self.fairness
        )
        key = self._number, self._count
        if isinstance(at, Call):
            violation = evolve(violation, train=at.train, station=at.station, time=at.time)
            self.moments[key] = self._run.moment(at.index)
        elif isinstance(at, Period):
            violation = evolve(violation, station=at.station, time=at.start)
            self.moments[key] = at.start + 1
        else:
            violation = evolve(violation, station=at)
            self.moments[key] = math.inf
        self.violations[key] = violation


def check_gates(profile: DemandProfile, gates: Gates, kept: Gates) -> Iterator[Violation]:
    """Whether `gates` is a gate plan for these periods at all, and leaves the past alone."""
    for station in gates.keys() - profile.periods.keys():
        yield Violation("gate-control", "the line has no such station", station=station)
    for station, periods in profile.periods.items():
        entries, used = gates.get(station, ()), station in profile.stations
        if len(entries) != len(periods) and (used or any(entries)):
            detail = f"the plan has {len(entries)} gate periods and the scenario {len(periods)}"
            yield Violation("gate-control", detail, station=station)
        past = kept.get(station, ())
        if used and type(sum(entries)) is int and tuple(entries[: len(past)]) == tuple(past):
            continue
        for period, count in zip(periods, entries, strict=False):
            if period.index < len(past):
                rule, due, cause = "past", past[period.index], f"{past[period.index]} entered then"
            elif not used:
                rule, due, cause = "gate-control", 0, "nobody comes to this station"
            else:
                rule, due, cause = "gate-control", round(count), "entries are whole numbers"
            if count != due:
                detail = f"{count:g} enter, but {cause}"
                yield Violation(
                    rule, detail, abs(count - due), "passengers", None, station, period.start
                )
