"""What the trains have done between a failure and the moment at which the console is told of it.

Say that the line was blocked at 08:07, and a plan is asked for at 08:10. A re-plan keeps the past
of the plan before it, in which trains ran through the blockage for those three minutes. So the
trains are first run from 08:07 under the orders that were then in force. None of this is needed
where a record shows what the trains did, and `rerail.solve` itself allows for an overdue repair.
"""

from collections.abc import Sequence

from attrs import evolve

import rerail
from rerail import Plan, Scenario
from rerail_console.finished_plan import FinishedPlan
from rerail_console.plan_request import LENGTH_KEYS, FailureTable, PlanRequest, Span
from rerail_console.planning.worker import Say


def overtaken_at(
    in_force: FinishedPlan | None, request: PlanRequest, spans: Sequence[Span], now: int
) -> int | None:
    """The last moment at which the plan in force, or else the timetable, was still true.

    It is None if that is still true `now`.
    """
    known = list(zip(in_force.request.failures, in_force.spans, strict=True)) if in_force else []
    moments = [start for start, _ in spans[len(known) :]]
    for (earlier, was), table, (start, _) in zip(known, request.failures, spans, strict=False):
        if _without_length(earlier) != _without_length(table):
            moments.append(min(was[0], start))
    moment = min(moments, default=now)
    if in_force:
        moment = max(moment, in_force.now)
    return moment if moment < now else None


def caught_up(scenario: Scenario, in_force: Plan | None, since: int, say: Say) -> Plan:
    """The plan in force, or else the timetable, as it has run under the scenario's failures."""
    if in_force:
        return rerail.caught_up(scenario, in_force, since, progress=say)
    trains_alone = evolve(scenario, demand=None, measures={}, objectives={})
    return evolve(rerail.solve(trains_alone, "propagate", now=since, progress=say), options=())


def _without_length(table: FailureTable) -> FailureTable:
    return {key: value for key, value in table.items() if key not in LENGTH_KEYS}
