"""Checking that staff can follow a plan's orders, and that a re-plan keeps those begun."""

from collections.abc import Iterator

import numpy as np

from rerail.data.clock import format_clock
from rerail.data.order import Order, Orders
from rerail.data.scenario import Gates
from rerail.data.violation import Violation
from rerail.passengers.demand_profile import DemandProfile
from rerail.passengers.ordered_gates import OrderedGates, begun


def check_begun(orders: Orders, earlier: Orders, profile: DemandProfile) -> Iterator[Violation]:
    """Whether a re-plan keeps the orders that staff have begun to follow."""
    for id, own in earlier.items():
        ends = {(o.start, o.limit, o.crowd): o.end for o in orders.get(id, ())}
        for order in begun(own, profile):
            if ends.get((order.start, order.limit, order.crowd), 0) < order.end:
                detail = f"an order has begun, and must run until {format_clock(order.end)}"
                yield Violation("past", detail, station=id, time=order.start)
    if profile.by_crowd and profile.scenario.history:
        yield from _check_backdating(orders, earlier, profile.scenario.history.now)


def _check_backdating(orders: Orders, earlier: Orders, now: int) -> Iterator[Violation]:
    """Under crowd orders no entries are kept, so the orders are all that holds the past."""
    for id, own in orders.items():
        given = {(o.start, o.limit, o.crowd): min(o.end, now) for o in earlier.get(id, ())}
        for o in own:
            if o.start < now and min(o.end, now) > given.get((o.start, o.limit, o.crowd), -1):
                detail = f"the order was not in force before {format_clock(now)} as stated"
                yield Violation("past", detail, station=id, time=o.start)


def check_orders(gates: OrderedGates, stated: Gates) -> Iterator[Violation]:
    """Whether staff can follow the orders, and the `stated` entries are those that result."""
    profile, position = gates.profile, gates.profile.scenario.line.position
    for id in gates.orders.keys() - position.keys():
        yield Violation("gate-control", "the line has no such station", station=id)
    strayed = np.abs(profile.entered(stated) - gates.entered).max(axis=1)
    for id, at in position.items():
        own, end = gates.orders.get(id, ()), int(profile.ends[at])
        for order, cause in _faults(profile, at, own):
            yield Violation("gate-control", f"the order {cause}", station=id, time=order.start)
        if strayed[at] > 1:
            detail = "the entries are not those that result from the orders"
            yield Violation("gate-control", detail, strayed[at], "passengers", station=id)
        waiting = profile.whole[at, -1] > gates.entered[at, -1] and not profile.released[at]
        stays_shut = any(o.start <= end < o.end and o.limit == 0 for o in own)
        if waiting and not (stays_shut or profile.by_crowd):
            detail = "a queue is left for the last train, and no order keeps the gates shut"
            yield Violation("gate-control", detail, station=id, time=end)


def _faults(
    profile: DemandProfile, at: int, orders: tuple[Order, ...]
) -> Iterator[tuple[Order, str]]:
    since, least = profile.start, profile.scenario.control.min_order or 1
    for order in orders:
        if profile.by_crowd and order.crowd is None:
            # It is left from an earlier plan, and ends with the gate period that has begun.
            if order.end > profile.moments[profile.past]:
                yield order, "sets a rate, where the scenario asks for crowd orders"
            continue
        if order.start < since:
            yield order, f"starts before {format_clock(since)}"
        if order.end - order.start < least:
            yield order, f"lasts {order.end - order.start} s, and the least is {least} s"
        causes = (
            _of_a_rate(profile, at, order) if order.crowd is None else _of_a_crowd(profile, order)
        )
        yield from ((order, cause) for cause in causes)
        since = order.end


def _of_a_crowd(profile: DemandProfile, order: Order) -> Iterator[str]:
    crowd, end = order.crowd or 0, profile.scenario.control.end
    if not profile.by_crowd:
        yield 'limits a crowd, which needs [control] orders = "crowd"'
    if crowd < 0 or crowd % 1:
        yield f"has a crowd of {crowd:g}, which is no number of people"
    if end is not None and order.end > max(end, profile.scenario.now):
        yield f"runs past the end of control, {format_clock(end)}"


def _of_a_rate(profile: DemandProfile, at: int, order: Order) -> Iterator[str]:
    limit, end = order.limit or 0, int(profile.ends[at])
    rate = profile.scenario.line.stations[at].gate_rate or profile.scenario.control.gate_rate
    if limit < 0 or limit % rate:
        yield f"has a limit of {limit:g} a minute, where each gate passes {rate}"
    if order.end > end and (limit or profile.released[at]):
        yield f"runs past the station's gate periods, which end at {format_clock(end)}"
    elif any(
        (min(time, end) - profile.start) % profile.period for time in (order.start, order.end)
    ):
        yield f"does not start and end with gate periods of {profile.period} s"
