"""A draft from standing orders: the trains are simulated, and the passengers forecast."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from rerail.data.arrays import Indices
from rerail.data.proposal import Option
from rerail.data.service import Service
from rerail.data.standing_orders import HoldOrder, StandingOrder
from rerail.data.timetable import Event, Times
from rerail.passengers.forecast.timed_stops import TimedStops
from rerail.problem.draft import Departures, Draft
from rerail.problem.estimator import Estimator, loads, simulated_calls
from rerail.problem.problem import Problem
from rerail.simulation.simulator import SimulatedDay

MOST_RERUNS = 2
FURTHER = 1800
"""The seconds by which a forecast goes on, time and again, while people are still queueing."""


class EstimatedDraft(Draft):
    """The figures come from arrays. `problem`, `scenario` and `times` take far longer.

    `confirm` times such a draft on the event graph.
    """

    def __init__(
        self,
        estimator: Estimator,
        orders: Iterable[StandingOrder],
        confirm: Callable[["EstimatedDraft"], Draft],
        outcome: SimulatedDay | None = None,
    ) -> None:
        self._estimator, self._confirm, self.option = estimator, confirm, None
        self.orders = tuple(orders)
        self._outcome = outcome or SimulatedDay(estimator.simulator, self.orders)
        self._until, self._made = self._outcome.until, len(self._outcome.log)
        self.holds = {
            Event(order.train, order.station, "departure"): order.end
            for order in self.orders
            if isinstance(order, HoldOrder)
        }

    def following(self, orders: Iterable[StandingOrder]) -> Draft:
        return EstimatedDraft(self._estimator, orders, self._confirm)

    def holding(self, holds: Mapping[Event, int]) -> Draft:
        if any(event.kind != "departure" or type(event) is not Event for event in holds):
            return self.confirmed().holding(holds)
        others = (order for order in self.orders if not isinstance(order, HoldOrder))
        given = (HoldOrder(event.train, event.station, end) for event, end in holds.items())
        return self.following([*others, *given])

    def running(self, service: Service) -> Draft:
        return self.confirmed().running(service)

    def refined(self) -> Draft:
        outcome = self._outcome
        for _ in range(MOST_RERUNS):
            if outcome.is_misjudged:
                outcome = SimulatedDay(self._estimator.simulator, self.orders, outcome)
        if outcome is self._outcome:
            return self
        return EstimatedDraft(self._estimator, self.orders, self._confirm, outcome)

    def confirmed(self) -> Draft:
        return self._confirmed

    def gated(self, option: Option | None) -> Draft:
        return self.confirmed().gated(option)

    @cached_property
    def service(self) -> Service | None:
        """None if it is the planned one."""
        is_changed = self._estimator.data.graph.scenario.service or self._outcome.is_reordered
        if is_changed or any(not isinstance(order, HoldOrder) for order in self.used_orders):
            return self._outcome.service()
        return None

    @cached_property
    def problem(self) -> Problem:  # type: ignore[override]
        return self.unchanged.running(self.service) if self.service else self.unchanged

    @cached_property
    def times(self) -> Times:  # type: ignore[override]
        expected = (self.service or self._outcome.service()).expected
        return {event: expected[event] for event in self.scenario.events.listed}

    def departures(self) -> Departures:
        estimator, state = self._estimator, self._outcome.state
        stops, scenario = estimator.simulator.rules.stops, estimator.data.scenario
        made = self._since(estimator.settled[0] if scenario.demand else 0, self._made)
        calls = simulated_calls(state, made)
        boarders, riders = np.ones(len(made)), np.zeros(len(made))
        if scenario.demand:
            forecast, settled = estimator.forecast_under(self.used_orders)
            boarders, riders = loads(forecast.after(settled, calls))
        going = np.flatnonzero(~calls.ends_run & (stops["is_last"][calls.stop] == 0))
        going = going[np.argsort(made[going])]
        may_hold = (made == calls.stop) & (calls.departure > scenario.now)
        platform = 2 * stops["station"][calls.stop] + (stops["direction"][calls.stop] < 0)
        columns = np.where(may_hold, 2 * made + 1, -1), platform, state.calls["run"][made]
        own = (column[going] for column in (*columns, calls.departure, boarders, riders))
        return Departures._make([*own, scenario.events.listed])

    @property
    def used_orders(self) -> tuple[StandingOrder, ...]:
        return self._outcome.used

    @property
    def order_count(self) -> int:
        return len(self.used_orders) + self._outcome.is_reordered

    @property
    def unheld(self) -> Times:
        return self.holding({}).times

    @property
    def disturbed_until(self) -> int:
        return max([self._outcome.disturbed_until, *self._estimator.data.scenario.repairs])

    @property
    def total_delay(self) -> int:
        return int(self._outcome.delays.sum())

    @property
    def cancelled_stops(self) -> int:
        return int(np.count_nonzero(self._outcome.cancelled))

    @property
    def off_timetable(self) -> int:
        return self._outcome.off_timetable

    @cached_property
    def lost_time(self) -> float:
        estimator = self._estimator
        if not estimator.data.scenario.demand:
            return 0.0
        return estimator.usual.lost(*estimator.forecast_under(self.used_orders), self._hours())

    @cached_property
    def overflow(self) -> float:
        estimator = self._estimator
        if not estimator.can_overflow:
            return 0.0
        calls, _ = next(self._hours())
        forecast, settled = estimator.forecast_under(self.used_orders)
        return forecast.after(settled, calls, shut=True).overflow

    def _delay_cost(self, objective: Any) -> float:
        return float(self._estimator.delay_prices(objective) @ self._outcome.delays)

    @cached_property
    def _confirmed(self) -> Draft:
        return self._confirm(self)

    def _hours(self) -> Iterator[tuple[TimedStops, int]]:
        """The calls until the trains are back on time, and then those of later and later hours."""
        outcome, settled = self._outcome, self._estimator.settled[0]
        yield simulated_calls(outcome.state, self._since(settled, self._made)), self._until
        done, further = self._made, FURTHER
        while True:
            outcome.go_on(outcome.until + further)
            made, done = self._since(done, len(outcome.log)), len(outcome.log)
            yield simulated_calls(outcome.state, made), outcome.until
            further *= 2

    def _since(self, first: int, beyond: int) -> Indices:
        """This stretch of the log, less any calls before a cold start."""
        made, scenario = self._outcome.log[first:beyond], self._estimator.data.scenario
        if scenario.control.warm_up:
            return made
        is_counted = self._outcome.state.times[2 * made + 1] >= scenario.control_window[0]
        return np.asarray(made[is_counted])
