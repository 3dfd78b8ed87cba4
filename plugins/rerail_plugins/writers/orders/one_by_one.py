"""The changes and holds that no standing order brings about. Each is an order of its own."""

from collections.abc import Iterator
from functools import partial

from rerail import HoldOrder, Plan, SingleTrackOrder
from rerail_plugins.writers.orders.changes import Change, Kind, changes
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.marks import mark_of_change, mark_of_hold
from rerail_plugins.writers.orders.names import station_name, train_name
from rerail_plugins.writers.orders.routine import is_chosen
from rerail_plugins.writers.orders.row import Mark, SheetRow
from rerail_plugins.writers.wording import capital, clock


def change_rows(plan: Plan) -> Iterator[SheetRow]:
    if all(_is_covered(plan, change) for change in train_orders(plan).changes):
        return
    # The changes are read again, this time with the trains' names in place of their ids.
    for change in changes(plan, partial(train_name, plan)):
        if _is_covered(plan, change) or _is_past(plan, change):
            continue
        train = capital(train_name(plan, change.train.id))
        where = "" if change.stops else f" at {station_name(plan, change.station)}"
        sentence = f"{train}{where}: {change.order}"
        start = max(change.time, plan.scenario.now)
        mark = mark_of_change(plan, change)
        yield SheetRow(start, change.until, sentence, mark, topic=capital(change.kind.value))


def hold_rows(plan: Plan) -> Iterator[SheetRow]:
    ordered = {(o.train, o.station) for o in plan.standing_orders if isinstance(o, HoldOrder)}
    for hold in filter(is_chosen, train_orders(plan).holds):
        event = hold.event
        if event.kind == "departure" and (event.train, event.station) in ordered:
            continue
        where = f"{hold.place} {station_name(plan, event.station)}"
        sentence = f"Hold {train_name(plan, event.train)} {where} until {clock(hold.until)}"
        start = max(hold.ready, plan.scenario.now)
        yield SheetRow(start, hold.until, sentence, mark_of_hold(plan, event), topic="Hold")


def _is_covered(plan: Plan, change: Change) -> bool:
    """Whether a standing order brings the change about, so that it needs no row."""
    if change.is_described or change.kind is Kind.RUN_THROUGH:
        return False
    if change.kind is Kind.OTHER_TRACK:
        return any(isinstance(order, SingleTrackOrder) for order in plan.standing_orders)
    return any(not isinstance(order, HoldOrder) for order in plan.standing_orders)


def _is_past(plan: Plan, change: Change) -> bool:
    """A new cancellation is told until its last stop is due, since the trip may be running late."""
    now = plan.scenario.now
    if change.stops and mark_of_change(plan, change) is Mark.NEW:
        return change.until <= now
    return (change.leaves or change.time) <= now
