"""What a passenger rule sees. The same rule builds the model and checks the replay."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from rerail.data.scenario import Scenario
from rerail.passengers.checkpoints import Call, Checkpoints
from rerail.passengers.demand_profile import Period
from rerail.registry import blaming, refuse_if_idle

Amount: TypeAlias = Any
"""A number in a replay, and a linear expression in a model.

Add and subtract amounts and multiply them by numbers, but never compare them or branch on them.
"""
Place = Call | Period | str | None


class Amounts(NamedTuple):
    """The first five are by step. `entered`, a running total, and `led_off` are by station."""

    waiting: Any
    boarders: Any
    left_behind: Any
    refused: Any
    load: Any
    entered: Any
    led_off: Any = None


class Passengers(ABC):
    """Passengers from the start of control, as amounts at each call and gate period."""

    def __init__(self, checkpoints: Checkpoints) -> None:
        self._checkpoints, self._profile = checkpoints, checkpoints.profile
        self._position = self.scenario.line.position

    @property
    def scenario(self) -> Scenario:
        return self._checkpoints.scenario

    @property
    def calls(self) -> Sequence[Call]:
        """Every departure from the start of control to the end of the day, in time order."""
        return self._checkpoints.calls

    @property
    def stranded(self) -> Sequence[Call]:
        """Calls with no train: a platform after its last one, or as a `Reduction` of it ends."""
        return self._checkpoints.stranded

    @property
    def stations(self) -> Sequence[str]:
        """The stations that anyone comes to during control."""
        return self._profile.stations

    def periods(self, station: str) -> Sequence[Period]:
        return self._profile.periods[station]

    def demand(self, station: str) -> float:
        """Those who come to the gates, or change onto the line here, in the gate periods."""
        return float(self._profile.demand[self._position[station]])

    def arrivals(self, period: Period) -> float:
        """Those who come to the gates in a period."""
        come, at = self._profile.come, self._position[period.station]
        return come.item(at, period.index + 1) - come.item(at, period.index)

    def entries(self, period: Period) -> Amount:
        """Those whom the gates let in during a period."""
        inside = self._amounts.entered[self._position[period.station]]
        return inside[period.index + 1] - inside[period.index]

    def queue(self, period: Period) -> Amount:
        """The whole passengers still outside when a period ends, and any led off a platform."""
        at, end = self._position[period.station], period.index + 1
        amounts = self._amounts
        queue = self._profile.whole.item(at, end) - amounts.entered[at][end]
        return queue + amounts.led_off[at][end] if amounts.led_off else queue

    def waiting(self, call: Call) -> Amount:
        """Those on the platform just before the train takes any."""
        return self._amounts.waiting[call.index]

    def boarders(self, call: Call) -> Amount:
        """Those who get on."""
        return self._amounts.boarders[call.index]

    def left_behind(self, call: Call) -> Amount:
        """Those on the platform when the train has gone."""
        return self._amounts.left_behind[call.index]

    def refused(self, call: Call) -> Amount:
        """Those left behind who wanted this train."""
        return self._amounts.refused[call.index]

    def load(self, call: Call) -> Amount:
        """Those on the train as it leaves."""
        return self._amounts.load[call.index]

    @abstractmethod
    def served(self, station: str) -> Amount:
        """Those of a station's demand who are let in during control, and board a train."""

    def total(self, amounts: Iterable[Amount]) -> Amount:
        """The sum; quicker than `sum` in a model."""
        return sum(amounts, 0.0)

    @cached_property
    def _amounts(self) -> Amounts:
        return self._all_amounts()

    @abstractmethod
    def _all_amounts(self) -> Amounts: ...


class Flow(Passengers):
    """Passengers, the `fairness` of the option at hand, and the ways to limit amounts."""

    fairness: Amount
    _rule: Any = None
    _number = _count = 0
    """The number of the rule at hand, and of its last requirement; the same in every flow."""

    def _apply(self, rules: Iterable[Any]) -> None:
        """A rule that is None is passed over, and keeps its number."""
        for number, rule in enumerate(rules):
            if rule is None:
                continue
            self._rule, self._number, self._count = rule, number, 0
            with blaming(rule):
                result = rule.constrain(self)
            acted = self._count > 0 or result is self
            refuse_if_idle(
                rule, "constrain", result, acted, "call flow.require(...) for each limit"
            )

    def _next_key(self) -> tuple[int, int]:
        self._count += 1
        return self._number, self._count

    @abstractmethod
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
        """Keep an amount within limits. `at`, `what` and `unit` word the violation.

        With `unless_unavoidable`, a limit that no gates can keep gives way as far as the best
        gates need, and the plan says so.
        """

    @abstractmethod
    def require_either_zero(self, one: Amount, other: Amount, *, at: Place = None) -> None:
        """Of two amounts that cannot be negative, at least one is zero."""

    @abstractmethod
    def require_spread(
        self,
        amounts: Mapping[str, Amount],
        *,
        at_most: Amount,
        what: str = "the amount",
        unit: str = "passengers",
    ) -> None:
        """Among amounts by station, the largest minus the smallest is at most `at_most`."""
