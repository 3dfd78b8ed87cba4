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
from rerail.problem.draft import Departures, Draft, departures_among
from rerail.problem.estimator import Estimator, simulated_calls
from rerail.problem.problem import Problem
from rerail.simulation.simulated_service import service_of
from rerail.simulation.simulator import SimulatedDay

MOST_RERUNS = 2
"""How often `refined` simulates again. Each time mends more misjudged departures, at full cost."""
FORECAST_STEP = 1800
"""The seconds by which a forecast is extended while people are still queueing.

More takes fewer steps, but forecasts further than was needed.
"""


class EstimatedDraft(Draft):
    """The figures come from the simulation's arrays. `problem`, `scenario` and `times` are slow.

    `confirm` times an estimate on the event graph. `day` is the simulation of the orders, if that
    has been run already.
    """

    def __init__(
        self,
        estimator: Estimator,
        orders: Iterable[StandingOrder],
        confirm: Callable[["EstimatedDraft"], Draft],
        day: SimulatedDay | None = None,
    ) -> None:
        self.orders = tuple(orders)
        self.option = None
        self._estimator = estimator
        self._confirm = confirm
        self._day = day or SimulatedDay(estimator.simulator, self.orders)
        # A forecast may run the day on, so note where it stood when the trains were back on time.
        self._recovered_at = self._day.clock
        self._calls_until_recovery = len(self._day.calls_made)
        self.holds = {
            Event(order.train, order.station, "departure"): order.end
            for order in self.orders
            if isinstance(order, HoldOrder)
        }

    def following(self, orders: Iterable[StandingOrder]) -> Draft:
        return EstimatedDraft(self._estimator, orders, self._confirm)

    def holding(self, holds: Mapping[Event, int]) -> Draft:
        # A `HoldOrder` can name neither an arrival nor a lap's second call at a station.
        if any(event.kind != "departure" or type(event) is not Event for event in holds):
            return self.confirmed().holding(holds)
        other_orders = [order for order in self.orders if not isinstance(order, HoldOrder)]
        hold_orders = [HoldOrder(event.train, event.station, end) for event, end in holds.items()]
        return self.following([*other_orders, *hold_orders])

    def running(self, service: Service) -> Draft:
        return self.confirmed().running(service)

    def refined(self) -> Draft:
        day = self._day
        for _ in range(MOST_RERUNS):
            if day.is_misjudged:
                day = SimulatedDay(self._estimator.simulator, self.orders, earlier=day)
        if day is self._day:
            return self
        return EstimatedDraft(self._estimator, self.orders, self._confirm, day)

    def confirmed(self) -> Draft:
        return self._confirmed

    def gated(self, option: Option | None) -> Draft:
        return self.confirmed().gated(option)

    @cached_property
    def problem(self) -> Problem:  # type: ignore[override]
        service = self._changed_service
        return self.unchanged.running(service) if service else self.unchanged

    @cached_property
    def times(self) -> Times:  # type: ignore[override]
        expected = (self._changed_service or service_of(self._day)).expected
        return {event: expected[event] for event in self.scenario.events.listed}

    def departures(self) -> Departures:
        estimator, state = self._estimator, self._day.state
        scenario = estimator.data.scenario
        first = estimator.fixed_call_count if scenario.demand else 0
        made = self._counted_calls(first, self._calls_until_recovery)
        calls = simulated_calls(state, made)
        ledger = None
        if scenario.demand:
            forecast, before = estimator.forecast_under(self.used_orders)
            ledger = forecast.after(before, calls)
        going_on = np.flatnonzero(~calls.ends_run & ~scenario.stops.is_last[calls.stop])
        return departures_among(
            calls,
            going_on[np.argsort(made[going_on])],
            event=np.where(calls.is_extra, -1, 2 * made + 1),
            run=state.calls["run_start"][made].astype(np.int64),
            scenario=scenario,
            ledger=ledger,
        )

    @property
    def used_orders(self) -> tuple[StandingOrder, ...]:
        return self._day.used_orders

    @property
    def order_count(self) -> int:
        # Sending trains out of their planned order takes one line on the sheet.
        return len(self.used_orders) + int(self._day.is_reordered)

    @property
    def unheld(self) -> Times:
        return self.holding({}).times

    @property
    def disturbed_until(self) -> int:
        return max([self._day.disturbed_until, *self._estimator.data.scenario.repairs])

    @property
    def total_delay(self) -> int:
        return int(self._day.delays.sum())

    @property
    def cancelled_stops(self) -> int:
        return int(np.count_nonzero(self._day.is_cancelled))

    @property
    def off_timetable(self) -> int:
        return self._day.off_timetable

    @cached_property
    def lost_time(self) -> float:
        if not self._estimator.data.scenario.demand:
            return 0.0
        return self._estimator.lost_time(self.used_orders, self._calls_by_period())

    @cached_property
    def overflow(self) -> float:
        if not self._estimator.can_overflow:
            return 0.0
        forecast, before = self._estimator.forecast_under(self.used_orders)
        return forecast.after(before, self._disturbed_calls(), shut=True).overflow

    def _delay_cost(self, objective: Any) -> float:
        return float(self._estimator.delay_prices(objective) @ self._day.delays)

    @cached_property
    def _confirmed(self) -> Draft:
        return self._confirm(self)

    @cached_property
    def _changed_service(self) -> Service | None:
        """None if the trains run the planned service, however late."""
        was_changed = self._estimator.data.graph.scenario.service is not None
        only_holds = all(isinstance(order, HoldOrder) for order in self.used_orders)
        if was_changed or self._day.is_reordered or not only_holds:
            return service_of(self._day)
        return None

    def _disturbed_calls(self) -> TimedStops:
        """The calls that orders can bear on, until the trains are back on time."""
        made = self._counted_calls(self._estimator.fixed_call_count, self._calls_until_recovery)
        return simulated_calls(self._day.state, made)

    def _calls_by_period(self) -> Iterator[tuple[TimedStops, int]]:
        """The disturbed calls, and then those of ever longer periods; each with its end."""
        yield self._disturbed_calls(), self._recovered_at
        day = self._day
        first = self._calls_until_recovery
        seconds = FORECAST_STEP
        while True:
            day.run_until(day.clock + seconds)
            beyond = len(day.calls_made)
            yield simulated_calls(day.state, self._counted_calls(first, beyond)), day.clock
            first = beyond
            seconds *= 2

    def _counted_calls(self, first: int, beyond: int) -> Indices:
        """A slice of the calls made. Without a warm-up, those before control carry nobody."""
        made = self._day.calls_made[first:beyond]
        scenario = self._estimator.data.scenario
        if scenario.control.warm_up:
            return made
        departures = self._day.state.times[2 * made + 1]
        return np.asarray(made[departures >= scenario.control_window[0]])
