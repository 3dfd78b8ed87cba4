"""Gate plans that need no search: open, shut, and those that the past has settled."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

from attrs import frozen

from rerail.data.arrays import Floats
from rerail.data.order import Orders
from rerail.data.scenario import Gates
from rerail.passengers.demand_profile import DemandProfile, Period
from rerail.passengers.ordered_gates import OrderedGates


@frozen(eq=False)
class BaselineGates:
    """Every plan here begins with the entries in `kept`."""

    profile: DemandProfile
    kept: Gates

    @cached_property
    def left_open(self) -> Gates:
        """Everyone enters on arrival."""
        return self._following(1, limited=False, change=None)

    @cached_property
    def open_totals(self) -> Floats:
        return self.profile.entered(self.left_open)

    def following(self, orders: Orders) -> OrderedGates:
        return OrderedGates(self.profile, orders, self.kept)

    def carried_on(self) -> Gates:
        """Open gates, within `max_entries`."""
        return self._following(1, limited=True, change=None)

    @cached_property
    def shut(self) -> Gates:
        """The gates close as fast as `max_change` allows. No gates let in fewer."""
        return self._following(0, limited=True, change=self.profile.scenario.control.max_change)

    @cached_property
    def widest(self) -> Gates:
        """No gates let in more, since these open as fast as they may and never ease down.

        Where even closing gates run out of people too abruptly, more entries only make that worse.
        """
        change, shut = self.profile.scenario.control.max_change, self.shut
        gates = {}
        for id, periods in self.profile.periods.items():
            come, entries = self._come(id), shut[id]
            settled = len(self.kept.get(id, ()))
            for at in range(max(settled, 1), len(periods)) if change is not None else ():
                if entries[at] < entries[at - 1] - (change or 0) and not periods[at].shut:
                    settled = at + 1
            found, inside = list(entries[:settled]), sum(entries[:settled])
            rate = found[-1] if found else math.inf
            for period in periods[settled:]:
                free = change is None or (period.index and periods[period.index - 1].shut)
                rate = min(math.inf if free else rate + (change or 0), _most(period))
                found.append(int(max(min(rate, come[period.index + 1] - inside), 0)))
                inside += found[-1]
            gates[id] = tuple(found)
        return gates

    def _following(self, share: int, limited: bool, change: int | None) -> Gates:
        gates = {}
        for id, periods in self.profile.periods.items():
            entries, come = list(self.kept.get(id, ())[: len(periods)]), self._come(id)
            inside = sum(entries)
            for period in periods[len(entries) :]:
                outside = come[period.index + 1] - inside
                count = share * outside
                if change is not None and period.index and not periods[period.index - 1].shut:
                    count = min(max(count, entries[-1] - change), outside)
                if limited or period.shut:
                    count = int(min(count, _most(period)))
                entries.append(max(count, 0))
                inside += entries[-1]
            gates[id] = tuple(entries)
        return gates

    def _come(self, station: str) -> Sequence[int]:
        row = self.profile.whole[self.profile.scenario.line.position[station]]
        whole: list[int] = row.astype(int).tolist()
        return whole


class BaselinesByOption:
    """Each option's gate plans. They keep its past: the earlier plan's, or else open gates."""

    def __init__(self, profile: DemandProfile) -> None:
        self.profile, self._known = profile, dict[float | None, BaselineGates]()

    def __getitem__(self, fairness: float | None) -> BaselineGates:
        profile, key = self.profile, fairness if self.profile.settled else None
        if key not in self._known:
            earlier = BaselineGates(profile, earlier_gates(profile, key))
            filled = earlier.carried_on() if profile.settled else {}
            kept = {id: own[: profile.settled] for id, own in filled.items()}
            self._known[key] = BaselineGates(profile, kept)
        return self._known[key]


def earlier_gates(profile: DemandProfile, fairness: float | None) -> Gates:
    """The gates of the earlier plan's option that is nearest to `fairness`."""
    history, arrivals = profile.scenario.history, profile.arrivals
    if not history or not history.gates:
        return {}
    gates = history.gates[_nearest(history.gates, fairness)]
    places = profile.scenario.line.position.items()
    return {id: gates[id] for id, at in places if id in gates and arrivals.gated[at]}


def earlier_orders(profile: DemandProfile, fairness: float | None) -> Orders:
    """Its crowd orders count only under crowd orders. Elsewhere their entries are kept."""
    history = profile.scenario.history
    if not history or not history.gates:
        return {}
    orders = history.orders.get(_nearest(history.gates, fairness), {})
    return {
        id: tuple(order for order in own if profile.by_crowd or order.crowd is None)
        for id, own in orders.items()
        if profile.by_crowd or any(order.crowd is None for order in own)
    }


def _nearest(values: Iterable[float], fairness: float | None) -> float:
    return min(values, key=lambda value: abs(value - (fairness or 0)))


def _most(period: Period) -> float:
    return math.inf if period.max_entries is None else period.max_entries
