"""What a control room would do anyway, against which a plan's saving is stated."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from rerail import Draft, NoPlanError, Plan, ReformOrder, StandingOrder
from rerail_plugins.measures.turning_points import sides_of
from rerail_plugins.writers.remembering import once_a_plan

LATENESS = 180
"""The seconds by which a trip is late when a terminus cancels it."""


class UsualResponse(NamedTuple):
    """A forecast, with crowd orders wherever platforms have a limit. It is over by `until`."""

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
    if (idle := plan.doing_nothing) is None:
        return None
    draft = Draft.of(idle.problem, idle.times)
    # As in the plan, no train leaves on the strength of the repair.
    waiting = draft.holding({}) if plan.strategy == "dispatch" else draft
    responses = [UsualResponse(waiting.lost_time, waiting.disturbed_until, turns_trains=False)]
    for orders in _ways_to_turn(plan, draft):
        with suppress(NoPlanError):
            turning = draft.following(orders)
            responses += [UsualResponse(turning.lost_time, turning.disturbed_until, True)]
            break
    return min(responses)  # Nobody turns trains where waiting is better.


def _ways_to_turn(plan: Plan, draft: Draft) -> Iterator[list[StandingOrder]]:
    """Turn every train at the nearest turnbacks, and reform at the termini all day.

    An order at the start of the line keeps trains from setting out, which may leave a last train
    with no vehicle. So the second way does without such orders.
    """
    problem, allowed = draft.problem, {measure.name for measure in plan.problem.measures}
    if plan.strategy != "dispatch" or "short-turn" not in allowed:
        return
    scenario, lateness = problem.scenario, LATENESS if "cancel" in allowed else None
    end = max(trip.stops[0].departure for trip in scenario.trips.values())
    reforms = [ReformOrder(station, end, lateness) for station in sorted(problem.fleet.termini)]
    turns = [order for nearest, _ in sides_of(problem, draft.obstructions) for order in nearest]
    on_the_way = [o for o in turns if o.station not in scenario.line.ends(-o.direction)]
    for own in turns, on_the_way:
        if own:
            yield [*own, *reforms]
