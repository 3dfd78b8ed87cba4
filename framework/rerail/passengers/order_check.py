"""Checking that staff can follow a plan's orders, and that a re-plan keeps those begun."""

from collections.abc import Iterator

import numpy as np

from rerail.data.clock import format_clock
from rerail.data.order import Order, Orders
from rerail.data.scenario import Gates
from rerail.data.violation import Violation
from rerail.passengers.inflow import Inflow
from rerail.passengers.ordered import Ordered, begun


def check_begun(orders: Orders, earlier: Orders, inflow: Inflow) -> Iterator[Violation]:
    """Whether a re-plan keeps the orders that staff have begun to follow."""
    for id, own in earlier.items():
        ends = {(o.start, o.limit, o.crowd): o.end for o in orders.get(id, ())}
        for order in begun(own, inflow):
            if ends.get((order.start, order.limit, order.crowd), 0) < order.end:
                detail = f"an order has begun, and must run until {format_clock(order.end)}"
                yield Violation("past", detail, station=id, time=order.start)
    if inflow.by_crowd and inflow.scenario.history:
        yield from _check_backdating(orders, earlier, inflow.scenario.history.now)


def _check_backdating(orders: Orders, earlier: Orders, now: int) -> Iterator[Violation]:
    """Under crowd orders no entries are kept, so the orders are all that holds the past."""
    for id, own in orders.items():
        given = {(o.start, o.limit, o.crowd): min(o.end, now) for o in earlier.get(id, ())}
        for o in own:
            if o.start < now and min(o.end, now) > given.get((o.start, o.limit, o.crowd), -1):
                detail = f"the order was not in force before {format_clock(now)} as stated"
                yield Violation("past", detail, station=id, time=o.start)


def check_orders(gates: Ordered, stated: Gates) -> Iterator[Violation]:
    """Whether staff can follow the orders, and the `stated` entries are those that result."""
    inflow, position = gates.inflow, gates.inflow.scenario.line.position
    for id in gates.orders.keys() - position.keys():
        yield Violation("gate-control", "the line has no such station", station=id)
    strayed = np.abs(inflow.entered(stated) - gates.entered).max(axis=1)
    for id, at in position.items():
        own, end = gates.orders.get(id, ()), int(inflow.ends[at])
        for order, cause in _faults(inflow, at, own):
            yield Violation("gate-control", f"the order {cause}", station=id, time=order.start)
        if strayed[at] > 1:
            detail = "the entries are not those that result from the orders"
            yield Violation("gate-control", detail, strayed[at], "passengers", station=id)
        waiting = inflow.whole[at, -1] > gates.entered[at, -1] and not inflow.released[at]
        stays_shut = any(o.start <= end < o.end and o.limit == 0 for o in own)
        if waiting and not (stays_shut or inflow.by_crowd):
            detail = "a queue is left for the last train, and no order keeps the gates shut"
            yield Violation("gate-control", detail, station=id, time=end)


def _faults(inflow: Inflow, at: int, orders: tuple[Order, ...]) -> Iterator[tuple[Order, str]]:
    since, least = inflow.start, inflow.scenario.control.min_order or 1
    for order in orders:
        if inflow.by_crowd and order.crowd is None:
            # It is left from an earlier plan, and ends with the gate period that has begun.
            if order.end > inflow.moments[inflow.past]:
                yield order, "sets a rate, where the scenario asks for crowd orders"
            continue
        if order.start < since:
            yield order, f"starts before {format_clock(since)}"
        if order.end - order.start < least:
            yield order, f"lasts {order.end - order.start} s, and the least is {least} s"
        causes = (
            _of_a_rate(inflow, at, order) if order.crowd is None else _of_a_crowd(inflow, order)
        )
        yield from ((order, cause) for cause in causes)
        since = order.end


def _of_a_crowd(inflow: Inflow, order: Order) -> Iterator[str]:
    crowd, end = order.crowd or 0, inflow.scenario.control.end
    if not inflow.by_crowd:
        yield 'limits a crowd, which needs [control] orders = "crowd"'
    if crowd < 0 or crowd % 1:
        yield f"has a crowd of {crowd:g}, which is no number of people"
    if end is not None and order.end > max(end, inflow.scenario.now):
        yield f"runs past the end of control, {format_clock(end)}"


def _of_a_rate(inflow: Inflow, at: int, order: Order) -> Iterator[str]:
    limit, end = order.limit or 0, int(inflow.ends[at])
    rate = inflow.scenario.line.stations[at].gate_rate or inflow.scenario.control.gate_rate
    if limit < 0 or limit % rate:
        yield f"has a limit of {limit:g} a minute, where each gate passes {rate}"
    if order.end > end and (limit or inflow.released[at]):
        yield f"runs past the station's gate periods, which end at {format_clock(end)}"
    elif any((min(time, end) - inflow.start) % inflow.step for time in (order.start, order.end)):
        yield f"does not start and end with gate periods of {inflow.step} s"
