"""What the trains have done between a failure and the moment at which the console is told of it.

Say that the line was blocked at 08:07, and a plan is asked for at 08:10. A re-plan keeps the past
of the plan before it, in which trains ran through the blockage for those three minutes. So the
trains are first run from 08:07 under the orders that were then in force. The same goes for a repair
that is overdue by the time that someone presses "it will take longer". None of this is needed where
a record shows what the trains did.
"""

from collections.abc import Sequence

from attrs import evolve

import rerail
from rerail import Plan, Scenario
from rerail_console.finished_plan import FinishedPlan
from rerail_console.plan_request import LENGTH_KEYS, FailureTable, PlanRequest, Span
from rerail_console.planning.worker import Say

PROHIBITIVE = 1_000_000
"""As the price of an order, it keeps a search from giving any that nobody really gave."""


def overtaken_at(
    in_force: FinishedPlan | None, request: PlanRequest, spans: Sequence[Span], now: int
) -> int | None:
    """The last moment at which the plan in force, or else the timetable, was still true.

    It is None if that is still true `now`.
    """
    known = list(zip(in_force.request.failures, in_force.spans, strict=True)) if in_force else []
    moments = [start for start, _ in spans[len(known) :]]
    for (earlier, was), table, (start, end) in zip(known, request.failures, spans, strict=False):
        if _without_length(earlier) != _without_length(table):
            moments.append(min(was[0], start))
        elif end > was[1]:
            moments.append(was[1] - 1)
    moment = min(moments, default=now)
    if in_force:
        moment = max(moment, in_force.now)
    return moment if moment < now else None


def caught_up(scenario: Scenario, in_force: Plan | None, since: int, say: Say) -> Plan:
    """The orders that are in force, with the times that they give under the scenario's failures."""
    if in_force is None:
        trains_alone = evolve(scenario, demand=None, measures={}, objectives={})
        return evolve(rerail.solve(trains_alone, "propagate", now=since, progress=say), options=())
    strategy = "propagate"
    objectives = {}
    if in_force.standing_orders:
        strategy = in_force.strategy
        objectives = {"orders": PROHIBITIVE}
    unchanged = evolve(scenario, objectives=objectives, measures=in_force.scenario.measures)
    run = rerail.solve(unchanged, strategy, now=since, previous=in_force, progress=say)
    history = run.scenario.history
    assert history is not None
    # The orders are those that were really given, so that the next plan marks what it changes.
    return evolve(
        in_force,
        problem=run.problem,
        times=run.times,
        total_delay=run.total_delay,
        standing_orders=history.standing_orders,
        repairs=run.repairs,
    )


def _without_length(table: FailureTable) -> FailureTable:
    return {key: value for key, value in table.items() if key not in LENGTH_KEYS}
