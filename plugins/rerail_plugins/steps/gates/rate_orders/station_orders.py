"""A station's rate orders, counted in gate periods and in gates."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from attrs import frozen


class RateOrder(NamedTuple):
    """From period `start` until period `end`, so many `gates` are open."""

    start: int
    end: int
    gates: int


StationOrders = tuple[RateOrder, ...]
"""In time order, with no overlap. Between orders, all gates are open."""
LineOrders = Mapping[str, StationOrders]
"""By station."""


@frozen
class GatePeriods:
    """A station's periods from `first` until `last`, in which an order lasts at least `shortest`.

    The periods before `first` are in the past.
    """

    first: int
    last: int
    shortest: int

    def overwrite(
        self, orders: StationOrders, start: int, end: int, gates: int | None
    ) -> StationOrders:
        """The orders with a new one from `start` until `end`, or none there if `gates` is None.

        For example, writing (4, 9, 2 gates) over (0, 10, 5 gates) leaves (0, 4, 5 gates) before it.
        If the rest, from 9 to 10, is too short for an order, the new order takes that in too.
        """
        start = max(start, self.first)
        end = min(end, self.last)
        if gates is not None:
            end = min(max(end, start + self.shortest), self.last)
            start = min(start, end - self.shortest)
        if not self.first <= start < end:
            return orders
        before = [o._replace(end=min(o.end, start)) for o in orders if o.start < start]
        after = [o._replace(start=max(o.start, end)) for o in orders if o.end > end]
        if before and self._is_too_short(before[-1]):
            if before[-1].start < self.first:  # It has begun, so it runs its least time.
                start = before[-1].start + self.shortest
                if start + self.shortest > self.last:
                    return orders
                return self.overwrite(orders, start, end, gates)
            start = before.pop().start
        if after and self._is_too_short(after[0]):
            end = after.pop(0).end
        new = [] if gates is None else [RateOrder(start, end, max(gates, 0))]
        return _joining_equal_neighbours([*before, *new, *after])

    def _is_too_short(self, order: RateOrder) -> bool:
        return order.end - order.start < self.shortest


def _joining_equal_neighbours(orders: Iterable[RateOrder]) -> StationOrders:
    joined: list[RateOrder] = []
    for order in orders:
        if joined and joined[-1].end == order.start and joined[-1].gates == order.gates:
            joined[-1] = joined[-1]._replace(end=order.end)
        else:
            joined.append(order)
    return tuple(joined)
