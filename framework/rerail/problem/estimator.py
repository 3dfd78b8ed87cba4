"""What all the drafts of one problem share: the train simulator and the passenger forecasts."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.data.failure_effects import Barrier
from rerail.data.history import Span
from rerail.data.standing_orders import SingleTrackOrder, StandingOrder
from rerail.passengers.diversion import Spells, is_passed, spells_of
from rerail.passengers.forecast.forecast import Forecast
from rerail.passengers.forecast.ledger import Ledger
from rerail.passengers.forecast.timed_stops import TimedStops
from rerail.passengers.forecast.usual_day import UsualDay
from rerail.passengers.routing import Routing
from rerail.problem.demand_data import DemandData
from rerail.problem.gate_planning import NO_FAIRNESS
from rerail.problem.instance import Instance
from rerail.problem.problem import Problem
from rerail.simulation.records import NONE, RUNNING, LineState, calls_made
from rerail.simulation.simulator import TrainSimulator
from rerail.trains.graph import EventGraph
from rerail.trains.graph_builder import build_graph
from rerail.trains.obstructions import Obstruction, obstructions


class Estimator:
    """Each part is worked out when a draft first asks for it."""

    def __init__(self, problem: Problem) -> None:
        self.data = problem.instance.data
        is_unchanged = problem.graph is self.data.graph
        self.problem = problem if is_unchanged else Problem(Instance(self.data), problem.runner)
        """The problem before any change of service that this plan makes."""
        self._delay_prices: dict[int, tuple[Any, Floats]] = {}
        self._forecasts: dict[Spells, tuple[Forecast, Ledger]] = {}
        self._lost_times: dict[tuple[Forecast, int, bytes], float] = {}

    @cached_property
    def simulator(self) -> TrainSimulator:
        """The simulator, which has been told which trains are too full to turn."""
        self._initial_state.calls["is_too_full"][self._too_full_to_turn()] = True
        return self._bare_simulator

    @cached_property
    def obstructions(self) -> Sequence[Obstruction]:
        return obstructions(self._planned_graph)

    @cached_property
    def usual_day(self) -> UsualDay:
        """The undisturbed day, against which time is lost."""
        demand_data = self.data.demand_data
        return UsualDay(*demand_data.usual_day(demand_data.soonest_end))

    @property
    def can_overflow(self) -> bool:
        """Only crowd orders lead people off a platform that has no room for them."""
        return self._platforms_fill and self.data.scenario.control.orders != "crowd"

    @cached_property
    def fixed_call_count(self) -> int:
        """How many of the past's first calls no order can bear on. They are forecast only once."""
        scenario = self.data.scenario
        calls = simulated_calls(self._initial_state, calls_made(self._initial_state))
        may_change = (calls.next_arrival == NONE) & ~calls.ends_run  # The train is on its way.
        if self.can_overflow and scenario.history is None:
            # The overflow is forecast with the gates shut from the start of control.
            may_change |= calls.departure >= scenario.control_window[0]
        return int(np.argmax(may_change)) if may_change.any() else len(may_change)

    def forecast_under(self, orders: Iterable[StandingOrder]) -> tuple[Forecast, Ledger]:
        """The forecast for a simulation of these orders, and its ledger after the fixed calls."""
        spells = self._diversions_under(orders)
        if spells not in self._forecasts:
            demand_data = self.data.demand_data.diverting(spells)
            forecast = self.forecast_on(demand_data.routing, demand_data)
            empty = forecast.empty(len(self._initial_state.vehicles))
            self._forecasts[spells] = forecast, forecast.after(empty, self._fixed_calls)
        return self._forecasts[spells]

    def lost_time(
        self, orders: Iterable[StandingOrder], periods: Iterator[tuple[TimedStops, int]]
    ) -> float:
        """The person-hours lost in a simulation of these orders, given its calls period by period.

        About a third of the orders that a search tries make the trains run just as earlier ones
        did. Their passengers are not forecast again.
        """
        forecast, before = self.forecast_under(orders)
        calls, end = next(periods)
        key = forecast, end, _fingerprint(calls)
        if key in self._lost_times:
            return self._lost_times[key]

        needs_later_periods = False

        def all_periods() -> Iterator[tuple[TimedStops, int]]:
            nonlocal needs_later_periods
            yield calls, end
            needs_later_periods = True
            yield from periods

        lost_time = self.usual_day.lost(forecast, before, all_periods())
        if not needs_later_periods:  # The key stands for the first period alone.
            self._lost_times[key] = lost_time
        return lost_time

    def forecast_on(self, routing: Routing, demand_data: DemandData) -> Forecast:
        """A forecast of these passengers, on the stops of any service's routing."""
        limited = self.data.rulebook.has("platform-capacity")
        return Forecast(routing, demand_data.profile(demand_data.soonest_end), limited)

    def delay_prices(self, objective: Any) -> Floats:
        """(planned events,). What an objective charges for each second of an event's delay."""
        # An objective need not be hashable. It is kept beside its prices, so its id stays unique.
        if id(objective) not in self._delay_prices:
            prices = [objective.delay_cost(event) for event in self.data.scenario.events.listed]
            self._delay_prices[id(objective)] = objective, np.array(prices, dtype=float)
        _, array = self._delay_prices[id(objective)]
        return array

    @property
    def _platforms_fill(self) -> bool:
        return bool(self.data.scenario.demand) and self.data.rulebook.has("platform-capacity")

    @cached_property
    def _bare_simulator(self) -> TrainSimulator:
        """The simulator before `_too_full_to_turn`, which itself needs the initial state."""
        data = self.data
        return TrainSimulator(self._planned_graph, data.graph, data.fleet, data.allowed)

    @property
    def _initial_state(self) -> LineState:
        return self._bare_simulator.initial.state

    @cached_property
    def _planned_graph(self) -> EventGraph:
        """The graph of the planned trips, with as much of the past as they have."""
        data = self.data
        if not data.graph.scenario.service:
            return data.graph
        planned = data.scenario.planned
        past = {event: time for event, time in data.graph.past.items() if event in planned}
        return build_graph(data.scenario, data.rulebook.constraints, past)

    @cached_property
    def _fixed_calls(self) -> TimedStops:
        """Without a warm-up, those before control carry nobody and are left out."""
        scenario, state = self.data.scenario, self._initial_state
        calls = simulated_calls(state, calls_made(state)[: self.fixed_call_count])
        if scenario.control.warm_up:
            return calls
        return calls.part(calls.departure >= scenario.control_window[0])

    def _diversions_under(self, orders: Iterable[StandingOrder]) -> Spells:
        """When people go another way. Nobody does while an order sends trains past the barrier."""
        scenario = self.data.scenario
        passing: dict[Barrier, list[Span]] = {}
        for order in orders:
            if isinstance(order, SingleTrackOrder):
                path = scenario.line.path(order.first, order.last)
                for barrier in scenario.barriers:
                    if is_passed(barrier, path, order.direction):
                        passing.setdefault(barrier, []).append((order.start, order.end))
        return spells_of(scenario, passing)

    def _too_full_to_turn(self) -> list[int]:
        """In a re-plan, the calls of standing trains whose load would overfill the platform.

        People are set down as a train arrives, so a new crowd order would come too late for them.
        Such a train may be turned only if a crowd order has been in force since it arrived.
        """
        scenario, state = self.data.scenario, self._initial_state
        if not (scenario.history and self._platforms_fill and scenario.control.orders == "crowd"):
            return []
        vehicles = state.vehicles
        current = vehicles["call"][vehicles["stage"] == RUNNING]
        has_arrived = state.calls["has_arrived"][current] > 0
        standing = current[has_arrived & ~np.isin(current, vehicles["forced_end"])]

        station_orders = self.problem.earlier_orders(NO_FAIRNESS)
        too_full = []
        for call_no, crowd in zip(
            standing.tolist(), self._crowds_if_emptied(standing), strict=True
        ):
            station = scenario.line.stations[scenario.stops.station[state.calls["stop"][call_no]]]
            arrival = state.times[2 * call_no]
            has_crowd_order = any(
                order.crowd is not None and order.start <= arrival and scenario.now <= order.end
                for order in station_orders.get(station.id, ())
            )
            if crowd > station.platform_capacity and not has_crowd_order:
                too_full.append(call_no)
        return too_full

    def _crowds_if_emptied(self, standing: Indices) -> Floats:
        """For each of these calls: the passengers on the platform now, plus those aboard."""
        state = self._initial_state
        recent = calls_made(state)[self.fixed_call_count :]
        calls = simulated_calls(state, np.concatenate([recent, standing]))
        calls.departure[len(recent) :] = self.data.scenario.now
        forecast, before = self.forecast_under(())
        counts = forecast.after(before, calls).counts
        return np.asarray((counts.waiting + counts.staying_aboard)[len(recent) :])


def _fingerprint(calls: TimedStops) -> bytes:
    digest = hashlib.sha1(usedforsecurity=False)
    for array in calls:
        digest.update(array.data)
    return digest.digest()


def simulated_calls(state: LineState, call_numbers: Indices) -> TimedStops:
    """Some calls of a simulation, in the form that a forecast takes."""
    calls = state.calls.take(call_numbers)
    stops = calls["stop"].astype(np.int64)
    arrivals = 2 * call_numbers
    return TimedStops(
        stop=stops,
        origin=state.calls["stop"][calls["run_start"]].astype(np.int64),
        vehicle=calls["vehicle"].astype(np.int64),
        arrival=state.times[arrivals],
        departure=state.times[arrivals + 1],
        next_arrival=state.times[arrivals + 2],
        ends_run=calls["ends_run"] > 0,
        is_extra=stops != call_numbers,
    )
