"""Local search over standing orders: change one thing at a time, and keep what helps."""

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

Orders = tuple[StandingOrder, ...]
Neighbours = Callable[[Orders], Iterable[Orders]]

LATENESSES = 60, 150, 300, 600, 900, 1500, 2400, 3600
TOLERANCES = 0, 60, 180
SPACINGS = 180, 240, 300, 360, 420, 510, 600, 750, 900, 1200
FLIGHTS = 1, 2, 3, 4, 6, 8
STEPS = 480, 120
"""The seconds by which the times of orders are moved: first far, and then finely."""
MOST_STARTS, EVENTS_FOR_ALL_STARTS = 4, 20_000
"""Each further start may find better orders, and takes as long again."""


class LocalSearch:
    """`orders` are the best that it has tried, which may not be the search's best."""

    def __init__(self, search: Search) -> None:
        self._search, self._scores = search, dict[frozenset[StandingOrder], float]()
        self.orders: Orders = ()
        self._used: Orders = ()
        self._score = math.inf

    def try_all(self, candidates: Iterable[Orders]) -> bool:
        """Returns whether any was better."""
        before = self.orders
        for orders in candidates:
            if (key := frozenset(orders)) not in self._scores:
                self._scores[key] = self._search.offer(self._search.start.following, orders)
                if self._scores[key] < self._score and (draft := self._search.latest):
                    self.orders, self._used = orders, draft.used_orders
                    self._score = self._scores[key]
        return self.orders is not before

    def descend(self, others: Neighbours = lambda orders: ()) -> None:
        """Vary each order, and try the `others`, until nothing helps."""
        for step in STEPS if self._score < math.inf else ():
            improved = True
            while improved:
                improved = step == STEPS[0] and self.try_all(others(self.orders))
                for place in range(len(self.orders)):
                    while self.try_all(self._variants(place, step)):
                        improved = True
                while self.try_all(_other_reforms(self.orders, 2 * step)):
                    improved = True

    def _variants(self, place: int, step: int) -> Iterator[Orders]:
        orders = self.orders
        if place < len(orders) and orders[place] in self._used:
            for other in _varied(orders[place], step, self._search.problem.scenario):
                yield *orders[:place], *other, *orders[place + 1 :]


def descend_from(
    search: Search, starts: Iterable[Orders], others: Neighbours = lambda orders: ()
) -> None:
    """Descend from the best start, and on a small line from the next few too."""
    scores = {orders: search.offer(search.start.following, orders) for orders in starts}
    ranked = sorted(
        (orders for orders in scores if scores[orders] < math.inf), key=scores.__getitem__
    )
    count = min(EVENTS_FOR_ALL_STARTS // len(search.problem.scenario.planned), MOST_STARTS)
    for orders in ranked[: max(count, 1)]:
        local_search = LocalSearch(search)
        local_search.try_all([orders])
        local_search.descend(others)


def _varied(order: StandingOrder, step: int, scenario: Scenario) -> Iterator[Orders]:
    """What may take an order's place. None is made to go on once the line is clear."""
    now = scenario.now
    if isinstance(order, TurnOrder | SingleTrackOrder):
        for start in max(order.start, now) + step, max(order.start - step, min(order.start, now)):
            yield from [(evolve(order, start=start),)] * (start < order.end)
        for end in order.end - step, min(order.end + step, max([order.end, *scenario.repairs])):
            yield from [(evolve(order, end=end),)] * (end > max(order.start, now))
    if isinstance(order, TurnOrder):
        for spacing in _beside(order.spacing, SPACINGS) if order.spacing else SPACINGS[-2:-1]:
            yield (evolve(order, spacing=spacing),)
    elif isinstance(order, SingleTrackOrder):
        for flight in _beside(order.flight, FLIGHTS):
            yield (evolve(order, flight=flight),)
    elif isinstance(order, SpareOrder) and order.direction:
        for start in order.start + step // 2, order.start - step // 2:
            yield (evolve(order, start=start),)
    elif isinstance(order, ReformOrder) and order.lateness and step == STEPS[-1]:
        for lateness in _beside(order.lateness, LATENESSES):
            yield (evolve(order, lateness=lateness),)
    if not isinstance(order, ReformOrder):
        yield ()


def _other_reforms(orders: Orders, step: int) -> Iterator[Orders]:
    """With the same change to the orders of all termini."""
    if not (reforms := [order for order in orders if isinstance(order, ReformOrder)]):
        return
    first = reforms[0]
    changes: list[dict[str, Any]] = [{"end": first.end + step}, {"end": first.end - step}]
    changes += ({"tolerance": seconds} for seconds in TOLERANCES)
    if first.lateness is not None:
        changes += ({"lateness": seconds} for seconds in _beside(first.lateness, LATENESSES))
    for change in changes:
        yield tuple(evolve(o, **change) if isinstance(o, ReformOrder) else o for o in orders)


def _beside(value: int, ladder: Sequence[int]) -> list[int]:
    """The next step of the ladder on each side."""
    return [s for s in ladder if s < value][-1:] + [s for s in ladder if s > value][:1]
