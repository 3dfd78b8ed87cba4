"""Gates that follow orders: those who have come go in, up to the limit in force."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np
from attrs import evolve

from rerail.data.arrays import Floats
from rerail.data.order import Order, Orders
from rerail.data.scenario import Gates
from rerail.passengers.demand_profile import DemandProfile

OPEN = 1e9
"""More people than come in any period."""


class OrderedGates(Mapping[str, tuple[int, ...]]):
    """The entries that result from `orders`, after those `kept`. `rates` are limits by period.

    What crowd orders let in depends on the trains. Until a replay has given the entries that are
    `resulting`, these are the ones `offered`: those that there would be if no platform filled.
    """

    def __init__(self, profile: DemandProfile, orders: Orders, kept: Gates) -> None:
        self.profile, self.orders = profile, {id: tuple(own) for id, own in orders.items() if own}
        # No crowd order can state `max_entries`, so there it is what the gates are able to pass.
        most = np.minimum(profile.max_entries, OPEN) if profile.by_crowd else OPEN
        self.rates = np.where(profile.shut, 0, most)
        self.crowd_orders: dict[str, list[Order]] = {}
        for id, at in profile.scenario.line.position.items():
            for order in self.orders.get(id, ()):
                if order.limit is None:
                    self.crowd_orders.setdefault(id, []).append(order)
                    continue
                span = (
                    max((t - profile.start) // profile.period, 0) for t in (order.start, order.end)
                )
                rates = self.rates[at, slice(*span)]
                np.minimum(rates, max(order.limit, 0) * profile.period / 60, out=rates)
        past, self.entered = profile.settled, profile.entered(kept)
        # The total is the least, over earlier moments, of all who had come and all allowed since.
        allowed = np.pad(self.rates[:, past:].cumsum(axis=1), ((0, 0), (1, 0)))
        inside = np.hstack([self.entered[:, past, None], profile.whole[:, past + 1 :]])
        least = np.minimum.accumulate(inside - allowed, axis=1)
        self.entered[:, past:] = np.floor(allowed + least + 1e-3)
        self.offered = self.entered

    def resulting(self, entered: Floats) -> "OrderedGates":
        """The same orders, with the running totals of a replay."""
        gates = copy.copy(self)
        gates.entered = entered
        vars(gates).pop("_entries", None)
        return gates

    def __getitem__(self, station: str) -> tuple[int, ...]:
        return self._entries[station]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    @cached_property
    def _entries(self) -> Gates:
        rows, lengths = np.diff(self.entered).astype(int).tolist(), self.profile.lengths
        places = self.profile.scenario.line.position.items()
        return {id: tuple(rows[at][: lengths[at]]) for id, at in places}


def begun(orders: Iterable[Order], profile: DemandProfile) -> tuple[Order, ...]:
    """The orders that a re-plan must keep. Each ends as soon after now as it may."""
    least, kept = profile.scenario.control.min_order or 0, []
    least += -least % profile.period
    for order in orders:
        now = int(profile.moments[profile.past]) if order.crowd is None else profile.scenario.now
        if order.start < now:
            kept.append(evolve(order, end=min(order.end, max(now, order.start + least))))
    return tuple(kept)
