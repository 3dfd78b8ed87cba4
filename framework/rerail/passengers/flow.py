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
Where = Call | Period | str | None
"""What a requirement is about: a call, a gate period, a station's id, or nothing in particular."""
RequirementKey = tuple[int, int]
"""A rule's number, and a requirement's number within it. It is the same in every kind of flow."""


class Amounts(NamedTuple):
    """The first five are by checkpoint. The last two are by station and period boundary."""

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
        self._checkpoints = checkpoints
        self._profile = checkpoints.profile
        self._position = self.scenario.line.position

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the trains of the service that is run."""
        return self._checkpoints.scenario

    @property
    def calls(self) -> Sequence[Call]:
        """Every departure from the start of control to the end of the day, in time order."""
        return self._checkpoints.calls

    @property
    def stranded(self) -> Sequence[Call]:
        """The looks at a platform when no train leaves: calls whose `train` is None.

        There is one after a platform's last train, and one as a `Reduction` of the platform ends.
        A limit on crowds should cover these as well as `calls`. They are not the passengers who
        are left for good, whom `Option.stranded` counts.
        """
        return self._checkpoints.calls_without_train

    @property
    def stations(self) -> Sequence[str]:
        """The stations that anyone comes to during control."""
        return self._profile.stations

    def periods(self, station: str) -> Sequence[Period]:
        """A station's gate periods, in order. They end with control, or with its last train."""
        return self._profile.periods[station]

    def demand(self, station: str) -> float:
        """Those who come to the gates, or change onto the line here, in the gate periods."""
        return float(self._profile.demand[self._position[station]])

    def arrivals(self, period: Period) -> float:
        """Those who come to the gates in a period."""
        arrived, station = self._profile.arrived, self._position[period.station]
        return arrived.item(station, period.index + 1) - arrived.item(station, period.index)

    def entries(self, period: Period) -> Amount:
        """Those whom the gates let in during a period."""
        inside = self._amounts.entered[self._position[period.station]]
        return inside[period.index + 1] - inside[period.index]

    def queue(self, period: Period) -> Amount:
        """The whole passengers still outside when a period ends, and any led off a platform."""
        station, end = self._position[period.station], period.index + 1
        amounts = self._amounts
        queue = self._profile.whole_arrived.item(station, end) - amounts.entered[station][end]
        return queue + amounts.led_off[station][end] if amounts.led_off else queue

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
        """The sum of these amounts. In a model it is far quicker than `sum`."""
        return sum(amounts, 0.0)

    @cached_property
    def _amounts(self) -> Amounts:
        return self._all_amounts()

    @abstractmethod
    def _all_amounts(self) -> Amounts: ...


class Flow(Passengers):
    """What a passenger rule or objective is given: amounts, and the ways to limit them.

    In a model each amount is a linear expression, and each requirement becomes a row. In a check
    each amount is a number, and each requirement that fails becomes a violation.
    """

    fairness: Amount
    """The fairness value of the option at hand: the most by which served shares may differ."""
    _rule: Any = None
    _rule_number = 0
    _requirement_count = 0
    """How many requirements the rule at hand has stated so far."""

    def _apply(self, rules: Iterable[Any]) -> None:
        """A rule that is None is passed over, and keeps its number."""
        for number, rule in enumerate(rules):
            if rule is None:
                continue
            self._rule = rule
            self._rule_number = number
            self._requirement_count = 0
            with blaming(rule):
                result = rule.constrain(self)
            acted = self._requirement_count > 0 or result is self
            refuse_if_idle(
                rule, "constrain", result, acted, "call flow.require(...) for each limit"
            )

    def _next_key(self) -> RequirementKey:
        self._requirement_count += 1
        return self._rule_number, self._requirement_count

    @abstractmethod
    def require(
        self,
        amount: Amount,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        at: Where = None,
        what: str = "the amount",
        unit: str = "passengers",
        unless_unavoidable: bool = False,
    ) -> None:
        """Keep an amount within limits. `at`, `what` and `unit` word the violation.

        With `unless_unavoidable`, a limit that no gates can keep gives way as far as the best
        gates need, and the plan says so.
        """

    @abstractmethod
    def require_either_zero(self, one: Amount, other: Amount, *, at: Where = None) -> None:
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
