"""How a re-plan's orders stand to those of the plan before it."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import zip_longest
from typing import TypeVar

from attrs import evolve

from rerail import (
    Event,
    Plan,
    Scenario,
    Service,
    SingleTrackOrder,
    SpareOrder,
    StandingOrder,
    Times,
    Train,
    TurnOrder,
    subject,
)
from rerail_plugins.writers.orders.changes import Change, Kind
from rerail_plugins.writers.orders.row import Mark, SheetRow
from rerail_plugins.writers.orders.timing import moment, repair_before
from rerail_plugins.writers.wording import clock

AnyOrder = TypeVar("AnyOrder")


def is_replan(plan: Plan) -> bool:
    """A plan that is made from a time `now`, with no plan before it, has nothing to mark."""
    history = plan.scenario.history
    return bool(history and (history.times or history.gates or history.orders_as_given))


def compared(
    orders: Sequence[AnyOrder], earlier: Iterable[AnyOrder], about: Callable[[AnyOrder], Hashable]
) -> tuple[list[Mark], list[AnyOrder]]:
    """A mark for each order, and the earlier orders that are withdrawn.

    An order is changed if an earlier one is `about` the same thing, and is not itself kept.
    """
    unmatched = list(earlier)
    marks = [Mark.NEW] * len(orders)
    for index, order in enumerate(orders):
        if order in unmatched:
            marks[index] = Mark.KEPT
            unmatched.remove(order)
    for index, order in enumerate(orders):
        alike = [other for other in unmatched if about(other) == about(order)]
        if alike and marks[index] is Mark.NEW:
            marks[index] = Mark.CHANGED
            unmatched.remove(alike[0])
    return marks, unmatched


def with_marks(rows: Iterable[SheetRow], marks: Iterable[Mark]) -> list[SheetRow]:
    return [evolve(row, mark=mark) for row, mark in zip(rows, marks, strict=True)]


def standing_marks(plan: Plan) -> tuple[Sequence[Mark | None], Sequence[StandingOrder]]:
    """A mark for each standing order, and the earlier ones that are withdrawn."""
    scenario, history = plan.scenario, plan.scenario.history
    if not (history and is_replan(plan)):
        return [None] * len(plan.standing_orders), []
    still_in_force = set(map(subject, history.standing_orders))
    ended = [order for order in history.orders_as_given if subject(order) not in still_in_force]
    orders = [_from_now(order, scenario.now) for order in plan.standing_orders]
    earlier = [_from_now(order, scenario.now) for order in (*history.standing_orders, *ended)]
    marks, withdrawn = compared(orders, earlier, subject)
    for index, order in enumerate(orders):
        if marks[index] is Mark.KEPT and _has_new_time(scenario, order, history.orders_as_given):
            marks[index] = Mark.CHANGED
    return marks, withdrawn


def _has_new_time(scenario: Scenario, order: StandingOrder, given: Iterable[StandingOrder]) -> bool:
    """Whether the sentence has a time by the clock that has moved with the repair."""
    times = _times_of(order)
    for earlier in given:
        if subject(earlier) == subject(order):
            times -= _times_of(earlier)
    if isinstance(order, SpareOrder):  # Its time is counted from any repair that is to come.
        times = {time for time in times if repair_before(scenario, time) is None}
    return any(time > scenario.now and moment(scenario, time) == clock(time) for time in times)


def _times_of(order: StandingOrder) -> set[int]:
    return {getattr(order, key) for key in ("start", "end") if hasattr(order, key)}


def _from_now(order: StandingOrder, now: int) -> StandingOrder:
    """Two orders that have both begun are the same, whenever they did."""
    if isinstance(order, TurnOrder | SingleTrackOrder | SpareOrder):
        return evolve(order, start=max(order.start, now))
    return order


def mark_by_delays(plan: Plan, events: Iterable[Event]) -> Mark | None:
    """An order that the rules demand is kept if the earlier plan had any of its trains wait too."""
    history = plan.scenario.history
    if not (history and is_replan(plan)):
        return None
    was_late = any(history.times.get(event, 0) > plan.scenario.planned[event] for event in events)
    return Mark.KEPT if was_late else Mark.NEW


def mark_of_swaps(plan: Plan, swaps: Iterable[tuple[Event, Event]]) -> Mark | None:
    """For the order to let trains go out of turn. Each pair has first the one that goes ahead."""
    history = plan.scenario.history
    if not (history and is_replan(plan)):
        return None
    times = history.times
    if not any(times.get(ahead, math.inf) < times.get(behind, 0) for ahead, behind in swaps):
        return Mark.NEW
    # After a repair has moved, the earlier times may be ones that the control room has not seen.
    return Mark.KEPT if history.orders_as_given == history.standing_orders else Mark.CHANGED


def mark_of_hold(plan: Plan, event: Event) -> Mark | None:
    history = plan.scenario.history
    if not (history and is_replan(plan)):
        return None
    return Mark.KEPT if history.times.get(event) == plan.times[event] else Mark.NEW


def mark_of_change(plan: Plan, change: Change) -> Mark | None:
    """Where the earlier plan had changed nothing by now, all its changes have lapsed."""
    history = plan.scenario.history
    if not (history and is_replan(plan)):
        return None
    if history.service and _was_planned(change, history.times, history.service):
        return Mark.KEPT
    return Mark.NEW


def _was_planned(change: Change, times: Times, service: Service) -> bool:
    """Whether the earlier plan, with these times and this service, had the change too.

    A measure may have renamed the change's kind, so its place on the run tells what it is.
    """
    train = change.train
    if change.stops:  # A cancellation.
        return all(train.arrival(stop.station) not in times for stop in change.stops)
    if change.kind is Kind.OTHER_TRACK:
        return not service.opposite.isdisjoint(train.events)
    if change.station == train.stops[0].station:  # A vehicle takes up a run.
        duty = service.duties.get(change.vehicle or "", ())
        return any(run.events == train.events for run in duty)
    if change.station == train.stops[-1].station:  # A vehicle goes on as another trip, or as none.
        return any(
            run.events[-1] == train.events[-1] and _id_of(following) == _id_of(change.becomes)
            for runs in service.duties.values()
            for run, following in zip_longest(runs, runs[1:])
        )
    return train.arrival(change.station) in service.passed


def _id_of(train: Train | None) -> str | None:
    return train.id if train else None
