"""The rest of the day under standing orders, and the service that comes of it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import count

import numpy as np
from attrs import evolve

from rerail.data.arrays import Indices, Mask
from rerail.data.service import Service
from rerail.data.standing_orders import HoldOrder, StandingOrder
from rerail.data.timetable import Event, Train
from rerail.errors import NoPlanError
from rerail.simulation.compiled.event_loop import simulate
from rerail.simulation.giving_orders import OrderGiver
from rerail.simulation.initial_state import InitialState
from rerail.simulation.records import (
    LEFT,
    NO_VEHICLE,
    NONE,
    RUNNING,
    SETTLED,
    TOO_MANY_EXTRAS,
    State,
)
from rerail.simulation.rules import deadlines, rules_of
from rerail.trains.fleet import Fleet
from rerail.trains.graph import EventGraph


class TrainSimulator:
    """`planned` is the graph of the planned trips, and `run` that of the service in force."""

    def __init__(
        self, planned: EventGraph, run: EventGraph, fleet: Fleet, allowed: Collection[str]
    ) -> None:
        self.scenario, self.fleet = planned.scenario, fleet
        self.rules, self.deadlines = rules_of(planned, fleet), deadlines(planned)
        self.present = InitialState(planned, run, fleet, self.rules)
        self.ordering = OrderGiver(self.scenario, fleet, self.rules, self.present, allowed)
        self.taken_names = {*(run.scenario.service or fleet.planned).duties, *self.present.names}


class SimulatedDay:
    """What the trains do under some orders. It raises `NoPlanError` if they cannot be followed.

    The simulation stops at `until`, when every train is back on time. Given an `earlier` outcome of
    the same orders, the trains that left too soon in that one wait.
    """

    def __init__(
        self,
        simulator: TrainSimulator,
        orders: Sequence[StandingOrder],
        earlier: "SimulatedDay | None" = None,
    ) -> None:
        self._simulator, self._orders = simulator, orders
        self._stops = simulator.rules.stops
        self.state: State = simulator.ordering.state(orders)
        planned = self.state.calls[: len(self._stops)]
        if earlier:
            planned["hindsight"] = earlier.state.calls["hindsight"][: len(planned)]
            soonest = planned["earliest_departure"]
            np.maximum(soonest, planned["hindsight"], out=soonest)
        self.go_on(simulator.scenario.now + 1)
        events, latest = simulator.deadlines
        for event in events[self.state.times[events] > latest][:1]:
            raise NoPlanError(f"It is too late when {simulator.scenario.events.listed[event]}.")

    def go_on(self, until: int) -> None:
        if (verdict := simulate(self._simulator.rules, self.state, until)) == SETTLED:
            return
        if verdict == TOO_MANY_EXTRAS:
            raise NoPlanError("Too many extra trains would run.")
        if verdict == NO_VEHICLE:
            trip = self._simulator.scenario.trains[self.state.tally["culprit"][0]]
            raise NoPlanError(f"No vehicle comes for {trip.id}, and it may not be cancelled.")
        at = self.state.vehicles["call"][self.state.tally["culprit"][0]]
        stop = self._stops[self.state.calls["stop"][at]]
        station = self._simulator.scenario.line.stations[stop["station"]].name
        raise NoPlanError(f"A train would be stuck at {station}, with no way on or back.")

    @property
    def until(self) -> int:
        return int(self.state.tally["clock"][0])

    @property
    def disturbed_until(self) -> int:
        return int(self.state.tally["disturbed_until"][0])

    @property
    def log(self) -> Indices:
        """The calls that have been made, in turn."""
        return self.state.log[: self.state.tally["logged"][0]]

    @property
    def is_misjudged(self) -> bool:
        """Whether a train left a platform on a forecast that proved wrong."""
        return bool(self.state.tally["misjudged"][0])

    @property
    def is_reordered(self) -> bool:
        """Whether trains take some platform in another order than planned."""
        return bool(self.state.tally["reordered"][0])

    @cached_property
    def used(self) -> tuple[StandingOrder, ...]:
        """The orders that make a difference."""
        return tuple(order for row, order in enumerate(self._orders) if self._matters(row, order))

    @cached_property
    def cancelled(self) -> Mask:
        """By planned stop."""
        departures = self._simulator.scenario.events.planned[1::2]
        is_unmade = self.state.times[1 : 2 * len(departures) : 2] == NONE
        return np.asarray(is_unmade & (departures <= self.disturbed_until))

    @property
    def off_timetable(self) -> int:
        """The stops that are late, extra or cancelled."""
        return int(self.state.tally["off_timetable"][0] + np.count_nonzero(self.cancelled))

    @cached_property
    def delays(self) -> Indices:
        """By planned event."""
        planned = self._simulator.scenario.events.planned[:-1]
        made = self.log[self.log < len(self._stops)]
        events, delays = np.concatenate([2 * made, 2 * made + 1]), np.zeros_like(planned)
        delays[events] = np.maximum(self.state.times[events] - planned[events], 0)
        return delays

    def service(self) -> Service:
        """The whole day's. Its `expected` times are those of the simulation."""
        scenario, calls = self._simulator.scenario, self.state.calls
        late = np.flatnonzero(self.delays)
        expected = dict(scenario.planned)
        late_events = map(scenario.events.listed.__getitem__, late.tolist())
        expected.update(zip(late_events, self.state.times[late].tolist(), strict=True))
        firsts = np.flatnonzero((calls["run"] == np.arange(len(calls))) & (calls["progress"] > 0))
        lengths = np.bincount(calls["run"][calls["progress"] == LEFT], minlength=len(calls))
        extra_ids, duties = self._unused("Extra", scenario.trips), defaultdict(list)
        opposite: list[Event] = []
        for first in firsts[np.argsort(self.state.times[2 * firsts + 1], kind="stable")].tolist():
            vehicle = self.state.vehicles[calls["vehicle"][first]]
            is_under_way = vehicle["stage"] == RUNNING and calls["run"][vehicle["call"]] == first
            if first < len(self._stops):
                run = self._part_of_trip(first, None if is_under_way else lengths[first])
            else:
                id = self._simulator.present.extras.get(first) or next(extra_ids)
                run = self._extra_train(id, first, lengths[first], expected)
            crossed = np.flatnonzero(calls["is_opposite"][first : first + len(run.stops)])
            opposite += (run.events[2 * at] for at in crossed)
            duties[int(calls["vehicle"][first])].append(run)
        passed = self._simulator.present.passed
        spare_names, named = self._unused("Spare", self._simulator.taken_names), {}
        for number, name in enumerate(self._simulator.present.names):
            if runs := (*duties[number], *self._rest_of_duty(number)):
                named[name or next(spare_names)] = runs
        return Service(named, expected, opposite, passed)

    def _matters(self, row: int, order: StandingOrder) -> bool:
        if isinstance(order, HoldOrder):
            event = self._simulator.ordering.departure(order)
            is_ahead = order.end > self._simulator.scenario.now
            return is_ahead and bool(self.state.times[event] == order.end)
        return bool(self.state.effects[row])

    def _part_of_trip(self, first: int, length: int | None) -> Train:
        number = int(self._stops["trip"][first])
        trip, start = self._simulator.scenario.trains[number], self.state.trips["first"][number]
        stops = trip.stops[first - start :][:length]
        return trip if len(stops) == len(trip.stops) else evolve(trip, stops=stops)

    def _extra_train(self, id: str, first: int, length: int, expected: dict[Event, int]) -> Train:
        """It has no planned times, so it is given the latest that it does not run ahead of."""
        places = self._stops["station"][self.state.calls["stop"][first : first + length]]
        stations = [self._simulator.scenario.line.stations[at].id for at in places]
        times = self.state.times[2 * first : 2 * (first + length)]
        train = self._simulator.fleet.added(id, stations, 0)
        usual = [time for stop in train.stops for time in (stop.arrival, stop.departure)]
        expected.update(zip(train.events, times.tolist(), strict=True))
        return self._simulator.fleet.added(id, stations, int((times - usual).min()))

    def _rest_of_duty(self, number: int) -> Iterator[Train]:
        """The trips that a vehicle has yet to begin when the simulation stops."""
        vehicle, trips = self.state.vehicles[number], self.state.trips
        trip = vehicle["duty"]
        if vehicle["stage"] == RUNNING:
            trip = trips["after"][self._stops["trip"][vehicle["call"]]]
        while (
            trip != NONE and not trips["is_begun"][trip] and trips["deadline"][trip] >= self.until
        ):
            yield self._simulator.scenario.trains[trip]
            trip = trips["after"][trip]

    def _unused(self, word: str, taken: Collection[str]) -> Iterator[str]:
        extras = self._simulator.present.extras.values()
        names = (f"{word} {number}" for number in count(1))
        return (name for name in names if name not in taken and name not in extras)
