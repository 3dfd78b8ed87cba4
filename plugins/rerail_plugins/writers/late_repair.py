"""What a repair that comes late would cost, and when the controller must decide again."""

from typing import NamedTuple

from rerail import Overrun, Plan, ReformOrder, SingleTrackOrder, TurnOrder
from rerail_plugins.writers.orders.standing import gist
from rerail_plugins.writers.wording import clock, duration, minute_after


class RepairOutcome(NamedTuple):
    """In words: how late the `repair` is, its `cost` under these orders, and the `recovery`."""

    repair: str
    cost: str
    recovery: str


def deadline(plan: Plan) -> str:
    """The words that follow "Decide again:", if a repair is in doubt."""
    scenario, repairs = plan.scenario, plan.scenario.repairs
    in_doubt = [repairs[failure] for failure in scenario.longest if repairs[failure] > scenario.now]
    if not in_doubt:
        return ""
    repair = min(in_doubt)
    # An order that ends before the repair counts on that repair coming on time.
    ending_before = [
        order
        for order in plan.standing_orders
        if isinstance(order, TurnOrder | SingleTrackOrder | ReformOrder)
        and scenario.now < order.end < repair
        and order.end not in repairs
    ]
    if not ending_before:
        return f"by {clock(repair)}, if the line is not clear by then."
    first = min(ending_before, key=lambda order: order.end)
    return (
        f"by {clock(first.end)}, when the order for {gist(plan, first)} ends, "
        f"unless the repair is still expected at {clock(repair)}."
    )


def lengths(plan: Plan) -> list[RepairOutcome]:
    """The failure at its expected length and at each longer one; nothing if none was tried."""
    late = [overrun for overrun in plan.overruns if overrun.seconds]
    if not late:
        return []
    late.sort(key=lambda overrun: overrun.seconds)
    lost_time = plan.options[0].lost_time if plan.options else None
    expected = Overrun(0, plan.total_delay, plan.recovery or 0, lost_time)
    return [_in_words(overrun) for overrun in (expected, *late)]


def costs(plan: Plan) -> str:
    """The words that follow "If the repair comes late:", if there are any."""
    clauses = [
        f"{outcome.repair}, {outcome.cost} and back on time {outcome.recovery}"
        for outcome in lengths(plan)[1:]
    ]
    return "; ".join(clauses) + "." if clauses else ""


def _in_words(overrun: Overrun) -> RepairOutcome:
    if overrun.lost_time is None:
        cost = f"{duration(overrun.total_delay)} of delay in all"
    else:
        cost = f"{round(overrun.lost_time):,} person-hours lost"
    recovery = f"at {minute_after(overrun.recovery)}" if overrun.recovery else "throughout"
    if not overrun.seconds:
        return RepairOutcome("As expected", cost, recovery)
    return RepairOutcome(f"{duration(overrun.seconds)} late", f"about {cost}", recovery)
