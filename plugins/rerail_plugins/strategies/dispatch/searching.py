"""The search for standing orders, from the first estimate to one that the event graph confirms."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from attrs import evolve

from rerail import Draft, HoldOrder, NoPlanError, ReformOrder, Search, StandingOrder, TurnOrder
from rerail_plugins.strategies.dispatch.combining import Found, combinations
from rerail_plugins.strategies.dispatch.lengths import LongerDay, MeanOverLengths

PATIENCE = 7.0
"""The seconds that the measures get when there is no time limit. They seldom need a quarter."""
RULE_ORDERS = 2
"""The lines of the sheet that are kept for what the rules themselves demand."""
GOING_ON = range(300, 3601, 300)
"""The seconds by which the orders in force may go on, where they cannot end with the repair."""


class Chosen(NamedTuple):
    """A confirmed draft, and the orders for the sheet."""

    draft: Draft
    orders: tuple[StandingOrder, ...]


class OrderSearch:
    """`start` changes nothing that is not changed already. It may be longer on the `days`."""

    def __init__(self, start: Draft, objectives: Sequence[Any], days: Sequence[LongerDay]) -> None:
        self._start, self._objectives, self._days = start, objectives, days
        self._problem = problem = start.problem
        self._measures = sorted(problem.measures, key=lambda measure: getattr(measure, "order", 0))
        most, history = problem.scenario.control.max_orders, problem.scenario.history
        self._in_force = history.standing_orders if history else ()
        other_lines = RULE_ORDERS + bool(self._in_force)  # One lists the orders that are withdrawn.
        self._most_orders = math.inf if most is None else max(most - other_lines, 0)
        self._runner = problem.runner.share(2 if problem.scenario.demand else 1.1)

    def best(self) -> Chosen | None:
        """None if the measures have nothing better than the start."""
        first = self._first_estimate([self._in_force, ()])
        if self._runner.deadline == math.inf:
            self._runner = self._runner.within(PATIENCE)
        found, searches = self._from(first)
        if self._in_force and found[0].draft is self._start:
            # Trains that have turned may have left a trip that only a further turn can finish.
            longer = (_going_on(self._in_force, seconds) for seconds in GOING_ON)
            found, searches = self._from(self._first_estimate(longer))
        if self._runner.out_of_time():
            self._problem.note("Time ran out for the measures; this is the best plan so far.")
        for note in () if self._runner.out_of_time() else _unusable(searches):
            self._problem.note(note)
        drafts = dict.fromkeys(one.draft for one in found)
        return next(filter(None, map(self._confirmed, drafts)), None)

    def prefers(self, found: Draft, start: Draft) -> bool:
        """Whether the measures' best, with its real gates, is to be taken over the start."""
        if start.order_count > max(self._most_orders, found.order_count):
            return True
        if self._days and found.orders:  # The start knows no other length.
            return True
        return found.score(self._objectives) < start.score(self._objectives)

    def _from(self, first: Draft) -> tuple[list[Found], dict[str, list[Search]]]:
        start = Found(self._search(first).score, first, ())
        return combinations(start, self._measures, self._search)

    def _first_estimate(self, choices: Iterable[Sequence[StandingOrder]]) -> Draft:
        """That of the first orders that can be followed, or else the start."""
        if any(getattr(measure, "uses_estimates", False) for measure in self._measures):
            for orders in choices:
                with suppress(NoPlanError):
                    estimate = self._start.following(orders).refined()
                    self._search(estimate)
                    return estimate
        return self._start

    def _search(self, start: Draft) -> Search:
        objectives = self._objectives
        if self._days:
            objectives = [MeanOverLengths(objectives, self._days, self._most_orders)]
        return Search(start, objectives, self._runner, self._most_orders)

    def _confirmed(self, estimate: Draft) -> Chosen | None:
        try:
            draft = estimate.confirmed()
        except NoPlanError as error:
            self._problem.note(f"Orders that promised better were left out. {error}")
            return None
        for measure in self._measures:
            if hasattr(measure, "tidy"):
                draft = measure.tidy(draft)
        return Chosen(draft, self._for_the_sheet(estimate, draft))

    def _for_the_sheet(self, estimate: Draft, confirmed: Draft) -> tuple[StandingOrder, ...]:
        """The orders that are needed, those in force, and those that a longer day would need."""
        needed = set(confirmed.orders)
        spare_lines = self._most_orders - confirmed.order_count
        others = [order for order in estimate.orders if order in self._in_force]
        for day in self._days if estimate.orders else ():
            used = day.used(estimate.orders)
            others += (o for o in estimate.orders if o in used and not isinstance(o, HoldOrder))
        for order in (order for order in dict.fromkeys(others) if order not in needed):
            if spare_lines > 0:
                needed.add(order)
                spare_lines -= 1
        return tuple(dict.fromkeys(o for o in (*estimate.orders, *confirmed.orders) if o in needed))


def _going_on(orders: Sequence[StandingOrder], seconds: int) -> tuple[StandingOrder, ...]:
    return tuple(
        evolve(order, end=order.end + seconds)
        if isinstance(order, TurnOrder | ReformOrder)
        else order
        for order in orders
    )


def _unusable(searches: Mapping[str, Sequence[Search]]) -> Iterator[str]:
    """Why a measure was of no use, where every offer of it was refused."""
    for name, own in searches.items():
        reasons = [search.refusal for search in own if search.refusal]
        if reasons and not any(search.latest for search in own):
            yield f"The measure {name} could not be used. {reasons[0]}"
        elif own and min(search.unsafe for search in own) < min(search.score for search in own):
            yield f"The measure {name} could do better, but a platform would overflow."
