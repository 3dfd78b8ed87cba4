"""What rate orders cost, in person-hours, and where they break limits."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from attrs import evolve

from rerail import Call, Model, Order, Program
from rerail_plugins.steps.gates.arrays import ZERO, Floats
from rerail_plugins.steps.gates.margins import breakable_rows
from rerail_plugins.steps.gates.rate_orders.station_orders import (
    GatePeriods,
    LineOrders,
    RateOrder,
    StationOrders,
)

ORDER_PRICE = 4.0
"""The person-hours that one more order must save. More gives staff less to do."""
STATION_PRICE = 8.0
"""The person-hours that one more station with orders must save."""
OUTSIDE_PRICE = 0.1
"""How much worse an hour outside is than an hour on the platform."""
EXCESS_PRICE = 10.0
"""The person-hours for each passenger over a limit. With less, annealing passes through broken
limits more freely, but may end with one."""
WAITING_HORIZON = 3600
"""The seconds after control until which waiting counts. A longer time values boarding more."""
LONGEST_TRIP = 7200
"""The seconds after the last departure by which every trip is taken to have ended."""


class EvaluatedOrders(NamedTuple):
    orders: LineOrders
    x: Floats
    """(columns,): the model's variables as the replay sets them."""
    row_excess: Floats
    """(breakable rows,): the passengers over each limit, plus one for breaking it at all."""
    excess: float
    """The sum of `row_excess`."""
    cost: float
    """In person-hours, with the prices of the orders and of the excess."""


class Overload(NamedTuple):
    """A limit that is broken by `excess` passengers, at a call or else in a gate period."""

    station: str
    period: int
    call: Call | None
    excess: float


