"""What a passenger rule sees. The same rule builds the model and checks the replay."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from rerail.data.scenario import Scenario
from rerail.passengers.inflow import Inflow, Period
from rerail.passengers.service import Call

Amount: TypeAlias = Any
"""A number in a replay, and a MathOpt linear expression in a model.

Add and subtract amounts and multiply them by numbers, but never compare them or branch on them.
"""


class Passengers(ABC):
    """Passengers from the start of control, as amounts at each call and gate period.

    `calls` are the departures in time order, until everyone has gone. `stranded` has a call with
    no train for each platform that people can reach after its last departure.
    """

    calls: Sequence[Call]
    stranded: Sequence[Call]
    _inflow: Inflow

    @property
    def scenario(self) -> Scenario:
        return self._inflow.scenario

    @property
    def stations(self) -> Sequence[str]:
        """The stations that anyone comes to during control."""
        return self._inflow.stations

    def periods(self, station: str) -> Sequence[Period]:
        return self._inflow.periods[station]

    def demand(self, station: str) -> float:
        """Those who come to the gates, or change onto the line here, in the gate periods."""
        return self._inflow.demand(station)

    def arrivals(self, period: Period) -> float:
        """Those who come to the gates in a period."""
        come = self._inflow.come[period.station]
        return float(come[period.index + 1] - come[period.index])

    def entries(self, period: Period) -> Amount:
        """Those whom the gates let in during a period."""
        inside = self._entered(period.station)
        return inside[period.index + 1] - inside[period.index]

    def queue(self, period: Period) -> Amount:
        """The whole passengers still outside when a period ends."""
        come = float(self._inflow.whole[period.station][period.index + 1])
        return come - self._entered(period.station)[period.index + 1]

    def waiting(self, call: Call) -> Amount:
        """Those on the platform just before the train takes any."""
        return self.boarders(call) + self.left_behind(call)

    @abstractmethod
    def boarders(self, call: Call) -> Amount:
        """Those who get on."""

    @abstractmethod
    def left_behind(self, call: Call) -> Amount:
        """Those on the platform when the train has gone."""

    @abstractmethod
    def refused(self, call: Call) -> Amount:
        """Those left behind who wanted this train."""

    @abstractmethod
    def load(self, call: Call) -> Amount:
        """Those on the train as it leaves."""

    @abstractmethod
    def served(self, station: str) -> Amount:
        """Those of a station's demand who board a train."""

    @abstractmethod
    def total(self, amounts: Iterable[Amount]) -> Amount:
        """The sum; quicker than `sum` in a model."""

    @abstractmethod
    def _entered(self, station: str) -> Sequence[Amount]:
        """Cumulative entries at the start of control and at the end of each period."""


class Flow(Passengers):
    """Passengers, the `fairness` of the option at hand, and the ways to limit amounts."""

    fairness: Amount

    @abstractmethod
    def require(
        self,
        amount: Amount,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        at: Call | Period | str | None = None,
        what: str = "the amount",
        unit: str = "passengers",
        unless_unavoidable: bool = False,
    ) -> None:
        """Keep an amount within limits. `at`, `what` and `unit` word the violation.

        With `unless_unavoidable`, a limit that is passed even with the gates shut gives way as
        far as that, and the plan says so.
        """

    @abstractmethod
    def require_either_zero(
        self, one: Amount, other: Amount, *, at: Call | Period | str | None = None
    ) -> None:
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
