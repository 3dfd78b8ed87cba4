"""Putting standing orders in force in a simulation's state."""

from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.data.scenario import Scenario
from rerail.data.standing_orders import (
    HoldOrder,
    ReformOrder,
    SingleTrackOrder,
    SpareOrder,
    StandingOrder,
    SwapOrder,
    TurnOrder,
)
from rerail.data.timetable import Event
from rerail.errors import NoPlanError
from rerail.simulation.initial_state import InitialState
from rerail.simulation.planned_day import reached_over
from rerail.simulation.records import NEVER, NONE, STRETCH, TURN, Rules, State, blank, copy_of
from rerail.trains.fleet import Fleet


class OrderGiver:
    """An order that cannot be given raises `NoPlanError`. `allowed` are the kinds of change."""

    def __init__(
        self,
        scenario: Scenario,
        fleet: Fleet,
        rules: Rules,
        present: InitialState,
        allowed: Collection[str],
    ) -> None:
        self._scenario, self._stops, self._present = scenario, rules.stops, present
        self._fleet, self._allowed = fleet, allowed
        self._trip_number = {trip.id: at for at, trip in enumerate(scenario.trains)}
        self._passing, self._stretch = cache(self._trips_passing), cache(self._stops_between)
        self._last_through = cache(self._latest_through)
        trips = present.state.trips
        origins = self._stops[trips["first"]]
        self._due = origins["departure"].copy()
        self._cancellable = [
            np.flatnonzero((origins["station"] == station) & (trips["is_kept"] == 0))
            for station in range(len(scenario.line.stations))
        ]

    def state(self, orders: Sequence[StandingOrder]) -> State:
        """The present state under these orders. Row n of its `effects` is for order n."""
        turns = [(row, order) for row, order in enumerate(orders) if isinstance(order, TurnOrder)]
        state = State._make(map(copy_of, self._present.state))._replace(
            turns=blank(TURN, len(turns)),
            turned_trips=np.ones((len(turns), len(self._trip_number)), bool),
            effects=np.zeros(len(orders) + 1, np.int64),
        )
        state.tally["may_add"] = not {"short-turn", "spare-train"}.isdisjoint(self._allowed)
        for number, (row, turn) in enumerate(turns):
            self._turn(state, number, row, turn)
        for row, order in enumerate(orders):
            match order:
                case ReformOrder():
                    self._reform(state, row, order)
                case SingleTrackOrder():
                    state = self._single_track(state, row, order)
                case SpareOrder():
                    self._spare(state, row, order)
                case HoldOrder():
                    self._hold(state, order)
                case SwapOrder():
                    self._swap(state, row, order)
                case TurnOrder():
                    pass
                case _:
                    raise TypeError(f"{order!r} is not a standing order")
        return state

    def departure(self, order: HoldOrder) -> int:
        """The number of the event that is held."""
        event = Event(order.train, order.station, "departure")
        if (number := self._scenario.events.number.get(event)) is None:
            raise NoPlanError(f"No planned train {order.train} calls at {order.station}.")
        return number

    def _turn(self, state: State, number: int, row: int, order: TurnOrder) -> None:
        self._need("short-turn")
        station = self._station(order.station)
        if not state.stations["room"][station]:
            raise NoPlanError(f"Trains cannot turn at {order.station}, which has no turnback.")
        spacing = NEVER if order.spacing is None else order.spacing
        last_through = max(order.start, self._last_through(station, order.direction))
        when = order.start, min(order.end, NEVER)
        state.turns[number] = station, order.direction, *when, spacing, last_through, row
        if order.via is not None:
            state.turned_trips[number] = self._passing(order.station, order.via)
        if order.train is not None:
            state.turned_trips[number] = np.arange(len(state.trips)) == self._trip(order.train)
        _lasts_until(state, min(order.end, int(state.tally["last_planned"][0])))

    def _single_track(self, state: State, row: int, order: SingleTrackOrder) -> State:
        self._need("single-track")
        first, last = self._station(order.first), self._station(order.last)
        line, stops = self._scenario.line, self._stretch(order.first, order.last, order.direction)
        if (state.stretch_of[stops] != NONE).any():
            raise NoPlanError(f"There is no second track from {order.first} to {order.last}.")
        state.stretch_of[stops] = len(state.stretches)
        gap = max(line.stations[end].min_platform_gap for end in (first, last))
        stretch = blank(STRETCH, 1, blocked=order.direction, first=first, last=last, row=row)
        stretch["start"], stretch["end"] = order.start, min(order.end, NEVER)
        stretch["flight"], stretch["gap"] = order.flight, gap
        return state._replace(stretches=np.append(state.stretches, stretch))

    def _stops_between(self, first: str, last: str, direction: int) -> Indices:
        """Those that are reached over the track from one crossover to the other, either way."""
        for id in (id for id in (first, last) if not self._fleet.has_crossover(id)):
            raise NoPlanError(f"There is no crossover at {id}.")
        line = self._scenario.line
        try:
            path = line.path(first, last) if line.direction(first, last) == direction else []
        except (ValueError, IndexError):
            path = []
        if not path:
            raise NoPlanError(f"The track does not lead from {first} to {last} in that direction.")
        return reached_over(self._scenario, [first, *(id for _, id in path)])

    def _reform(self, state: State, row: int, order: ReformOrder) -> None:
        station = state.stations[self._station(order.station)]
        station["reform"], station["borrowing_end"] = row, min(order.end, NEVER)
        station["tolerance"] = order.tolerance
        if order.lateness is None:
            return
        self._need("cancel")
        trips, here = state.trips, self._cancellable[self._station(order.station)]
        due = self._due[here]
        latest = np.minimum(due + order.lateness, np.maximum(order.end, due + order.tolerance))
        trips["deadline"][here] = np.minimum(trips["deadline"][here], latest)

    def _spare(self, state: State, row: int, order: SpareOrder) -> None:
        self._need("spare-train")
        spares = (state.vehicles[at] for at in self._present.spares.get(order.station, ()))
        if (spare := next((spare for spare in spares if spare["spare"] == NONE), None)) is None:
            raise NoPlanError(f"There is no spare train left at {order.station}.")
        spare["came"] = spare["wakes"] = max(spare["came"], order.start)
        spare["spare"], spare["extra_direction"] = row, order.direction or 0
        _lasts_until(state, int(spare["wakes"]))

    def _hold(self, state: State, order: HoldOrder) -> None:
        call = state.calls[self.departure(order) // 2]
        call["earliest_departure"] = max(call["earliest_departure"], order.end)
        _lasts_until(state, order.end)

    def _swap(self, state: State, row: int, order: SwapOrder) -> None:
        trips, pair = state.trips, [self._trip(order.train), self._trip(order.other)]
        lasts = self._stops[trips["last"][pair]]
        if lasts["station"][0] != lasts["station"][1]:
            raise NoPlanError(f"{order.train} and {order.other} do not end at the same station.")
        if state.calls["ends_run"][trips["last"][pair]].any():
            raise NoPlanError(f"{order.train} or {order.other} has ended already.")
        trips["after"][pair] = trips["after"][pair[::-1]]
        for trip in pair:
            if (after := trips["after"][trip]) != NONE:
                trips["before"][after] = trip
                _lasts_until(state, int(self._stops["departure"][trips["first"][after]]))
        state.effects[row] = 1

    def _latest_through(self, station: int, direction: int) -> int:
        """When the last train came that has gone on from a platform."""
        state = self._present.state
        made = state.log[: state.tally["logged"][0]]
        stops = self._stops[state.calls["stop"][made]]
        is_here = (stops["station"] == station) & (stops["direction"] == direction)
        return int(
            state.times[2 * made[is_here & (state.calls["ends_run"][made] == 0)]].max(initial=0)
        )

    def _trips_passing(self, station: str, via: str) -> Mask:
        """Those that go on from one station to the other, or beyond."""
        line = self._scenario.line
        direction, goal = line.direction(station, via), line.position[via]
        ahead = np.zeros(len(line.stations), bool)
        for route in (route for route in line.routes if via in route):
            beyond = route[route.index(via) :] if direction > 0 else route[: route.index(via) + 1]
            ahead[[goal, *(line.position[id] for id in beyond)]] = True
        trips = self._present.state.trips
        return np.asarray(ahead[self._stops["station"][trips["last"]]])

    def _need(self, kind: str) -> None:
        if kind not in self._allowed:
            raise NoPlanError(f"The scenario does not allow the measure {kind}.")

    def _station(self, id: str) -> int:
        if id not in self._scenario.line.position:
            raise NoPlanError(f"The line has no station {id}.")
        return self._scenario.line.position[id]

    def _trip(self, id: str) -> int:
        if id not in self._trip_number:
            raise NoPlanError(f"The timetable has no train {id}.")
        return self._trip_number[id]


def _lasts_until(state: State, time: int) -> None:
    state.tally["quiet_from"] = max(state.tally["quiet_from"][0], time)
