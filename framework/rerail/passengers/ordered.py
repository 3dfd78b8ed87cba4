"""Gates that follow orders: those who have come go in, up to the limit in force."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np
from attrs import evolve

from rerail.data.clock import format_clock
from rerail.data.order import Order, Orders
from rerail.data.scenario import Gates
from rerail.data.violation import Violation
from rerail.passengers.inflow import Inflow

OPEN = 1e9
"""More people than come in any period."""


class Ordered(Mapping[str, tuple[int, ...]]):
    """The entries that result from `orders`, after those `kept`. `rates` are limits by period."""

    def __init__(self, inflow: Inflow, orders: Orders, kept: Gates) -> None:
        self.inflow, self.orders = inflow, {id: tuple(own) for id, own in orders.items() if own}
        self.rates = np.where(inflow.shut, 0, OPEN)
        for id, at in inflow.scenario.line.position.items():
            for order in self.orders.get(id, ()):
                span = (max((t - inflow.start) // inflow.step, 0) for t in (order.start, order.end))
                rates = self.rates[at, slice(*span)]
                np.minimum(rates, max(order.limit, 0) * inflow.step / 60, out=rates)
        past, self.entered = inflow.past, inflow.entered(kept)
        # The total is the least, over earlier moments, of all who had come and all allowed since.
        allowed = np.pad(self.rates[:, past:].cumsum(axis=1), ((0, 0), (1, 0)))
        inside = np.hstack([self.entered[:, past, None], inflow.whole[:, past + 1 :]])
        least = np.minimum.accumulate(inside - allowed, axis=1)
        self.entered[:, past:] = np.floor(allowed + least + 1e-3)

    def __getitem__(self, station: str) -> tuple[int, ...]:
        return self._entries[station]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    @cached_property
    def _entries(self) -> Gates:
        rows, lengths = np.diff(self.entered).astype(int).tolist(), self.inflow.lengths
        places = self.inflow.scenario.line.position.items()
        return {id: tuple(rows[at][: lengths[at]]) for id, at in places}


def begun(orders: Iterable[Order], inflow: Inflow) -> tuple[Order, ...]:
    """The orders that a re-plan must keep. Each ends as soon after now as it may."""
    now, least = int(inflow.moments[inflow.past]), inflow.scenario.control.min_order or 0
    least += -least % inflow.step
    return tuple(
        evolve(o, end=min(o.end, max(now, o.start + least))) for o in orders if o.start < now
    )


def check_begun(orders: Orders, earlier: Orders, inflow: Inflow) -> Iterator[Violation]:
    """Whether a re-plan keeps the orders that staff have begun to follow."""
    for id, own in earlier.items():
        ends = {(order.start, order.limit): order.end for order in orders.get(id, ())}
        for order in begun(own, inflow):
            if ends.get((order.start, order.limit), 0) < order.end:
                detail = f"an order has begun, and must run until {format_clock(order.end)}"
                yield Violation("past", detail, station=id, time=order.start)


def check_orders(gates: Ordered, stated: Gates) -> Iterator[Violation]:
    """Whether staff can follow the orders, and the `stated` entries are those that result."""
    inflow, position = gates.inflow, gates.inflow.scenario.line.position
    for id in gates.orders.keys() - position.keys():
        yield Violation("gate-control", "the line has no such station", station=id)
    strayed = np.abs(inflow.entered(stated) - gates.entered).max(axis=1)
    for id, at in position.items():
        own, end = gates.orders.get(id, ()), int(inflow.ends[at])
        for since, order in zip([inflow.start, *(o.end for o in own)], own, strict=False):
            for cause in _faults(inflow, at, order, since):
                yield Violation("gate-control", f"the order {cause}", station=id, time=order.start)
        if strayed[at] > 1:
            detail = "the entries are not those that result from the orders"
            yield Violation("gate-control", detail, strayed[at], "passengers", station=id)
        waiting = inflow.whole[at, -1] > gates.entered[at, -1] and not inflow.released[at]
        if waiting and not any(o.start <= end < o.end and not o.limit for o in own):
            detail = "a queue is left for the last train, and no order keeps the gates shut"
            yield Violation("gate-control", detail, station=id, time=end)


def _faults(inflow: Inflow, at: int, order: Order, since: int) -> Iterator[str]:
    control, end = inflow.scenario.control, int(inflow.ends[at])
    rate = inflow.scenario.line.stations[at].gate_rate or control.gate_rate
    if order.start < since:
        yield f"starts before {format_clock(since)}"
    if order.end - order.start < (control.min_order or 1):
        yield f"lasts {order.end - order.start} s, and the least is {control.min_order or 1} s"
    if order.limit < 0 or order.limit % rate:
        yield f"has a limit of {order.limit:g} a minute, where each gate passes {rate}"
    if order.end > end and (order.limit or inflow.released[at]):
        yield f"runs past the station's gate periods, which end at {format_clock(end)}"
    elif any((min(time, end) - inflow.start) % inflow.step for time in (order.start, order.end)):
        yield f"does not start and end with gate periods of {inflow.step} s"