class RateOrderEvaluator:
    """Replays rate orders on one model, and holds what the search needs to know of that model."""

    def __init__(self, model: Model) -> None:
        scenario, control = model.scenario, model.scenario.control
        self.model = model
        self._control_start = scenario.control_window[0]
        self._period = control.period
        self._per_minute = {s.id: s.gate_rate or control.gate_rate for s in scenario.line.stations}
        self.per_gate = {id: rate * control.period / 60 for id, rate in self._per_minute.items()}
        """By station, the passengers whom one gate passes in one period."""
        shortest = math.ceil((control.min_order or 1) / control.period)
        self.periods = {
            id: GatePeriods(sum(period.past for period in periods), len(periods), shortest)
            for id, periods in model.periods.items()
        }
        self.arrived = {id: model.limits.upper[columns] for id, columns in model.entries.items()}
        """By station, (periods + 1,): the running total of those who have come to the gates."""
        earlier_orders = model.earlier_orders()
        self.earlier = {id: self._in_periods(id, earlier_orders.get(id, ())) for id in self.periods}
        """In a re-plan, the earlier plan's orders."""
        self.begun = {id: self._begun(id, orders) for id, orders in self.earlier.items()}
        """Those of `earlier` that have begun, ended as soon as they may be."""
        self.calls_by_train: dict[str | None, list[Call]] = defaultdict(list)
        self.calls_by_platform: dict[tuple[str, int], list[Call]] = defaultdict(list)
        for call in model.calls:
            self.calls_by_train[call.train].append(call)
            self.calls_by_platform[call.station, call.direction].append(call)

        self._limits = _breakable_limits(model)
        units = self._limits.units()
        self._one_passenger = np.where(units > 0, units, 1)
        self._place_of_row = self._places_of_rows()
        self._cost = model.cost + OUTSIDE_PRICE * model.tie + _waiting_cost(model)
        self._cached_in_seconds = cache(self._in_seconds)

    def evaluate(self, orders: LineOrders) -> EvaluatedOrders:
        x = self.model.point(self.model.following(self._all_in_seconds(orders)))
        row_excess = self._limits.excess(x)
        row_excess = np.where(row_excess > ZERO, row_excess / self._one_passenger + 1, 0)
        excess = float(row_excess.sum())
        staff_cost = sum(STATION_PRICE + ORDER_PRICE * len(o) for o in orders.values() if o)
        passenger_cost = np.einsum("i,i", self._cost, x)  # `@` would wake threads, which is slow.
        cost = passenger_cost + staff_cost + EXCESS_PRICE * excess
        return EvaluatedOrders(orders, x, row_excess, excess, cost)

    def overloads(self, evaluated: EvaluatedOrders) -> list[Overload]:
        """The broken limits that fewer entries could repair, in time order."""
        overloads = [
            Overload(*self._place_of_row[row], evaluated.row_excess[row])
            for row in np.flatnonzero(evaluated.row_excess).tolist()
            if row in self._place_of_row
        ]
        return sorted(overloads, key=lambda overload: overload.period)

    def entered(self, evaluated: EvaluatedOrders, station: str) -> Floats:
        """(periods + 1,): the running total of those whom the station has let in."""
        return np.asarray(evaluated.x[self.model.entries[station]])

    def periods_begun(self, time: int) -> int:
        return math.ceil((time - self._control_start) / self._period)

    def final_orders(self, evaluated: EvaluatedOrders) -> Mapping[str, tuple[Order, ...]]:
        """The orders for the plan. Where a queue is left as the timetable ends, gates stay shut."""
        orders = self._all_in_seconds(evaluated.orders)
        last_departure = max((self.periods_begun(c.time) for c in self.model.calls), default=0)
        end_of_day = last_departure + LONGEST_TRIP // self._period
        for station, periods in self.periods.items():
            has_queue = self.entered(evaluated, station)[-1] < self.arrived[station][-1]
            if has_queue and self.model.shuts_for_the_day(station):
                shut = RateOrder(periods.last, max(end_of_day, periods.last + periods.shortest), 0)
                orders[station] += self._in_seconds(station, (shut,))
        return orders

    def _all_in_seconds(self, by_station: LineOrders) -> dict[str, tuple[Order, ...]]:
        return {id: self._cached_in_seconds(id, orders) for id, orders in by_station.items()}

    def _in_seconds(self, station: str, orders: StationOrders) -> tuple[Order, ...]:
        return tuple(
            Order(
                self._control_start + self._period * order.start,
                self._control_start + self._period * order.end,
                self._per_minute[station] * order.gates,
            )
            for order in orders
        )

    def _in_periods(self, station: str, orders: tuple[Order, ...]) -> StationOrders:
        last = self.periods[station].last
        converted = []
        for order in orders:
            start = (order.start - self._control_start) // self._period
            end = (order.end - self._control_start) // self._period
            gates = (order.limit or 0) // self._per_minute[station]
            if start < last:
                converted.append(RateOrder(start, min(end, last), gates))
        return tuple(converted)

    def _begun(self, station: str, orders: StationOrders) -> StationOrders:
        periods = self.periods[station]
        begun = []
        for order in orders:
            if order.start < periods.first:
                soonest_end = max(periods.first, order.start + periods.shortest)
                begun.append(order._replace(end=min(order.end, soonest_end)))
        return tuple(begun)

    def _places_of_rows(self) -> dict[int, tuple[str, int, Call | None]]:
        """For each row that too many entries can break: its station, period and call."""
        model, limits = self.model, self._limits
        by_column: dict[int, tuple[str, int, Call | None]] = {}
        for station, totals in model.entries.items():
            for period, column in enumerate(totals.tolist()):
                by_column[column] = station, period, None
        calls = [*model.calls, *model.stranded]
        columns_of_calls = model.columns.by_call.T[[call.index for call in calls]].tolist()
        for call, columns in zip(calls, columns_of_calls, strict=True):
            place = call.station, self.periods_begun(call.time), call
            by_column |= dict.fromkeys(columns, place)
        is_capped = (limits.weights > 0) & np.isfinite(limits.row_upper)[limits.rows]
        rows, columns = limits.rows[is_capped].tolist(), limits.columns[is_capped].tolist()
        return {
            row: by_column[column]
            for row, column in zip(rows, columns, strict=True)
            if column in by_column
        }


def _breakable_limits(model: Model) -> Program:
    """Only the rows that orders can break, renumbered. A replay keeps the pairs by itself."""
    limits = model.limits.without(model.pairs.ravel())
    is_kept = breakable_rows(limits)
    new_number = np.cumsum(is_kept) - 1
    in_kept_row = is_kept[limits.rows]
    return evolve(
        limits,
        row_lower=limits.row_lower[is_kept],
        row_upper=limits.row_upper[is_kept],
        rows=new_number[limits.rows[in_kept_row]],
        columns=limits.columns[in_kept_row],
        weights=limits.weights[in_kept_row],
    )


def _waiting_cost(model: Model) -> Floats:
    """(columns,), in hours: each passenger who boards saves the wait from then to the horizon."""
    control_end = max((periods[-1].end for periods in model.periods.values() if periods), default=0)
    horizon = control_end + WAITING_HORIZON
    cost = np.zeros(len(model.cost))
    for call in model.calls:
        cost[model.columns.boarders[call.index]] = -max(horizon - call.time, 0) / 3600
    return cost
