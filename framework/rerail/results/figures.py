"""Working out a plan's figures afresh from its times and gates."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from attrs import evolve

from rerail.data.proposal import Option
from rerail.data.timetable import Times
from rerail.model.solver import Status
from rerail.problem.draft import Draft
from rerail.problem.problem import Problem
from rerail.results.verification import check_plan, has_older_figures
from rerail.trains.timetable_check import missing_events, total_delay

if TYPE_CHECKING:
    from rerail.results.plan import Plan

RECOUNTED = (
    "The plan's file does not count crowds second by second, so its figures and broken limits are "
    "worked out afresh, and its bounds are set aside."
)


def restated(plan: Plan) -> Plan:
    """The plan with the figures and the violations that a replay gives today."""
    problem, times, end = plan.problem, plan.times, None
    options = plan.options
    if options and problem.fairness_values:
        options = tuple(problem.restated(times, option) for option in options)
        end = int(
            problem.instance.demand_data.profile(
                problem.instance.demand_data.end_of(options[0].gates)
            ).boundaries[-1]
        )
    plan = evolve(
        plan,
        options=options,
        control_end=end,
        total_delay=total_delay(problem.scenario, times),
        objective=_objective(problem, times, options[0] if end is not None else None),
    )
    return evolve(plan, violations=tuple(check_plan(problem, plan)))


def _objective(problem: Problem, times: Times, option: Option | None) -> float:
    cost, scoring = problem.cost(times, option), problem.instance.rulebook.scoring
    if not scoring or problem.violations(times):
        return cost
    return cost + Draft.of(problem, times).gated(option).score(scoring)


def up_to_date(plan: Plan) -> Plan:
    """The plan as it is to be shown. What was proved by another counting does not hold by ours."""
    if plan.scenario.demand is None or missing_events(plan.scenario, plan.times):
        return plan
    if not has_older_figures(plan):
        unknown = any(math.isnan(option.lost_time + option.stranded) for option in plan.options)
        options = (plan.problem.restated(plan.times, option) for option in plan.options)
        return evolve(plan, options=tuple(options)) if unknown else plan
    unproved = evolve(
        plan,
        options=tuple(evolve(o, bound=math.inf, out_of_reach=False) for o in plan.options),
        objective_bound=None,
        status=Status.FEASIBLE,
        notes=(*plan.notes, RECOUNTED),
    )
    return restated(unproved)
