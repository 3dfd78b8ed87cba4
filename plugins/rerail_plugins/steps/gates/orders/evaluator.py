"""What a schedule of orders is worth, in person-hours."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from attrs import evolve

from rerail import Call, Model, Order, Program
from rerail_plugins.steps.gates.incumbent import ZERO, Floats
from rerail_plugins.steps.gates.orders.schedule import GatePeriods, Schedule, Spell, Spells

ORDER, STATION = 4.0, 8.0
"""What one more order must save, and one more station with orders."""
OUTSIDE = 0.1
"""How much worse it is to wait outside than on the platform."""
EXCESS = 10.0
"""The price of each passenger by which a limit is passed."""


class EvaluatedSchedule(NamedTuple):
    """`rows` has the passengers by which each limit is passed, and `excess` their sum."""

    schedule: Schedule
    x: Floats
    rows: Floats
    excess: float
    value: float


class ScheduleEvaluator:
    """`settled` has the orders that a re-plan finds begun; `rates`, a gate's entries a period."""

    def __init__(self, model: Model) -> None:
        self.model, scenario = model, model.scenario
        control, stations = scenario.control, scenario.line.stations
        self._start, self._period = scenario.control_window[0], control.period
        self._per_minute = {s.id: s.gate_rate or control.gate_rate for s in stations}
        self.rates = {id: rate * control.period / 60 for id, rate in self._per_minute.items()}
        shortest = math.ceil((control.min_order or 1) / control.period)
        self.windows = {
            id: GatePeriods(sum(period.past for period in periods), len(periods), shortest)
            for id, periods in model.periods.items()
        }
        self.come = {id: model.limits.upper[own] for id, own in model.entries.items()}
        self.settled = {id: self._begun(id, own) for id, own in self._earlier().items()}
        self._limits, units = _breakable(model)
        self._units = np.where(units > 0, units, 1)
        self._cost = model.cost + OUTSIDE * model.tie + _waiting(model)
        self.places = _places(self, self._limits)
        self.rides: dict[str | None, list[Call]] = defaultdict(list)
        self.platforms: dict[tuple[str, int], list[Call]] = defaultdict(list)
        for call in model.calls:
            self.rides[call.train].append(call)
            self.platforms[call.station, call.direction].append(call)
        self._as_orders = cache(self._orders_of)

    def __call__(self, schedule: Schedule) -> EvaluatedSchedule:
        model = self.model
        x = model.point(
            model.following({id: self._as_orders(id, own) for id, own in schedule.items()})
        )
        rows = self._limits.excess(x)
        rows = np.where(rows > ZERO, rows / self._units + 1, 0)
        excess = float(rows.sum())
        count = sum(ORDER * len(own) + STATION * bool(own) for own in schedule.values())
        cost = np.einsum("i,i", self._cost, x)  # `@` would wake threads, which takes far longer.
        return EvaluatedSchedule(schedule, x, rows, excess, cost + count + EXCESS * excess)

    def earlier(self) -> Iterator[EvaluatedSchedule]:
        """In a re-plan, the earlier orders as they stand."""
        if self.model.earlier_orders():
            yield self(self._earlier())

    def entered(self, trial: EvaluatedSchedule, station: str) -> Floats:
        return np.asarray(trial.x[self.model.entries[station]])

    def period_of(self, call: Call) -> int:
        """The number of periods that have begun when it leaves."""
        return math.ceil((call.time - self._start) / self._period)

    def orders(self, trial: EvaluatedSchedule) -> Mapping[str, tuple[Order, ...]]:
        """With the gates kept shut where a queue is left as the timetable ends."""
        orders = {id: self._as_orders(id, own) for id, own in trial.schedule.items()}
        # For the rest of the day: no trip goes on for two hours after the last departure.
        last = max(map(self.period_of, self.model.calls), default=0) + 7200 // self._period
        for id, window in self.windows.items():
            if self.model.shuts_for_the_day(id) and self.entered(trial, id)[-1] < self.come[id][-1]:
                shut = Spell(window.last, max(last, window.last + window.shortest), 0)
                orders[id] += self._as_orders(id, (shut,))
        return orders

    def _orders_of(self, station: str, spells: Spells) -> tuple[Order, ...]:
        start, period, rate = self._start, self._period, self._per_minute[station]
        return tuple(
            Order(start + period * s.start, start + period * s.end, rate * s.gates) for s in spells
        )

    def _earlier(self) -> Schedule:
        orders, schedule = self.model.earlier_orders(), {}
        for id, window in self.windows.items():
            spells = (
                Spell(
                    (o.start - self._start) // self._period,
                    (o.end - self._start) // self._period,
                    (o.limit or 0) // self._per_minute[id],
                )
                for o in orders.get(id, ())
            )
            schedule[id] = tuple(
                s._replace(end=min(s.end, window.last)) for s in spells if s.start < window.last
            )
        return schedule

    def _begun(self, station: str, spells: Spells) -> Spells:
        window = self.windows[station]
        begun = (spell for spell in spells if spell.start < window.first)
        return tuple(
            s._replace(end=min(s.end, max(window.first, s.start + window.shortest))) for s in begun
        )


def _places(
    evaluator: ScheduleEvaluator, limits: Program
) -> dict[int, tuple[str, int, Call | None]]:
    """For each row that too many entries can break: its station, period and call."""
    model = evaluator.model
    calls = [*model.calls, *model.stranded]
    by_column: dict[int, tuple[str, int, Call | None]] = {}
    for id, columns in model.entries.items():
        by_column |= {column: (id, period, None) for period, column in enumerate(columns.tolist())}
    by_call = model.columns.by_call.T[[call.index for call in calls]].tolist()
    for call, columns in zip(calls, by_call, strict=True):
        by_column |= dict.fromkeys(columns, (call.station, evaluator.period_of(call), call))
    capped = (limits.weights > 0) & np.isfinite(limits.row_upper)[limits.rows]
    pairs = zip(limits.rows[capped].tolist(), limits.columns[capped].tolist(), strict=True)
    return {row: by_column[column] for row, column in pairs if column in by_column}


def _breakable(model: Model) -> tuple[Program, Floats]:
    """The limits that orders can break, with their units. A replay keeps the pairs by itself."""
    limits = model.limits.without(model.pairs.ravel())
    least, most = limits.span()
    kept = (least < limits.row_lower) | (most > limits.row_upper)
    entries = kept[limits.rows]
    limits = evolve(
        limits,
        row_lower=limits.row_lower[kept],
        row_upper=limits.row_upper[kept],
        rows=(np.cumsum(kept) - 1)[limits.rows[entries]],
        columns=limits.columns[entries],
        weights=limits.weights[entries],
    )
    return limits, limits.units()


def _waiting(model: Model) -> Floats:
    """Each who boards ceases to wait. That counts until a while after control has ended."""
    cost, ends = np.zeros(len(model.cost)), (own[-1].end for own in model.periods.values() if own)
    until = max(ends, default=0) + 3600
    for call in model.calls:
        cost[model.columns.boarders[call.index]] = -max(until - call.time, 0) / 3600
    return cost
