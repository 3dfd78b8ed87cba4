"""The search for standing orders, from the first estimate to one that the event graph confirms."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from attrs import evolve

from rerail import (
    Draft,
    HoldOrder,
    NoPlanError,
    ReformOrder,
    Search,
    StandingOrder,
    TurnOrder,
    subject,
)
from rerail_plugins.measures.terminus_orders import gentle_reforms
from rerail_plugins.strategies.dispatch.combinations import try_combinations
from rerail_plugins.strategies.dispatch.late_repair import LongerDay, MeanOverLengths

DEFAULT_SECONDS = 7.0
"""The time that the measures get when there is no time limit. They seldom need a quarter of it."""
TIME_PARTS, TIME_PARTS_WITHOUT_DEMAND = 2, 1.1
"""The measures get the time left divided by this. The rest is for confirming, and for the gates."""
LINES_FOR_RULES = 2
"""The lines of the order sheet that are kept for what the rules themselves demand."""
EXTENSIONS = range(300, 3601, 300)
"""The seconds by which the orders in force may be extended, if they cannot end with the repair.

Finer steps would turn fewer trains on a clear line, and take more simulations.
"""


class ConfirmedOrders(NamedTuple):
    draft: Draft
    """Timed on the event graph."""
    sheet_orders: tuple[StandingOrder, ...]
    """The draft's orders, and any others that the order sheet should have."""


class OrderSearch:
    """It runs the measures on estimates, and confirms the best draft that can be confirmed.

    `start` has no changes but those made already. `days` are the days with a late repair, if any.
    """

    def __init__(self, start: Draft, objectives: Sequence[Any], days: Sequence[LongerDay]) -> None:
        problem, scenario = start.problem, start.scenario
        self._start = start
        self._objectives = objectives
        self._days = days
        self._problem = problem
        self._measures = sorted(problem.measures, key=lambda measure: getattr(measure, "order", 0))
        self._in_force = scenario.history.standing_orders if scenario.history else ()
        parts = TIME_PARTS if scenario.demand else TIME_PARTS_WITHOUT_DEMAND
        self._runner = problem.runner.share(parts)
        self._max_orders = math.inf
        if scenario.control.max_orders is not None:
            lines_for_withdrawals = 1 if self._in_force else 0
            lines = scenario.control.max_orders - LINES_FOR_RULES - lines_for_withdrawals
            self._max_orders = max(lines, 0)

    def run(self) -> ConfirmedOrders | None:
        """The best orders, which may be an empty set; or None if no draft could be confirmed."""
        first = self._first_estimate(self._orders_to_start_from())
        if self._runner.deadline == math.inf:
            self._runner = self._runner.within(DEFAULT_SECONDS)
        best_first, searches = try_combinations(first, self._measures, self._new_search)

        cannot_keep_orders = self._in_force and first.orders != self._in_force
        if cannot_keep_orders and not self.prefers(best_first[0].draft, self._start):
            # Trains that have turned may have left a trip that only a further turn can finish.
            first = self._first_estimate(_extended(self._in_force, by) for by in EXTENSIONS)
            if first is not self._start:
                best_first, searches = try_combinations(first, self._measures, self._new_search)

        if self._runner.out_of_time():
            self._problem.note("Time ran out for the measures; this is the best plan so far.")
        else:
            for note in _notes_on_unusable_measures(searches):
                self._problem.note(note)

        for estimate in dict.fromkeys(combination.draft for combination in best_first):
            if confirmed := self._confirm(estimate):
                return confirmed
        return None

    def prefers(self, best: Draft, start: Draft) -> bool:
        """Whether the measures' best draft, with its real gates, is to be taken over the start."""
        if start.order_count > max(self._max_orders, best.order_count):
            return True
        if self._days and best.orders:  # It has won on the mean, which one length cannot undo.
            return True
        return best.score(self._objectives) < start.score(self._objectives)

    def notes_on(self, chosen: Draft) -> Iterator[str]:
        """A note if the plan that is chosen takes too many orders."""
        if chosen.order_count > self._max_orders:
            yield "No plan was found that keeps to `max_orders`, so the sheet may be longer."

    def _orders_to_start_from(self) -> Iterator[Sequence[StandingOrder]]:
        """Those in force. After a longer failure they may need a reform at further termini."""
        yield self._in_force
        if self._in_force:
            subjects = set(map(subject, self._in_force))
            reforms = gentle_reforms(self._new_search(self._start))
            yield *self._in_force, *(order for order in reforms if subject(order) not in subjects)
            yield ()

    def _first_estimate(self, choices: Iterable[Sequence[StandingOrder]]) -> Draft:
        """The estimate of the first set of orders that can be followed, or else the start."""
        if not any(getattr(measure, "uses_estimates", False) for measure in self._measures):
            return self._start
        for orders in choices:
            with suppress(NoPlanError):
                estimate = self._start.following(orders).refined()
                self._new_search(estimate)  # Scoring may yet refuse the orders, on a longer day.
                return estimate
        return self._start

    def _new_search(self, start: Draft) -> Search:
        objectives = self._objectives
        if self._days:
            objectives = [MeanOverLengths(objectives, self._days, self._max_orders)]
        return Search(start, objectives, self._runner, self._max_orders)

    def _confirm(self, estimate: Draft) -> ConfirmedOrders | None:
        """None, with a note, if the estimate's service breaks a rule of the event graph."""
        try:
            draft = estimate.confirmed()
        except NoPlanError as error:
            self._problem.note(f"Orders that promised better were left out. {error}")
            return None
        for measure in self._measures:
            if hasattr(measure, "tidy"):
                draft = measure.tidy(draft)
        return ConfirmedOrders(draft, self._sheet_orders(estimate, draft))

    def _sheet_orders(self, estimate: Draft, confirmed: Draft) -> tuple[StandingOrder, ...]:
        """The confirmed orders; and as lines allow, those in force or needed on a longer day."""
        wanted = [order for order in estimate.orders if order in self._in_force]
        if estimate.orders:
            for day in self._days:
                used = day.used_orders(estimate.orders)
                wanted += [order for order in used if not isinstance(order, HoldOrder)]

        on_sheet = set(confirmed.orders)
        free_lines = self._max_orders - confirmed.order_count
        for order in wanted:
            if order not in on_sheet and free_lines > 0:
                on_sheet.add(order)
                free_lines -= 1
        in_turn = dict.fromkeys([*estimate.orders, *confirmed.orders])
        return tuple(order for order in in_turn if order in on_sheet)


def _extended(orders: Sequence[StandingOrder], seconds: int) -> tuple[StandingOrder, ...]:
    """The orders, with each turn and reform ending so many seconds later."""
    extended = []
    for order in orders:
        if isinstance(order, TurnOrder | ReformOrder):
            order = evolve(order, end=order.end + seconds)
        extended.append(order)
    return tuple(extended)


def _notes_on_unusable_measures(by_measure: Mapping[str, Sequence[Search]]) -> Iterator[str]:
    """A note for each measure whose offers were all refused, or whose best offer was."""
    for name, searches in by_measure.items():
        if not searches:
            continue
        refusals = [search.refusal for search in searches if search.refusal]
        all_were_refused = not any(search.latest for search in searches)
        best_unsafe_score = min(search.unsafe for search in searches)
        if refusals and all_were_refused:
            yield f"The measure {name} could not be used. {refusals[0]}"
        elif best_unsafe_score < min(search.score for search in searches):
            yield f"The measure {name} could do better, but a platform would overflow."
