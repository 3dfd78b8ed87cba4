"""What all the drafts of one day share: the simulation of its trains, and its usual passengers."""

from collections.abc import Iterable, Sequence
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
from rerail.problem.instance import Instance
from rerail.problem.problem import Problem
from rerail.simulation.records import NONE, RUNNING, State
from rerail.simulation.simulator import TrainSimulator
from rerail.trains.graph import EventGraph
from rerail.trains.graph_builder import build_graph
from rerail.trains.obstructions import Obstruction, obstructions


class Estimator:
    def __init__(self, problem: Problem) -> None:
        self.data = data = problem.instance.data
        is_unchanged = problem.graph is data.graph
        self.problem = problem if is_unchanged else Problem(Instance(data), problem.runner)
        self._prices: dict[int, tuple[Any, Floats]] = {}
        self._forecasts: dict[Spells, tuple[Forecast, Ledger]] = {}

    @cached_property
    def simulator(self) -> TrainSimulator:
        simulator = self._simulator
        simulator.present.state.calls["is_too_full"][self._too_full_to_turn()] = True
        return simulator

    @cached_property
    def obstructions(self) -> Sequence[Obstruction]:
        return obstructions(self._planned_graph)

    @cached_property
    def usual(self) -> UsualDay:
        demand_data = self.data.demand_data
        return UsualDay(*demand_data.usual_day(demand_data.soonest_end))

    def forecast_under(self, orders: Iterable[StandingOrder]) -> tuple[Forecast, Ledger]:
        """On the stops of the simulation, with the passengers after the `settled` calls.

        Nobody is taken to give up on a barrier while an order sends trains past it.
        """
        scenario, passing = self.data.scenario, dict[Barrier, list[Span]]()
        for order in (order for order in orders if isinstance(order, SingleTrackOrder)):
            path = scenario.line.path(order.first, order.last)
            for barrier in scenario.barriers:
                if is_passed(barrier, path, order.direction):
                    passing.setdefault(barrier, []).append((order.start, order.end))
        if (spells := spells_of(scenario, passing)) not in self._forecasts:
            demand_data = self.data.demand_data.diverting(spells)
            forecast = self.forecast_on(demand_data.routing, demand_data)
            nobody = forecast.empty(len(self._simulator.present.state.vehicles))
            self._forecasts[spells] = forecast, forecast.after(nobody, self.settled[1])
        return self._forecasts[spells]

    def forecast_on(self, routing: Routing, demand_data: DemandData) -> Forecast:
        limited = self.data.rulebook.has("platform-capacity")
        return Forecast(routing, demand_data.profile(demand_data.soonest_end), limited)

    @property
    def can_overflow(self) -> bool:
        """Only crowd orders lead people off a platform that has no room for them."""
        return self._platforms_fill and self.data.scenario.control.orders != "crowd"

    @property
    def _platforms_fill(self) -> bool:
        return bool(self.data.scenario.demand) and self.data.rulebook.has("platform-capacity")

    @cached_property
    def settled(self) -> tuple[int, TimedStops]:
        """How many calls of the simulation's log no order can bear on, and those that count."""
        scenario, state = self.data.scenario, self._simulator.present.state
        calls = simulated_calls(state, state.log[: state.tally["logged"][0]])
        start = scenario.control_window[0]
        is_open = (calls.next_arrival == NONE) & ~calls.ends_run
        is_open |= self.can_overflow & (calls.departure >= start) & (scenario.history is None)
        count = int(np.argmax(np.append(is_open, True)))
        calls = calls.part(slice(count))
        if not scenario.control.warm_up:
            calls = calls.part(calls.departure >= start)
        return count, calls

    def delay_prices(self, objective: Any) -> Floats:
        """By planned event, what an objective makes of each second of its delay."""
        if id(objective) not in self._prices:
            prices = [*map(objective.delay_cost, self.data.scenario.events.listed)]
            self._prices[id(objective)] = objective, np.array(prices, dtype=float)
        return self._prices[id(objective)][1]

    @cached_property
    def _simulator(self) -> TrainSimulator:
        return TrainSimulator(
            self._planned_graph, self.data.graph, self.data.fleet, self.data.allowed
        )

    def _too_full_to_turn(self) -> list[int]:
        """In a re-plan, the calls of trains at an unwatched platform with no room for their load.

        People are set down as a train arrives, so a new crowd order would come too late for them.
        """
        scenario, state = self.data.scenario, self._simulator.present.state
        if not (scenario.history and self._platforms_fill and scenario.control.orders == "crowd"):
            return []
        vehicles, stops = state.vehicles, self._simulator.rules.stops
        at = vehicles["call"][vehicles["stage"] == RUNNING]
        at = at[(state.calls["has_arrived"][at] > 0) & ~np.isin(at, vehicles["forced_end"])]
        made = state.log[self.settled[0] : state.tally["logged"][0]]
        calls = simulated_calls(state, np.r_[made, at])
        calls.departure[len(made) :] = scenario.now
        forecast, settled = self.forecast_under(())
        ledger = forecast.after(settled, calls)
        crowds = (ledger.counts.waiting + loads(ledger)[1])[len(made) :]
        orders, too_full = self.problem.earlier_orders(1.0), []
        for call, came, crowd in zip(at.tolist(), calls.arrival[len(made) :], crowds, strict=True):
            station = scenario.line.stations[stops["station"][state.calls["stop"][call]]]
            given = (o for o in orders.get(station.id, ()) if o.crowd is not None)
            is_watched = any(o.start <= came and scenario.now <= o.end for o in given)
            if crowd > station.platform_capacity and not is_watched:
                too_full.append(call)
        return too_full

    @cached_property
    def _planned_graph(self) -> EventGraph:
        """That of the planned trips, with as much of the past as they have."""
        data = self.data
        if not data.graph.scenario.service:
            return data.graph
        planned = data.scenario.planned
        past = {event: time for event, time in data.graph.past.items() if event in planned}
        return build_graph(data.scenario, data.rulebook.constraints, past)


def simulated_calls(state: State, made: Indices) -> TimedStops:
    stops, calls, times = state.calls["stop"], state.calls.take(made), state.times
    stop, arrives = stops[made], 2 * made
    return TimedStops(
        stop=stop,
        origin=stops[calls["run"]],
        vehicle=calls["vehicle"].copy(),
        arrival=times[arrives],
        departure=times[arrives + 1],
        next_arrival=times[arrives + 2],
        ends_run=calls["ends_run"] > 0,
        is_extra=stop != made,
    )


def loads(ledger: Ledger) -> tuple[Floats, Floats]:
    """At each of its latest calls, those who get on and those who stay aboard."""
    return ledger.counts.boarders, ledger.counts.staying_aboard
