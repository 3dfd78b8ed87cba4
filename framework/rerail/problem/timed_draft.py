"""A draft that is timed on the event graph, and so keeps every train rule."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from rerail.data.arrays import Indices
from rerail.data.proposal import Option
from rerail.data.service import Service
from rerail.data.standing_orders import HoldOrder, StandingOrder
from rerail.data.timetable import Event, Times
from rerail.errors import NoPlanError
from rerail.passengers.forecast.forecast import Forecast
from rerail.passengers.forecast.ledger import Ledger
from rerail.passengers.forecast.timed_stops import TimedStops, timed_stops
from rerail.problem.draft import Departures, Draft, departures_among
from rerail.problem.estimated_draft import FORECAST_STEP, EstimatedDraft
from rerail.problem.estimator import Estimator
from rerail.problem.problem import Problem
from rerail.trains.propagation import Propagation
from rerail.trains.repairs import awaiting_repairs
from rerail.trains.service_changes import changes_ahead, is_reordered, same_duties, too_late_to_lead

MOST_TIMINGS = 3
"""How often a service whose trains skip stations is timed before it is refused.

More may confirm a few more estimates, and each timing builds an event graph.
"""


@frozen(eq=False)
class TimedDraft(Draft):
    """A service, its timetable of least delay, and `holds` on top of that."""

    problem: Problem = field(repr=False)
    holds: Mapping[Event, int]
    option: Option | None
    _unheld: Propagation = field(repr=False)
    """The times without the holds."""
    _held: Propagation = field(repr=False)
    """The times with them."""
    _estimator: Estimator = field(repr=False)
    _service_orders: tuple[StandingOrder, ...] | None = None
    """The standing orders that bring the service about, or None if it did not come from orders."""

    @classmethod
    def of_timetable(cls, problem: Problem, times: Times) -> "TimedDraft":
        scenario = problem.scenario
        timed = problem.propagation().hold(scenario.events.moved(times, scenario.now))
        estimator = Estimator(problem)
        return cls(problem, holds={}, option=None, unheld=timed, held=timed, estimator=estimator)

    def following(self, orders: Iterable[StandingOrder]) -> Draft:
        return EstimatedDraft(self._estimator, orders, confirm=self._confirm)

    def holding(self, holds: Mapping[Event, int]) -> "TimedDraft":
        only_adds_holds = self.holds.items() <= holds.items()
        start = self._held if only_adds_holds else self._unheld
        held = awaiting_repairs(self.problem.graph, start.hold(holds).settled())
        return evolve(self, holds=dict(holds), option=None, held=held)

    def running(self, service: Service) -> "TimedDraft":
        present_service = self.scenario.service or self.problem.fleet.planned
        orders = self._service_orders if same_duties(present_service, service) else None
        return self._time_service(self.problem.running(service), orders)

    def confirmed(self) -> Draft:
        return self

    def gated(self, option: Option | None) -> Draft:
        return evolve(self, option=option)

    @cached_property
    def times(self) -> Times:  # type: ignore[override]
        return self._held.times

    @property
    def orders(self) -> tuple[StandingOrder, ...]:  # type: ignore[override]
        hold_orders = [
            HoldOrder(event.train, event.station, end)
            for event, end in self.holds.items()
            if event.kind == "departure"
        ]
        return *(self._service_orders or ()), *hold_orders

    def departures(self) -> Departures:
        scenario, calls = self.scenario, self._calls
        is_soon = calls.departure <= self.disturbed_until + FORECAST_STEP
        going_on = np.flatnonzero(~scenario.stops.is_last[calls.stop] & is_soon)
        return departures_among(
            calls,
            going_on[np.argsort(calls.stop[going_on])],
            event=2 * calls.stop + 1,
            run=calls.origin,
            scenario=scenario,
            ledger=self._forecast.after(self._empty_ledger(), calls) if scenario.demand else None,
        )

    @property
    def used_orders(self) -> tuple[StandingOrder, ...]:
        return self.orders

    @cached_property
    def order_count(self) -> int:
        comes_from_orders = self._service_orders is not None
        changes = changes_ahead(self.scenario, self.problem.fleet, self.times, comes_from_orders)
        reordering = int(is_reordered(self.scenario, self.times))
        return len(self._service_orders or ()) + len(self.holds) + changes + reordering

    @cached_property
    def unheld(self) -> Times:
        return self._unheld.times

    @cached_property
    def delays(self) -> Mapping[Event, int]:
        return self.scenario.events.late(self._time_array)

    @cached_property
    def disturbed_until(self) -> int:
        last_late_event = int(self._time_array[self._delay_array > 0].max(initial=0))
        return max(last_late_event, self.scenario.last_change, *self.scenario.repairs)

    @property
    def total_delay(self) -> int:
        return int(self._delay_array.sum())

    @property
    def cancelled_stops(self) -> int:
        return sum(len(stops) for stops in self.scenario.cancelled.values())

    @property
    def off_timetable(self) -> int:
        event_is_off = (self._delay_array > 0) | ~self.scenario.events.timetabled
        stop_is_off = event_is_off[:-1:2] | event_is_off[1::2]
        stop_is_ahead = self._time_array[1::2] > self.scenario.now
        return int(np.count_nonzero(stop_is_off & stop_is_ahead)) + self.cancelled_stops

    @cached_property
    def lost_time(self) -> float:
        if self.option:
            return self.option.lost_time
        if not self.scenario.demand:
            return 0.0
        usual_day = self._estimator.usual_day
        return usual_day.lost(self._forecast, self._empty_ledger(), self._calls_by_period())

    @cached_property
    def overflow(self) -> float:
        if not self._estimator.can_overflow:
            return 0.0
        disturbed_calls, _ = next(self._calls_by_period())
        return self._forecast.after(self._empty_ledger(), disturbed_calls, shut=True).overflow

    def _delay_cost(self, objective: Any) -> float:
        costs = (objective.delay_cost(event) * delay for event, delay in self.delays.items())
        return float(sum(costs))

    def _confirm(self, estimate: EstimatedDraft) -> Draft:
        """What an estimate's `confirmed()` does: time its service and used holds on the graph.

        The simulation has settled which vehicle runs what, and the order of the trains at each
        platform. The times are worked out afresh, under every rule.
        """
        used = estimate.used_orders
        service_orders = tuple(order for order in used if not isinstance(order, HoldOrder))
        held = {(order.train, order.station) for order in used if isinstance(order, HoldOrder)}
        holds = {e: end for e, end in estimate.holds.items() if (e.train, e.station) in held}
        problem = estimate.problem
        for _ in range(MOST_TIMINGS):
            draft = self._time_service(problem, service_orders).holding(holds)
            service = problem.scenario.service
            if service is None or not _skips_a_station(problem):
                return draft
            # Between which trains one passes a station follows from the times, which have moved.
            problem = self.unchanged.running(evolve(service, expected=dict(draft.times)))
            violations = problem.violations(draft.times)
            if not violations:
                return draft
        raise NoPlanError(f"The service cannot be run: {violations[0]}")

    def _time_service(
        self, problem: Problem, orders: tuple[StandingOrder, ...] | None
    ) -> "TimedDraft":
        """The draft of another problem's service, which comes from these orders, with no holds."""
        if violations := problem.instance.service_violations:
            raise NoPlanError(f"The service cannot be run: {violations[0]}")
        if train := next(too_late_to_lead(problem.graph), None):
            raise NoPlanError(f"The service cannot be run: it is too late for {train} to go first")
        scenario = problem.scenario
        earliest = scenario.events.moved(problem.find_timetable(), scenario.now)
        # No rule keeps a spare from setting out sooner than it was ordered to.
        expected = scenario.service.expected if scenario.service else {}
        for departure in scenario.spares_sent_out & expected.keys():
            earliest[departure] = max(earliest.get(departure, 0), expected[departure])
        timed = awaiting_repairs(problem.graph, problem.propagation().hold(earliest).settled())
        return TimedDraft(
            problem,
            holds={},
            option=None,
            unheld=timed,
            held=timed,
            estimator=self._estimator,
            service_orders=orders,
        )

    @cached_property
    def _time_array(self) -> Indices:
        """(events + 1,), in seconds of the service day. The last entry is midnight's."""
        return self.scenario.events.array(self.times)

    @cached_property
    def _delay_array(self) -> Indices:
        """(events + 1,), in seconds."""
        return self.scenario.events.delays(self._time_array)

    @cached_property
    def _calls(self) -> TimedStops:
        """In the order of their departures. Without a warm-up, none from before control."""
        calls = timed_stops(self.problem.instance.routing(), self._time_array)
        if self.scenario.control.warm_up:
            return calls
        return calls.part(calls.departure >= self.scenario.control_window[0])

    @cached_property
    def _forecast(self) -> Forecast:
        instance = self.problem.instance
        return self._estimator.forecast_on(instance.routing(), instance.demand_data_at(self.times))

    def _empty_ledger(self) -> Ledger:
        return self._forecast.empty(len(self.scenario.trains))

    def _calls_by_period(self) -> Iterator[tuple[TimedStops, int]]:
        """The calls until well after the disturbance, then period by period; each with its end."""
        start = 0
        first_end = (self.disturbed_until // FORECAST_STEP + 2) * FORECAST_STEP
        for end in count(first_end, FORECAST_STEP):
            first, beyond = np.searchsorted(self._calls.departure, [start, end])
            yield self._calls.part(slice(first, beyond)), end
            start = end


def _skips_a_station(problem: Problem) -> bool:
    line = problem.scenario.line
    return any(problem.graph.runs_where(lambda *ends: len(line.path(*ends)) > 1))
