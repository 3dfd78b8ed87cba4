"""Cutting rate orders back, greedily, until they break no limit."""

import math
from collections.abc import Iterator

import numpy as np

from rerail import Call
from rerail_plugins.steps.gates.rate_orders.evaluator import (
    EvaluatedOrders,
    Overload,
    RateOrderEvaluator,
)
from rerail_plugins.steps.gates.rate_orders.station_orders import StationOrders

MOST_ROUNDS = 400
"""A limit on the replays of one cutting back. Annealing takes on any overload that is left."""
TYPICAL_RUN = 180
"""About the seconds from one station to the next. More blames earlier trains for a crowd too."""


def cut_back(evaluator: RateOrderEvaluator, current: EvaluatedOrders) -> EvaluatedOrders:
    """In each round, let fewer in before each station's first overload, and then replay."""
    for _ in range(MOST_ROUNDS):
        cuts: dict[str, StationOrders] = {}
        for overload in evaluator.overloads(current):
            if overload.station in cuts:
                continue
            for station, period in culprits(evaluator, current, overload):
                orders = with_fewer_entries(evaluator, current, station, period, overload.excess)
                if orders != current.orders[station]:
                    cuts.setdefault(station, orders)
                    # The overloaded station has had its turn, even if the cut is at another.
                    cuts.setdefault(overload.station, current.orders[overload.station])
                    break
        if not cuts:
            break
        current = evaluator.evaluate({**current.orders, **cuts})
    return current


def shut_until_last_overload(
    evaluator: RateOrderEvaluator, current: EvaluatedOrders
) -> EvaluatedOrders:
    """The last resort, at every station."""
    overloads = evaluator.overloads(current)
    if not overloads:
        return current
    end = overloads[-1].period
    shut = {
        station: periods.overwrite(current.orders[station], 0, end, gates=0)
        for station, periods in evaluator.periods.items()
    }
    return evaluator.evaluate(shut)


def culprits(
    evaluator: RateOrderEvaluator, current: EvaluatedOrders, overload: Overload
) -> Iterator[tuple[str, int]]:
    """At which stations, and before which period, fewer entries could lessen an overload.

    The overload's station comes first, if it has let anyone in since its platform was last clear.
    Then come the stations that fill its trains, those with the most boarders first.
    """
    station, period, call, _ = overload
    if call is None:
        yield station, period
        return
    x, columns = current.x, evaluator.model.columns
    earlier = (
        c for c in evaluator.calls_by_platform[station, call.direction] if c.time < call.time
    )
    last_clear = max((c.time for c in earlier if x[columns.left_behind[c.index]] < 0.5), default=0)
    entered = evaluator.entered(current, station)
    last = len(entered) - 1
    since = max(evaluator.periods_begun(last_clear) - 1, 0)
    if entered[min(period, last)] > entered[min(since, last)]:
        yield station, period
    upstream = _upstream_calls(evaluator, call, last_clear)
    for other in sorted(upstream, key=lambda c: -x[columns.boarders[c.index]]):
        yield other.station, evaluator.periods_begun(other.time)


def _upstream_calls(evaluator: RateOrderEvaluator, call: Call, since: int) -> list[Call]:
    """The earlier calls of the trains that reach the call's platform from `since` until it."""
    position = evaluator.model.scenario.line.position
    here = position[call.station]
    upstream = []
    for calls in evaluator.calls_by_train.values():
        if calls[0].direction == call.direction:
            before = [c for c in calls if (here - position[c.station]) * c.direction > 0]
            if before and since - TYPICAL_RUN < before[-1].time < call.time:
                upstream += before
    return upstream


def with_fewer_entries(
    evaluator: RateOrderEvaluator, current: EvaluatedOrders, station: str, period: int, fewer: float
) -> StationOrders:
    """The station's orders with so many `fewer` let in, as late before the period as can be."""
    periods, orders = evaluator.periods[station], current.orders[station]
    entered = evaluator.entered(current, station)
    # The cut ends with the last period that lets anyone in.
    end = int(np.searchsorted(entered, entered[min(period, periods.last)]))
    if end <= periods.first:
        return orders
    # It starts with an order that has only just begun, or follows one that has only just ended.
    shortest_start = end - periods.shortest
    just_begun = [order.start for order in orders if shortest_start < order.start < end]
    if just_begun:
        start = just_begun[0]
    else:
        start = max(shortest_start, periods.first, *(o.end for o in orders if o.end < end))
    entries = entered[end] - entered[start] - fewer
    gates = math.floor(entries / (end - start) / evaluator.per_gate[station])
    for order in orders:
        if order.start < end <= order.end:
            gates = min(gates, order.gates - 1)
    return periods.overwrite(orders, start, end, gates)
