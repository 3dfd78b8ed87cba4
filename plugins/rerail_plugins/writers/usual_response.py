"""What a control room would do anyway, against which a plan's saving is stated."""

from typing import NamedTuple

from rerail import Draft, NoPlanError, Plan, ReformOrder, StandingOrder
from rerail_plugins.measures.turning_points import sides_of
from rerail_plugins.writers.remembering import once_a_plan

CANCEL_AFTER = 180
"""The seconds by which a trip is late when a terminus cancels it."""


class UsualResponse(NamedTuple):
    """A forecast, with crowd orders wherever platforms have a limit.

    `lost_time` is in person-hours, and the line is back on time by `until`.
    """

    lost_time: float
    until: int
    turns_trains: bool


@once_a_plan
def usual_response(plan: Plan) -> UsualResponse | None:
    """None where there is no forecast that counts the same passengers as the plan does."""
    if not plan.options or plan.scenario.control.platform_limit != "peak":
        return None
    try:
        return _forecast(plan)
    except Exception:  # A comparison is never worth the loss of the orders.
        return None


def _forecast(plan: Plan) -> UsualResponse | None:
    idle = plan.doing_nothing
    if idle is None:
        return None
    draft = Draft.of(idle.problem, idle.times)
    # As in the plan, no train leaves on the strength of the repair.
    held = draft.holding({}) if plan.strategy == "dispatch" else draft
    waiting = UsualResponse(held.lost_time, held.disturbed_until, turns_trains=False)
    for orders in _ways_to_turn(plan, draft):
        try:
            turned = draft.following(orders)
            turning = UsualResponse(turned.lost_time, turned.disturbed_until, turns_trains=True)
        except NoPlanError:
            continue
        return min(waiting, turning)  # Nobody turns trains where waiting loses less time.
    return waiting


def _ways_to_turn(plan: Plan, draft: Draft) -> list[list[StandingOrder]]:
    """Turn every train at the nearest turnbacks, and reform at the termini all day.

    An order at the start of the line keeps trains from setting out, which may leave a last train
    with no vehicle. So the second way does without such orders.
    """
    allowed = {measure.name for measure in plan.problem.measures}
    if plan.strategy != "dispatch" or "short-turn" not in allowed:
        return []
    problem, scenario = draft.problem, draft.problem.scenario
    lateness = CANCEL_AFTER if "cancel" in allowed else None
    last_start = max(trip.stops[0].departure for trip in scenario.trips.values())
    termini = sorted(problem.fleet.termini)
    reforms = [ReformOrder(station, last_start, lateness) for station in termini]
    all_turns = [order for nearest, _ in sides_of(problem, draft.obstructions) for order in nearest]
    on_the_way = [o for o in all_turns if o.station not in scenario.line.ends(-o.direction)]
    return [[*turns, *reforms] for turns in (all_turns, on_the_way) if turns]
