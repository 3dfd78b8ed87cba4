"""Checking that staff can follow a plan's orders, and that a re-plan keeps those begun."""

from collections.abc import Iterator, Sequence

import numpy as np

from rerail.data.clock import format_clock
from rerail.data.order import Gates, Order, Orders
from rerail.data.violation import Violation
from rerail.passengers.demand_profile import DemandProfile
from rerail.passengers.ordered_gates import OrderedGates, begun


def check_begun(orders: Orders, earlier: Orders, profile: DemandProfile) -> Iterator[Violation]:
    """Whether a re-plan keeps the orders that staff have begun to follow."""
    for id, earlier_here in earlier.items():
        ends = {_identity(order): order.end for order in orders.get(id, ())}
        for order in begun(earlier_here, profile):
            if ends.get(_identity(order), 0) < order.end:
                detail = f"an order has begun, and must run until {format_clock(order.end)}"
                yield Violation("past", detail, station=id, time=order.start)
    if profile.under_crowd_orders and profile.scenario.history:
        yield from _check_backdating(orders, earlier, profile.scenario.history.now)


def _check_backdating(orders: Orders, earlier: Orders, now: int) -> Iterator[Violation]:
    """Under crowd orders no entries are kept, so the orders are all that holds the past."""
    for id, orders_here in orders.items():
        in_force_until = {_identity(order): min(order.end, now) for order in earlier.get(id, ())}
        for order in orders_here:
            if order.start < now and min(order.end, now) > in_force_until.get(_identity(order), -1):
                detail = f"the order was not in force before {format_clock(now)} as stated"
                yield Violation("past", detail, station=id, time=order.start)


def _identity(order: Order) -> tuple[object, ...]:
    """What stays the same when a re-plan lengthens or shortens an order."""
    return order.start, order.limit, order.crowd


def check_orders(gates: OrderedGates, stated: Gates) -> Iterator[Violation]:
    """Whether staff can follow the orders, and the `stated` entries are those that result."""
    profile, position = gates.profile, gates.profile.scenario.line.position
    for id in gates.orders.keys() - position.keys():
        yield Violation("gate-control", "the line has no such station", station=id)
    misstated = np.abs(profile.entered(stated) - gates.entered).max(axis=1)
    for id, station in position.items():
        orders, end = gates.orders.get(id, ()), int(profile.control_ends[station])
        for order, fault in _faults(profile, station, orders):
            yield Violation("gate-control", f"the order {fault}", station=id, time=order.start)
        if misstated[station] > 1:
            detail = "the entries are not those that result from the orders"
            yield Violation("gate-control", detail, misstated[station], "passengers", station=id)
        ends_with_queue = profile.whole_arrived[station, -1] > gates.entered[station, -1]
        stays_shut = any(order.start <= end < order.end and order.limit == 0 for order in orders)
        is_looked_after = profile.reopens[station] or stays_shut or profile.under_crowd_orders
        if ends_with_queue and not is_looked_after:
            detail = "a queue is left for the last train, and no order keeps the gates shut"
            yield Violation("gate-control", detail, station=id, time=end)


def _faults(
    profile: DemandProfile, station: int, orders: Sequence[Order]
) -> Iterator[tuple[Order, str]]:
    earliest = profile.start
    shortest = profile.scenario.control.min_order or 1
    for order in orders:
        if profile.under_crowd_orders and order.crowd is None:
            # The order is left from an earlier plan, and ends with the gate period that has begun.
            if order.end > profile.boundaries[profile.past_periods]:
                yield order, "sets a rate, where the scenario asks for crowd orders"
            continue
        if order.start < earliest:
            yield order, f"starts before {format_clock(earliest)}"
        if order.end - order.start < shortest:
            yield order, f"lasts {order.end - order.start} s, and the least is {shortest} s"
        if order.crowd is None:
            faults = _faults_of_rate_order(profile, station, order)
        else:
            faults = _faults_of_crowd_order(profile, order)
        for fault in faults:
            yield order, fault
        earliest = order.end


def _faults_of_crowd_order(profile: DemandProfile, order: Order) -> Iterator[str]:
    crowd, end = order.crowd or 0, profile.scenario.control.end
    if not profile.under_crowd_orders:
        yield 'limits a crowd, which needs [control] orders = "crowd"'
    if crowd < 0 or crowd % 1:
        yield f"has a crowd of {crowd:g}, which is no number of people"
    if end is not None and order.end > max(end, profile.scenario.now):
        yield f"runs past the end of control, {format_clock(end)}"


def _faults_of_rate_order(profile: DemandProfile, station: int, order: Order) -> Iterator[str]:
    scenario = profile.scenario
    limit, end = order.limit or 0, int(profile.control_ends[station])
    gate_rate = scenario.line.stations[station].gate_rate or scenario.control.gate_rate
    if limit < 0 or limit % gate_rate:
        yield f"has a limit of {limit:g} a minute, where each gate passes {gate_rate}"
    bounds = min(order.start, end), min(order.end, end)
    if order.end > end and (limit or profile.reopens[station]):
        yield f"runs past the station's gate periods, which end at {format_clock(end)}"
    elif any((time - profile.start) % profile.period for time in bounds):
        yield f"does not start and end with gate periods of {profile.period} s"
