"""How a re-plan's orders stand to those of the plan before it."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import zip_longest
from typing import TypeVar

from attrs import evolve

from rerail import Event, Plan, SingleTrackOrder, SpareOrder, StandingOrder, TurnOrder
from rerail_plugins.writers.orders.changes import Change, Kind
from rerail_plugins.writers.orders.row import Mark

Order = TypeVar("Order")


def is_replan(plan: Plan) -> bool:
    """A plan that is made from a time `now`, with no plan before it, has nothing to mark."""
    history = plan.scenario.history
    return bool(history and (history.times or history.gates or history.standing_orders))


def compared(
    orders: Sequence[Order], earlier: Iterable[Order], subject: Callable[[Order], Hashable]
) -> tuple[list[Mark], list[Order]]:
    """A mark for each order, and the earlier orders that are withdrawn."""
    left, marks = list(earlier), [Mark.NEW] * len(orders)
    for at, order in enumerate(orders):
        if order in left:
            marks[at] = Mark.KEPT
            left.remove(order)
    for at, order in enumerate(orders):
        alike = [other for other in left if subject(other) == subject(order)]
        if alike and marks[at] is Mark.NEW:
            marks[at] = Mark.CHANGED
            left.remove(alike[0])
    return marks, left


def from_now(order: StandingOrder, now: int) -> StandingOrder:
    """Two orders that have both begun are the same, whenever they did."""
    if isinstance(order, TurnOrder | SingleTrackOrder | SpareOrder):
        return evolve(order, start=max(order.start, now))
    return order


def mark_by_delays(plan: Plan, events: Iterable[Event]) -> Mark | None:
    """An order that the rules demand is kept if the earlier plan had any of its trains wait too."""
    history, planned = plan.scenario.history, plan.scenario.planned
    if not (history and is_replan(plan)):
        return None
    was_late = any(history.times.get(event, 0) > planned[event] for event in events)
    return Mark.KEPT if was_late else Mark.NEW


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
    if not (service := history.service):
        return Mark.NEW
    train, arrival = change.train, change.train.arrival(change.station)
    if change.stops:
        was_planned = all(train.arrival(s.station) not in history.times for s in change.stops)
    elif change.kind is Kind.OTHER_TRACK:
        was_planned = not service.opposite.isdisjoint(train.events)
    elif change.station == train.stops[0].station:
        was_planned = any(
            run.events == train.events for run in service.duties.get(change.vehicle or "", ())
        )
    elif change.station == train.stops[-1].station:
        ending = train.events[-1], change.becomes and change.becomes.id
        pairs = (pair for runs in service.duties.values() for pair in zip_longest(runs, runs[1:]))
        was_planned = any((run.events[-1], after and after.id) == ending for run, after in pairs)
    else:
        was_planned = arrival in service.passed
    return Mark.KEPT if was_planned else Mark.NEW
