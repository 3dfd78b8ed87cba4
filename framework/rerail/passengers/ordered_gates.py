"""Gates that follow orders: those who have come go in, up to the limit in force."""

import copy
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np
from attrs import evolve

from rerail.data.arrays import Floats
from rerail.data.order import Gates, Order, Orders
from rerail.passengers.demand_profile import DemandProfile

OPEN = 1e9
"""The rate of open gates: more people than come in any period."""


class OrderedGates(Mapping[str, tuple[int, ...]]):
    """The entries that result from `orders`, after those `kept`.

    What crowd orders let in depends on the trains. So until a loading has given the `resulting`
    entries, these are the ones `offered`.
    """

    def __init__(self, profile: DemandProfile, orders: Orders, kept: Gates) -> None:
        self.profile = profile
        self.orders = {id: tuple(given) for id, given in orders.items() if given}
        self.crowd_orders: dict[str, list[Order]] = {}
        # No crowd order can state `max_entries`, so there it is what the gates are able to pass.
        most = np.minimum(profile.max_entries, OPEN) if profile.under_crowd_orders else OPEN
        self.rates = np.where(profile.shut, 0, most)
        """(stations, periods): the most passengers who may enter in each period."""
        for id, station in profile.scenario.line.position.items():
            for order in self.orders.get(id, ()):
                if order.limit is None:
                    self.crowd_orders.setdefault(id, []).append(order)
                else:
                    self._limit_rates(station, order.start, order.end, order.limit)
        self.offered = self._totals_after(kept)
        """(stations, periods + 1): the running totals of entries if no platform were to fill."""
        self.entered = self.offered

    @property
    def key(self) -> Hashable:
        """Equal for gates that give the same loading."""
        return self.offered.tobytes(), *self.orders.items()

    def resulting(self, entered: Floats) -> "OrderedGates":
        """The same orders, with the running totals of a loading."""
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
        entries = np.diff(self.entered).astype(int).tolist()
        return {
            id: tuple(entries[station][: self.profile.period_counts[station]])
            for id, station in self.profile.scenario.line.position.items()
        }

    def _limit_rates(self, station: int, start: int, end: int, per_minute: float) -> None:
        profile = self.profile
        first = max((start - profile.start) // profile.period, 0)
        beyond = max((end - profile.start) // profile.period, 0)
        rates = self.rates[station, first:beyond]
        np.minimum(rates, max(per_minute, 0) * profile.period / 60, out=rates)

    def _totals_after(self, kept: Gates) -> Floats:
        """A total is the least, over earlier moments, of all who had come and all allowed since."""
        profile = self.profile
        past = profile.kept_periods
        totals = profile.entered(kept)
        allowed = np.zeros(totals[:, past:].shape)
        allowed[:, 1:] = self.rates[:, past:].cumsum(axis=1)
        most_inside = np.hstack([totals[:, past, None], profile.whole_arrived[:, past + 1 :]])
        least = np.minimum.accumulate(most_inside - allowed, axis=1)
        totals[:, past:] = np.floor(allowed + least + 1e-3)
        return totals


def begun(orders: Iterable[Order], profile: DemandProfile) -> tuple[Order, ...]:
    """The orders that a re-plan must keep. Each ends as soon after now as it may."""
    min_order = profile.scenario.control.min_order or 0
    shortest = min_order + -min_order % profile.period  # Rounded up to whole periods.
    kept = []
    for order in orders:
        if order.crowd is None:
            now = int(profile.boundaries[profile.past_periods])
        else:
            now = profile.scenario.now
        if order.start < now:
            kept.append(evolve(order, end=min(order.end, max(now, order.start + shortest))))
    return tuple(kept)
