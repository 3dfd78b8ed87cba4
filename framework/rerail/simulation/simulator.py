"""Running the rest of the day under a set of standing orders, and reading off what happened."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.data.standing_orders import HoldOrder, StandingOrder
from rerail.errors import NoPlanError
from rerail.simulation.compiled.event_loop import simulate
from rerail.simulation.giving_orders import OrderGiver
from rerail.simulation.initial_state import InitialState
from rerail.simulation.records import NO_VEHICLE, NONE, SETTLED, TOO_MANY_EXTRAS, calls_made
from rerail.simulation.rules import event_deadlines, rule_tables
from rerail.trains.fleet import Fleet
from rerail.trains.graph import EventGraph


class TrainSimulator:
    """What all simulations of one problem share.

    `planned` is the graph of the planned trips, and `in_force` that of the service that has been
    run so far. `allowed` has the kinds of change that the scenario's measures allow.
    """

    def __init__(
        self, planned: EventGraph, in_force: EventGraph, fleet: Fleet, allowed: Collection[str]
    ) -> None:
        self.scenario = planned.scenario
        self.fleet = fleet
        self.rules = rule_tables(planned, fleet)
        self.event_deadlines = event_deadlines(planned)
        self.initial = InitialState(planned, in_force, fleet, self.rules)
        self.order_giver = OrderGiver(self.scenario, fleet, self.rules, self.initial, allowed)
        duties_in_force = (in_force.scenario.service or fleet.planned).duties
        self.vehicle_names_in_use = {*duties_in_force, *self.initial.vehicle_names}


class SimulatedDay:
    """What the trains do under some orders. It raises `NoPlanError` if they cannot be followed.

    The simulation runs from now until every train is back on time.

    A train leaves a platform on a forecast of when the next one will be free. If the forecast is
    wrong, the train stands between stations, and the day `is_misjudged`. Pass such a day as
    `earlier`, with the same orders, and those trains wait at their platforms instead.
    """

    def __init__(
        self,
        simulator: TrainSimulator,
        orders: Sequence[StandingOrder],
        earlier: "SimulatedDay | None" = None,
    ) -> None:
        self.simulator = simulator
        self._orders = orders
        self._stop_count = len(simulator.rules.stops)
        self.state = simulator.order_giver.state_under(orders)
        if earlier:
            self._apply_hindsight(earlier)
        self.run_until(simulator.scenario.now + 1)
        self._check_deadlines()

    def run_until(self, time: int) -> None:
        """Simulate at least until `time`, and on until the line is back on its timetable."""
        verdict = simulate(self.simulator.rules, self.state, time)
        if verdict != SETTLED:
            raise NoPlanError(self._explain(verdict))

    @property
    def clock(self) -> int:
        """The time that the simulation has reached."""
        return int(self.state.scalars["clock"][0])

    @property
    def disturbed_until(self) -> int:
        """The time at which the last delay and change of service are over."""
        return int(self.state.scalars["disturbed_until"][0])

    @property
    def calls_made(self) -> Indices:
        """The calls that have been left, in the order in which they were."""
        return calls_made(self.state)

    @property
    def is_misjudged(self) -> bool:
        """Whether a train left a platform on a forecast that proved wrong."""
        return bool(self.state.scalars["misjudged"][0])

    @property
    def is_reordered(self) -> bool:
        """Whether trains take some platform in another order than planned."""
        return bool(self.state.scalars["reordered"][0])

    @cached_property
    def used_orders(self) -> tuple[StandingOrder, ...]:
        """The orders that make a difference."""
        return tuple(order for no, order in enumerate(self._orders) if self._is_used(no, order))

    @cached_property
    def is_cancelled(self) -> Mask:
        """(stops,). Whether each planned stop is not made."""
        due = self.simulator.scenario.events.planned[1::2]
        is_unmade = self.state.times[1 : 2 * self._stop_count : 2] == NONE
        return np.asarray(is_unmade & (due <= self.disturbed_until))

    @property
    def off_timetable(self) -> int:
        """How many stops are late, extra or cancelled."""
        return int(self.state.scalars["off_timetable"][0] + np.count_nonzero(self.is_cancelled))

    @cached_property
    def delays(self) -> Indices:
        """(2 * stops,). The seconds by which each planned event is late."""
        planned_times = self.simulator.scenario.events.planned[:-1]
        stops = self.calls_made[self.calls_made < self._stop_count]
        events = np.concatenate([2 * stops, 2 * stops + 1])
        delays = np.zeros_like(planned_times)
        delays[events] = np.maximum(self.state.times[events] - planned_times[events], 0)
        return delays

    def _apply_hindsight(self, earlier: "SimulatedDay") -> None:
        calls = self.state.calls[: self._stop_count]
        calls["hindsight"] = earlier.state.calls["hindsight"][: self._stop_count]
        calls["earliest_departure"] = np.maximum(calls["earliest_departure"], calls["hindsight"])

    def _check_deadlines(self) -> None:
        events, deadlines = self.simulator.event_deadlines
        too_late = events[self.state.times[events] > deadlines]
        if len(too_late):
            event = self.simulator.scenario.events.listed[too_late[0]]
            raise NoPlanError(f"It is too late when {event}.")

    def _explain(self, verdict: int) -> str:
        """Why the line does not get back on its timetable."""
        scenario = self.simulator.scenario
        culprit = self.state.scalars["culprit"][0]
        if verdict == TOO_MANY_EXTRAS:
            return "Too many extra trains would run."
        if verdict == NO_VEHICLE:
            trip = scenario.trains[culprit]
            return f"No vehicle comes for {trip.id}, and it may not be cancelled."
        call = self.state.calls[self.state.vehicles["call"][culprit]]
        station = scenario.line.stations[self.simulator.rules.stops["station"][call["stop"]]]
        return f"A train would be stuck at {station.name}, with no way on or back."

    def _is_used(self, order_no: int, order: StandingOrder) -> bool:
        if isinstance(order, HoldOrder):
            departure = self.state.times[self.simulator.order_giver.held_event(order)]
            return order.end > self.simulator.scenario.now and bool(departure == order.end)
        return bool(self.state.order_uses[order_no])
