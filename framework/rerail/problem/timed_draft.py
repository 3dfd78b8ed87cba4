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
from rerail.problem.draft import Departures, Draft
from rerail.problem.estimated_draft import FURTHER, EstimatedDraft
from rerail.problem.estimator import Estimator, loads
from rerail.problem.problem import Problem
from rerail.trains.propagation import Propagation
from rerail.trains.repairs import awaiting_repairs
from rerail.trains.service_changes import changes_ahead, is_reordered, same_duties, too_late_to_lead

MOST_TIMINGS = 3


@frozen(eq=False)
class TimedDraft(Draft):
    """A service, its timetable of least delay, and `holds` on top of that.

    `_service_orders` are the standing orders that bring the service about, if any do.
    """

    problem: Problem = field(repr=False)
    holds: Mapping[Event, int]
    option: Option | None
    _unheld: Propagation = field(repr=False)
    _held: Propagation = field(repr=False)
    _estimator: Estimator = field(repr=False)
    _service_orders: tuple[StandingOrder, ...] | None = None

    @classmethod
    def at(cls, problem: Problem, times: Times) -> "TimedDraft":
        start = problem.propagation().hold(
            problem.scenario.events.moved(times, problem.scenario.now)
        )
        return cls(problem, {}, None, start, start, Estimator(problem))

    def following(self, orders: Iterable[StandingOrder]) -> Draft:
        return EstimatedDraft(self._estimator, orders, self._confirming)

    def holding(self, holds: Mapping[Event, int]) -> "TimedDraft":
        start = self._held if self.holds.items() <= holds.items() else self._unheld
        held = awaiting_repairs(self.problem.graph, start.hold(holds).settled())
        return evolve(self, holds=dict(holds), option=None, held=held)

    def running(self, service: Service) -> "TimedDraft":
        own = self.scenario.service or self.problem.fleet.planned
        orders = self._service_orders if same_duties(own, service) else None
        return evolve(self._on(self.problem.running(service)), service_orders=orders)

    def confirmed(self) -> Draft:
        return self

    def gated(self, option: Option | None) -> Draft:
        return evolve(self, option=option)

    @cached_property
    def times(self) -> Times:  # type: ignore[override]
        return self._held.times

    @property
    def orders(self) -> tuple[StandingOrder, ...]:  # type: ignore[override]
        held = (event for event in self.holds if event.kind == "departure")
        holds = (HoldOrder(event.train, event.station, self.holds[event]) for event in held)
        return *(self._service_orders or ()), *holds

    def departures(self) -> Departures:
        scenario, calls = self.scenario, self._calls
        boarders, riders = np.ones(len(calls.stop)), np.zeros(len(calls.stop))
        if scenario.demand:
            boarders, riders = loads(self._forecast.after(self._nobody, calls))
        stops = scenario.stops
        is_near = calls.departure <= self.disturbed_until + FURTHER
        going = np.flatnonzero(~stops.is_last[calls.stop] & is_near)
        going = going[np.argsort(calls.stop[going])]
        event = np.where(calls.departure > scenario.now, 2 * calls.stop + 1, -1)
        platform = 2 * stops.station[calls.stop] + (stops.direction[calls.stop] < 0)
        columns = event, platform, calls.origin, calls.departure, boarders, riders
        return Departures._make([*(column[going] for column in columns), scenario.events.listed])

    @property
    def used_orders(self) -> tuple[StandingOrder, ...]:
        return self.orders

    @cached_property
    def order_count(self) -> int:
        scenario, fleet = self.scenario, self.problem.fleet
        covered = self._service_orders is not None
        changes = changes_ahead(scenario, fleet, self.times, covered)
        reordered = is_reordered(scenario, self.times)
        return len(self._service_orders or ()) + len(self.holds) + changes + reordered

    @cached_property
    def unheld(self) -> Times:
        return self._unheld.times

    @cached_property
    def delays(self) -> Mapping[Event, int]:
        return self.scenario.events.late(self._array)

    @cached_property
    def disturbed_until(self) -> int:
        scenario = self.scenario
        late = int(self._array[scenario.events.delays(self._array) > 0].max(initial=0))
        return max(late, scenario.last_change, *scenario.repairs)

    @property
    def total_delay(self) -> int:
        return int(self.scenario.events.delays(self._array).sum())

    @property
    def cancelled_stops(self) -> int:
        return sum(map(len, self.scenario.cancelled.values()))

    @property
    def off_timetable(self) -> int:
        events = self.scenario.events
        is_off = (events.delays(self._array) > 0) | ~events.timetabled
        is_ahead = self._array[1::2] > self.scenario.now
        stops = np.count_nonzero((is_off[:-1:2] | is_off[1::2]) & is_ahead)
        return int(stops) + self.cancelled_stops

    @cached_property
    def lost_time(self) -> float:
        if self.option or not self.scenario.demand:
            return self.option.lost_time if self.option else 0.0
        return self._estimator.usual.lost(self._forecast, self._nobody, self._hours())

    @cached_property
    def overflow(self) -> float:
        if not self._estimator.can_overflow:
            return 0.0
        return self._forecast.after(self._nobody, next(self._hours())[0], shut=True).overflow

    def _delay_cost(self, objective: Any) -> float:
        return float(sum(objective.delay_cost(e) * late for e, late in self.delays.items()))

    def _confirming(self, estimate: EstimatedDraft) -> Draft:
        used = estimate.used_orders
        orders = tuple(order for order in used if not isinstance(order, HoldOrder))
        held = {(order.train, order.station) for order in used if isinstance(order, HoldOrder)}
        holds = {event: end for event, end in estimate.holds.items() if event[:2] in held}
        problem = estimate.problem
        for _ in range(MOST_TIMINGS):
            draft = evolve(self._on(problem), service_orders=orders).holding(holds)
            if not (service := problem.scenario.service) or not _skips_a_station(problem):
                return draft
            # Between which trains one passes a station follows from the times, which have moved.
            problem = self.unchanged.running(evolve(service, expected=dict(draft.times)))
            if not (broken := problem.violations(draft.times)):
                return draft
        raise NoPlanError(f"The service cannot be run: {broken[0]}")

    def _on(self, problem: Problem) -> "TimedDraft":
        """The draft of another service."""
        if broken := problem.instance.service_violations:
            raise NoPlanError(f"The service cannot be run: {broken[0]}")
        if passed := next(too_late_to_lead(problem.graph), None):
            raise NoPlanError(f"The service cannot be run: it is too late for {passed} to go first")
        scenario = problem.scenario
        floors = scenario.events.moved(problem.find_timetable(), scenario.now)
        expected = scenario.service.expected if scenario.service else {}
        for leaves in scenario.spares_sent_out & expected.keys():
            floors[leaves] = max(floors.get(leaves, 0), expected[leaves])
        start = awaiting_repairs(problem.graph, problem.propagation().hold(floors).settled())
        return TimedDraft(problem, {}, None, start, start, self._estimator)

    @property
    def _array(self) -> Indices:
        return self.scenario.events.array(self.times)

    @cached_property
    def _calls(self) -> TimedStops:
        scenario = self.scenario
        calls = timed_stops(self.problem.instance.routing(), self._array)
        is_counted = scenario.control.warm_up | (calls.departure >= scenario.control_window[0])
        return calls.part(is_counted)

    @cached_property
    def _forecast(self) -> Forecast:
        instance = self.problem.instance
        return self._estimator.forecast_on(instance.routing(), instance.demand_data_at(self.times))

    @property
    def _nobody(self) -> Ledger:
        return self._forecast.empty(len(self.scenario.trains))

    def _hours(self) -> Iterator[tuple[TimedStops, int]]:
        since, first = 0, self.disturbed_until // FURTHER + 2
        for until in count(first * FURTHER, FURTHER):
            between = slice(*np.searchsorted(self._calls.departure, [since, until]))
            yield self._calls.part(between), until
            since = until


def _skips_a_station(problem: Problem) -> bool:
    line = problem.scenario.line
    return any(problem.graph.runs_where(lambda *run: len(line.path(*run)) > 1))
