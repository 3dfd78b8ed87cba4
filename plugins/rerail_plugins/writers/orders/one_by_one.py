"""The changes and holds that no standing order brings about. Each is an order of its own."""

from collections.abc import Iterator
from functools import partial

from rerail import HoldOrder, Plan, SingleTrackOrder
from rerail_plugins.writers.orders.changes import Change, Kind, changes
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.marks import mark_of_change, mark_of_hold
from rerail_plugins.writers.orders.names import train_name
from rerail_plugins.writers.orders.routine import is_chosen
from rerail_plugins.writers.orders.row import Mark, Row
from rerail_plugins.writers.wording import capital, clock


def change_rows(plan: Plan) -> Iterator[Row]:
    if all(_is_covered(plan, change) for change in train_orders(plan).changes):
        return
    now, line = plan.scenario.now, plan.scenario.line
    for change in changes(plan, partial(train_name, plan)):
        if _is_covered(plan, change) or _is_past(plan, change):
            continue
        train = capital(train_name(plan, change.train.id))
        where = "" if change.stops else f" at {line.station(change.station).name}"
        sentence = f"{train}{where}: {change.order}"
        mark, topic = mark_of_change(plan, change), capital(change.kind.value)
        yield Row(max(change.time, now), change.until, sentence, mark, topic=topic)


def hold_rows(plan: Plan) -> Iterator[Row]:
    ordered = {(o.train, o.station) for o in plan.standing_orders if isinstance(o, HoldOrder)}
    for hold in filter(is_chosen, train_orders(plan).holds):
        event = hold.event
        if event.kind == "departure" and event[:2] in ordered:
            continue
        where = f"{hold.place} {plan.scenario.line.station(event.station).name}"
        sentence = f"Hold {train_name(plan, event.train)} {where} until {clock(hold.until)}"
        start = max(hold.ready, plan.scenario.now)
        yield Row(start, hold.until, sentence, mark_of_hold(plan, event), topic="Hold")


def _is_covered(plan: Plan, change: Change) -> bool:
    kinds = {type(order) for order in plan.standing_orders} - {HoldOrder}
    if change.is_described or change.kind is Kind.RUN_THROUGH:
        return False
    return SingleTrackOrder in kinds if change.kind is Kind.OTHER_TRACK else bool(kinds)


def _is_past(plan: Plan, change: Change) -> bool:
    """A late trip may be cancelled after it was due."""
    now = plan.scenario.now
    if change.stops and mark_of_change(plan, change) is Mark.NEW:
        return change.until <= now
    return (change.leaves or change.time) <= now
