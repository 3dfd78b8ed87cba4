"""Putting standing orders in force: each is written into a copy of the initial state."""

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
from rerail.simulation.planned_day import stops_reached_over, trip_numbers
from rerail.simulation.records import (
    NEVER,
    NONE,
    STRETCH,
    TURN,
    LineState,
    RuleTables,
    calls_made,
    copy_of,
    new_records,
)
from rerail.trains.fleet import Fleet


class OrderGiver:
    """An order that cannot be given raises `NoPlanError`.

    `allowed` has the kinds of change that the scenario's measures allow, such as "short-turn".
    """

    def __init__(
        self,
        scenario: Scenario,
        fleet: Fleet,
        rules: RuleTables,
        initial: InitialState,
        allowed: Collection[str],
    ) -> None:
        self._scenario = scenario
        self._fleet = fleet
        self._stops = rules.stops
        self._initial = initial
        self._allowed = allowed
        self._trip_numbers = trip_numbers(scenario)

        # A search asks the same few questions for each set of orders.
        self._trips_via = cache(self._find_trips_via)
        self._stops_between = cache(self._find_stops_between)
        self._last_through = cache(self._find_last_through)

        trips = initial.state.trips
        origins = self._stops[trips["first_stop"]]
        self._trip_departures = origins["departure"].copy()
        """(trips,). The planned time at which each leaves its origin."""
        self._cancellable_trips = [
            np.flatnonzero((origins["station"] == station_no) & (trips["is_protected"] == 0))
            for station_no in range(len(scenario.line.stations))
        ]
        """By station: the trips that start there and may be cancelled."""

    def state_under(self, orders: Sequence[StandingOrder]) -> LineState:
        """A copy of the initial state with these orders in force, numbered as they are here."""
        turns = [(no, order) for no, order in enumerate(orders) if isinstance(order, TurnOrder)]
        state = copy_of(self._initial.state)._replace(
            turns=new_records(TURN, len(turns)),
            turn_applies=np.ones((len(turns), len(self._trip_numbers)), bool),
            order_uses=np.zeros(len(orders) + 1, np.int64),
        )
        allows_extras = "short-turn" in self._allowed or "spare-train" in self._allowed
        state.scalars["allows_extras"] = allows_extras
        for turn_no, (order_no, turn) in enumerate(turns):
            self._give_turn(state, turn_no, order_no, turn)
        for order_no, order in enumerate(orders):
            match order:
                case ReformOrder():
                    self._give_reform(state, order_no, order)
                case SingleTrackOrder():
                    state = self._with_single_track(state, order_no, order)
                case SpareOrder():
                    self._give_spare(state, order_no, order)
                case HoldOrder():
                    self._give_hold(state, order)
                case SwapOrder():
                    self._give_swap(state, order_no, order)
                case TurnOrder():
                    pass
                case _:
                    raise TypeError(f"{order!r} is not a standing order")
        return state

    def held_event(self, order: HoldOrder) -> int:
        """The number of the departure that an order holds."""
        number = self._scenario.events.number.get(Event(order.train, order.station, "departure"))
        if number is None:
            raise NoPlanError(f"No planned train {order.train} calls at {order.station}.")
        return number

    def _give_turn(self, state: LineState, turn_no: int, order_no: int, order: TurnOrder) -> None:
        self._require("short-turn")
        station_no = self._station_number(order.station)
        if not state.stations["room"][station_no]:
            raise NoPlanError(f"Trains cannot turn at {order.station}, which has no turnback.")
        turn = state.turns[turn_no]
        turn["station"] = station_no
        turn["direction"] = order.direction
        turn["start"] = order.start
        turn["end"] = min(order.end, NEVER)
        turn["spacing"] = NEVER if order.spacing is None else order.spacing
        turn["last_through"] = max(order.start, self._last_through(station_no, order.direction))
        turn["order"] = order_no
        if order.via is not None:
            state.turn_applies[turn_no] = self._trips_via(order.station, order.via)
        if order.train is not None:
            state.turn_applies[turn_no] = False
            state.turn_applies[turn_no, self._trip_number(order.train)] = True
        _simulate_past(state, min(order.end, int(state.scalars["last_departure"][0])))

    def _with_single_track(
        self, state: LineState, order_no: int, order: SingleTrackOrder
    ) -> LineState:
        self._require("single-track")
        first, last = self._station_number(order.first), self._station_number(order.last)
        stops = self._stops_between(order.first, order.last, order.direction)
        if (state.stretch_of[stops] != NONE).any():
            raise NoPlanError(f"There is no second track from {order.first} to {order.last}.")
        stretch_of = state.stretch_of.copy()
        stretch_of[stops] = len(state.stretches)
        stations = self._scenario.line.stations
        stretch = new_records(
            STRETCH,
            1,
            blocked_direction=order.direction,
            first_station=first,
            last_station=last,
            start=order.start,
            end=min(order.end, NEVER),
            flight=order.flight,
            gap=max(stations[first].min_platform_gap, stations[last].min_platform_gap),
            order=order_no,
        )
        return state._replace(stretches=np.append(state.stretches, stretch), stretch_of=stretch_of)

    def _give_reform(self, state: LineState, order_no: int, order: ReformOrder) -> None:
        station_no = self._station_number(order.station)
        station = state.stations[station_no]
        station["reform_order"] = order_no
        station["reform_end"] = min(order.end, NEVER)
        station["tolerance"] = order.tolerance
        if order.lateness is None:
            return
        self._require("cancel")
        trips = self._cancellable_trips[station_no]
        due = self._trip_departures[trips]
        # A trip may be `lateness` late until the order's end, and `tolerance` late after it.
        deadlines = np.minimum(due + order.lateness, np.maximum(order.end, due + order.tolerance))
        state.trips["deadline"][trips] = np.minimum(state.trips["deadline"][trips], deadlines)

    def _give_spare(self, state: LineState, order_no: int, order: SpareOrder) -> None:
        self._require("spare-train")
        spares = self._initial.spares.get(order.station, ())
        uncalled = [no for no in spares if state.vehicles["spare_order"][no] == NONE]
        if not uncalled:
            raise NoPlanError(f"There is no spare train left at {order.station}.")
        spare = state.vehicles[uncalled[0]]
        ready = max(int(spare["arrived_at"]), order.start)
        spare["arrived_at"] = ready
        spare["wakes_at"] = ready
        spare["spare_order"] = order_no
        spare["extra_direction"] = order.direction or 0
        _simulate_past(state, ready)

    def _give_hold(self, state: LineState, order: HoldOrder) -> None:
        call = state.calls[self.held_event(order) // 2]
        call["earliest_departure"] = max(int(call["earliest_departure"]), min(order.end, NEVER))
        _simulate_past(state, order.end)

    def _give_swap(self, state: LineState, order_no: int, order: SwapOrder) -> None:
        trips = state.trips
        pair = [self._trip_number(order.train), self._trip_number(order.other)]
        last_stops = trips["last_stop"][pair]
        one_station, other_station = self._stops["station"][last_stops]
        if one_station != other_station:
            raise NoPlanError(f"{order.train} and {order.other} do not end at the same station.")
        if state.calls["ends_run"][last_stops].any():
            raise NoPlanError(f"{order.train} or {order.other} has ended already.")
        trips["next_trip"][pair] = trips["next_trip"][pair[::-1]]
        for trip_no in pair:
            next_trip = trips["next_trip"][trip_no]
            if next_trip != NONE:
                trips["previous_trip"][next_trip] = trip_no
                _simulate_past(state, int(self._trip_departures[next_trip]))
        state.order_uses[order_no] = 1

    def _find_stops_between(self, first: str, last: str, direction: int) -> Indices:
        """The stops that are reached over the track between two crossovers, in either direction."""
        for id in first, last:
            if not self._fleet.has_crossover(id):
                raise NoPlanError(f"There is no crossover at {id}.")
        line = self._scenario.line
        try:
            path = line.path(first, last) if line.direction(first, last) == direction else []
        except (ValueError, IndexError):
            path = []
        if not path:
            raise NoPlanError(f"The track does not lead from {first} to {last} in that direction.")
        return stops_reached_over(self._scenario, [first, *(id for _, id in path)])

    def _find_last_through(self, station_no: int, direction: int) -> int:
        """The arrival time of the last train that has gone on from a platform before now, or 0."""
        state = self._initial.state
        made = calls_made(state)
        stops = self._stops[state.calls["stop"][made]]
        is_here = (stops["station"] == station_no) & (stops["direction"] == direction)
        went_on = made[is_here & (state.calls["ends_run"][made] == 0)]
        return int(state.times[2 * went_on].max(initial=0))

    def _find_trips_via(self, station: str, via: str) -> Mask:
        """(trips,). Whether each trip ends at `via` or beyond it, as seen from `station`."""
        line = self._scenario.line
        is_upwards = line.direction(station, via) > 0
        is_beyond = np.zeros(len(line.stations), bool)
        for route in line.routes:
            if via in route:
                place = route.index(via)
                beyond = route[place:] if is_upwards else route[: place + 1]
                is_beyond[[line.position[id] for id in beyond]] = True
        destinations = self._stops["station"][self._initial.state.trips["last_stop"]]
        return np.asarray(is_beyond[destinations])

    def _require(self, kind: str) -> None:
        if kind not in self._allowed:
            raise NoPlanError(f"The scenario does not allow the measure {kind}.")

    def _station_number(self, id: str) -> int:
        if id not in self._scenario.line.position:
            raise NoPlanError(f"The line has no station {id}.")
        return self._scenario.line.position[id]

    def _trip_number(self, id: str) -> int:
        if id not in self._trip_numbers:
            raise NoPlanError(f"The timetable has no train {id}.")
        return self._trip_numbers[id]


def _simulate_past(state: LineState, time: int) -> None:
    """Keep the simulation from stopping before an order has had its effect at `time`."""
    state.scalars["quiet_from"] = max(state.scalars["quiet_from"][0], time)
