"""What a repair that comes late would cost, and when the controller must decide again."""

from typing import NamedTuple

from rerail import Overrun, Plan, ReformOrder, SingleTrackOrder, TurnOrder
from rerail_plugins.writers.orders.standing import gist
from rerail_plugins.writers.wording import clock, duration


class Length(NamedTuple):
    """A length of the failure under the plan's orders, in words."""

    repair: str
    cost: str
    recovery: str


def deadline(plan: Plan) -> str:
    """The words that follow "Decide again:", if a repair is in doubt."""
    scenario, repairs = plan.scenario, plan.scenario.repairs
    in_doubt = [repairs[at] for at in scenario.longest if repairs[at] > scenario.now]
    if not in_doubt:
        return ""
    repair = min(in_doubt)
    staking = [
        order
        for order in plan.standing_orders
        if isinstance(order, TurnOrder | SingleTrackOrder | ReformOrder)
        and scenario.now < order.end < repair
        and order.end not in repairs
    ]
    if not staking:
        return f"by {clock(repair)}, if the line is not clear by then."
    first = min(staking, key=lambda order: order.end)
    return (
        f"by {clock(first.end)}, when the order for {gist(plan, first)} ends, "
        f"unless the repair is still expected at {clock(repair)}."
    )


def lengths(plan: Plan) -> list[Length]:
    """The plan's own length and the longer ones, or nothing if it has none of those."""
    if not (late := [overrun for overrun in plan.overruns if overrun.seconds]):
        return []
    lost = plan.options[0].lost_time if plan.options else None
    expected = Overrun(0, plan.total_delay, plan.recovery or 0, lost)
    return [_length(each) for each in (expected, *sorted(late, key=lambda each: each.seconds))]


def costs(plan: Plan) -> str:
    """The words that follow "If the repair comes late:", if there are any."""
    each = (f"{it.repair}, {it.cost} and back on time {it.recovery}" for it in lengths(plan)[1:])
    return f"{told}." if (told := "; ".join(each)) else ""


def _length(overrun: Overrun) -> Length:
    cost = f"{duration(overrun.total_delay)} of delay in all"
    if overrun.lost_time is not None:
        cost = f"{round(overrun.lost_time):,} person-hours lost"
    recovery = f"at {clock(overrun.recovery + -overrun.recovery % 60)}"
    recovery = recovery if overrun.recovery else "throughout"
    if not overrun.seconds:
        return Length("As expected", cost, recovery)
    return Length(f"{duration(overrun.seconds)} late", f"about {cost}", recovery)
