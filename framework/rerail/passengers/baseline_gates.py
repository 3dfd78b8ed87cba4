"""Gate plans that need no search: open, shut, and those that the past has settled."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

from attrs import frozen

from rerail.data.arrays import Floats
from rerail.data.order import Gates, Orders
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
        return self._plan(is_open=True, within_max_entries=False)

    @cached_property
    def open_totals(self) -> Floats:
        """(stations, periods + 1): the running totals of `left_open`."""
        return self.profile.entered(self.left_open)

    def following(self, orders: Orders) -> OrderedGates:
        return OrderedGates(self.profile, orders, self.kept)

    def carried_on(self) -> Gates:
        """Open gates, within `max_entries`."""
        return self._plan(is_open=True, within_max_entries=True)

    @cached_property
    def shut(self) -> Gates:
        """The gates close as fast as `max_change` allows. No gates let in fewer."""
        return self._plan(is_open=False, within_max_entries=True)

    @cached_property
    def widest(self) -> Gates:
        """No gates let in more, since these open as fast as they may and never ease down."""
        return {id: self._widest_at(id) for id in self.profile.periods}

    def _plan(self, is_open: bool, within_max_entries: bool) -> Gates:
        max_change = self.profile.scenario.control.max_change
        gates = {}
        for id, periods in self.profile.periods.items():
            arrived = self._arrived(id)
            entries = list(self.kept.get(id, ())[: len(periods)])
            inside = sum(entries)
            for period in periods[len(entries) :]:
                outside = arrived[period.index + 1] - inside
                if is_open:
                    count = outside
                elif max_change is not None and _follows_an_open_period(period, periods):
                    count = min(entries[-1] - max_change, outside)
                else:
                    count = 0
                if within_max_entries or period.shut:
                    count = int(min(count, _most_entries(period)))
                entries.append(max(count, 0))
                inside += entries[-1]
            gates[id] = tuple(entries)
        return gates

    def _widest_at(self, id: str) -> tuple[int, ...]:
        max_change = self.profile.scenario.control.max_change
        periods, arrived = self.profile.periods[id], self._arrived(id)
        entries = list(self.shut[id][: self._periods_without_choice(id)])
        inside = sum(entries)
        rate = entries[-1] if entries else math.inf
        for period in periods[len(entries) :]:
            follows_a_closure = period.index > 0 and periods[period.index - 1].shut
            rate = math.inf if max_change is None or follows_a_closure else rate + max_change
            rate = min(rate, _most_entries(period))
            outside = arrived[period.index + 1] - inside
            entries.append(int(max(min(rate, outside), 0)))
            inside += entries[-1]
        return tuple(entries)

    def _periods_without_choice(self, id: str) -> int:
        """The kept periods, and all up to the last in which even closing gates ease down too fast.

        There the gates run out of people, and more entries before would only make that worse.
        """
        max_change = self.profile.scenario.control.max_change
        periods, entries = self.profile.periods[id], self.shut[id]
        count = len(self.kept.get(id, ()))
        if max_change is not None:
            for index in range(max(count, 1), len(periods)):
                if entries[index] < entries[index - 1] - max_change and not periods[index].shut:
                    count = index + 1
        return count

    def _arrived(self, id: str) -> Sequence[int]:
        totals = self.profile.whole_arrived[self.profile.scenario.line.position[id]]
        arrived: list[int] = totals.astype(int).tolist()
        return arrived


class BaselinesByOption:
    """Each option's baseline gates. They keep its past: the earlier plan's, or else open gates."""

    def __init__(self, profile: DemandProfile) -> None:
        self.profile = profile
        self._known: dict[float | None, BaselineGates] = {}

    def __getitem__(self, fairness: float | None) -> BaselineGates:
        # With no past to keep, all options are alike.
        key = fairness if self.profile.kept_periods else None
        if key not in self._known:
            self._known[key] = BaselineGates(self.profile, self._past_entries(key))
        return self._known[key]

    def _past_entries(self, fairness: float | None) -> Gates:
        profile = self.profile
        if not profile.kept_periods:
            return {}
        gates = BaselineGates(profile, earlier_gates(profile, fairness)).carried_on()
        return {id: entries[: profile.kept_periods] for id, entries in gates.items()}


def earlier_gates(profile: DemandProfile, fairness: float | None) -> Gates:
    """The gates of the earlier plan's option that is nearest to `fairness`."""
    history = profile.scenario.history
    if not history or not history.gates:
        return {}
    gates = history.gates[_nearest(history.gates, fairness)]
    has_counts = profile.arrivals.has_gate_counts
    stations = profile.scenario.line.position.items()
    return {id: gates[id] for id, station in stations if id in gates and has_counts[station]}


def earlier_orders(profile: DemandProfile, fairness: float | None) -> Orders:
    """The orders of the earlier plan's option that is nearest to `fairness`.

    Crowd orders count only if the scenario still asks for them. If not, their entries are kept.
    """
    history = profile.scenario.history
    if not history or not history.gates:
        return {}
    earlier = history.orders.get(_nearest(history.gates, fairness), {})
    if profile.under_crowd_orders:
        return {id: tuple(orders) for id, orders in earlier.items()}
    rate_orders = {
        id: tuple(order for order in orders if order.crowd is None)
        for id, orders in earlier.items()
    }
    return {id: orders for id, orders in rate_orders.items() if orders}


def _nearest(values: Iterable[float], fairness: float | None) -> float:
    return min(values, key=lambda value: abs(value - (fairness or 0)))


def _follows_an_open_period(period: Period, periods: Sequence[Period]) -> bool:
    return period.index > 0 and not periods[period.index - 1].shut


def _most_entries(period: Period) -> float:
    return math.inf if period.max_entries is None else period.max_entries
