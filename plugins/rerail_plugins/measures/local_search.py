"""Local search over standing orders: change one thing at a time, and keep what helps.

Every set of orders that is tried goes to `Search.offer`, so the search ends up with the best of
them all. The ladders below list the values that an order's key may step through. More rungs fit
an order more finely, and take more simulations.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from attrs import evolve

from rerail import (
    ReformOrder,
    Scenario,
    Search,
    SingleTrackOrder,
    SpareOrder,
    StandingOrder,
    TurnOrder,
)

OrderSet = tuple[StandingOrder, ...]
"""All the standing orders of one draft."""
Jumps = Callable[[OrderSet], Iterable[OrderSet]]
"""A measure's larger changes to a set of orders, such as another turning point."""

LATENESSES = 60, 150, 300, 600, 900, 1500, 2400, 3600
"""The ladder of a reform's `lateness`, in seconds."""
TOLERANCES = 0, 60, 180
"""The ladder of a reform's `tolerance`, in seconds."""
SPACINGS = 180, 240, 300, 360, 420, 510, 600, 750, 900, 1200
"""The ladder of a turn's `spacing`, in seconds."""
FIRST_SPACING = 900
"""Where an order that turns every train gets onto that ladder: near the top, as a small change."""
FLIGHTS = 1, 2, 3, 4, 6, 8
"""The ladder of a single-track order's `flight`, in trains."""
COARSE_STEP, FINE_STEP = 480, 120
"""The seconds by which an order's times are moved: first to get far quickly, then to fit."""
MOST_DESCENTS = 4
"""From how many first guesses a search descends. Each may find better orders, at the same cost."""
EVENTS_FOR_DESCENTS = 20_000
"""A day of this many events gets one descent, a day of half as many two, and so on. More may find
better orders on a long line, on which each descent is slow."""


def descend_from(search: Search, guesses: Iterable[OrderSet], jumps: Jumps | None = None) -> None:
    """Score the first guesses. Descend from the best, and on a small line from the next few too."""
    scores = {orders: search.offer(search.start.following, orders) for orders in guesses}
    feasible = [orders for orders in scores if scores[orders] < math.inf]
    feasible.sort(key=lambda orders: scores[orders])
    affordable = EVENTS_FOR_DESCENTS // len(search.problem.scenario.planned)
    descents = max(min(affordable, MOST_DESCENTS), 1)
    for orders in feasible[:descents]:
        local_search = LocalSearch(search)
        local_search.try_all([orders])
        local_search.descend(jumps)


def without(kind: type, orders: Iterable[StandingOrder]) -> OrderSet:
    """The orders that are not of this kind."""
    return tuple(order for order in orders if not isinstance(order, kind))


class LocalSearch:
    """One descent. It stands at the best orders that it has tried, even if `search` has better."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._tried: set[frozenset[StandingOrder]] = set()
        self._orders: OrderSet = ()
        self._used_orders: OrderSet = ()
        self._score = math.inf

    def try_all(self, candidates: Iterable[OrderSet]) -> bool:
        """Offer each new candidate, and move to the best. Returns whether any was better."""
        search = self._search
        improved = False
        for orders in candidates:
            if frozenset(orders) in self._tried:
                continue
            self._tried.add(frozenset(orders))
            score = search.offer(search.start.following, orders)
            if score < self._score and search.latest:
                self._orders = orders
                self._used_orders = search.latest.used_orders
                self._score = score
                improved = True
        return improved

    def descend(self, jumps: Jumps | None = None) -> None:
        """Try jumps and coarse steps until nothing helps, and then fine steps likewise."""
        if self._score == math.inf:
            return
        while self._one_round(COARSE_STEP, jumps):
            pass
        while self._one_round(FINE_STEP, None):
            pass

    def fit(self, place: int, step: int) -> bool:
        """Vary the order at `place` for as long as that helps. Returns whether it did."""
        improved = False
        while self.try_all(self._with_one_order_changed(place, step)):
            improved = True
        return improved

    def _one_round(self, step: int, jumps: Jumps | None) -> bool:
        """Try the jumps, then each order in turn, then the reforms. Returns whether any helped."""
        improved = False
        if jumps:
            improved = self.try_all(jumps(self._orders))
        for place in range(len(self._orders)):
            improved |= self.fit(place, step)
        while self.try_all(_with_all_reforms_changed(self._orders, 2 * step)):
            improved = True
        return improved

    def _with_one_order_changed(self, place: int, step: int) -> Iterator[OrderSet]:
        """With the order at `place` varied or dropped, if it is there and makes a difference."""
        if place >= len(self._orders) or self._orders[place] not in self._used_orders:
            return
        order = self._orders[place]
        before, after = self._orders[:place], self._orders[place + 1 :]
        for variant in _variants(order, step, self._search.problem.scenario):
            yield *before, variant, *after
        if not isinstance(order, ReformOrder):
            yield *before, *after


def _variants(order: StandingOrder, step: int, scenario: Scenario) -> Iterator[StandingOrder]:
    """The order with one time moved by `step` seconds, or one key moved a rung on its ladder."""
    match order:
        case TurnOrder():
            yield from _with_times_moved(order, step, scenario)
            spacings = _next_rungs(order.spacing, SPACINGS) if order.spacing else [FIRST_SPACING]
            for spacing in spacings:
                yield evolve(order, spacing=spacing)
        case SingleTrackOrder():
            yield from _with_times_moved(order, step, scenario)
            for flight in _next_rungs(order.flight, FLIGHTS):
                yield evolve(order, flight=flight)
        case SpareOrder() if order.direction:
            yield evolve(order, start=order.start + step // 2)
            yield evolve(order, start=order.start - step // 2)
        case ReformOrder() if order.lateness and step == FINE_STEP:
            for lateness in _next_rungs(order.lateness, LATENESSES):
                yield evolve(order, lateness=lateness)


def _with_times_moved(
    order: TurnOrder | SingleTrackOrder, step: int, scenario: Scenario
) -> Iterator[StandingOrder]:
    """No start is moved into the past, and no end beyond the last repair."""
    now = scenario.now
    later_start = max(order.start, now) + step
    earlier_start = max(order.start - step, min(order.start, now))
    for start in later_start, earlier_start:
        if start < order.end:
            yield evolve(order, start=start)
    earlier_end = order.end - step
    later_end = min(order.end + step, max([order.end, *scenario.repairs]))
    for end in earlier_end, later_end:
        if end > max(order.start, now):
            yield evolve(order, end=end)


def _with_all_reforms_changed(orders: OrderSet, step: int) -> Iterator[OrderSet]:
    """The orders with the same change to the reforms of all termini."""
    reforms = [order for order in orders if isinstance(order, ReformOrder)]
    if not reforms:
        return
    first = reforms[0]
    changes: list[dict[str, Any]] = [{"end": first.end + step}, {"end": first.end - step}]
    changes += [{"tolerance": seconds} for seconds in TOLERANCES]
    if first.lateness is not None:
        changes += [{"lateness": seconds} for seconds in _next_rungs(first.lateness, LATENESSES)]
    for change in changes:
        yield tuple(
            evolve(order, **change) if isinstance(order, ReformOrder) else order for order in orders
        )


def _next_rungs(value: int, ladder: Sequence[int]) -> list[int]:
    """The rung just below a value and the rung just above it, where there are such."""
    below = [rung for rung in ladder if rung < value]
    above = [rung for rung in ladder if rung > value]
    return below[-1:] + above[:1]
