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
from rerail.trains.timetable_check import mismatched_events, total_delay

if TYPE_CHECKING:
    from rerail.results.plan import Plan

RECOUNTED = (
    "The plan's file does not count crowds second by second, so its figures and broken limits are "
    "worked out afresh, and its bounds are set aside."
)


def recomputed(plan: Plan) -> Plan:
    """The plan with the figures that a replay gives, and with all the violations that it has."""
    problem, times = plan.problem, plan.times
    options, first_option, control_end = plan.options, None, None
    if options and problem.fairness_values:
        options = _replayed_options(plan)
        first_option = options[0]
        demand_data = problem.instance.demand_data
        profile = demand_data.profile(demand_data.end_of(first_option.gates))
        control_end = int(profile.boundaries[-1])
    plan = evolve(
        plan,
        options=options,
        control_end=control_end,
        total_delay=total_delay(problem.scenario, times),
        objective=_objective(problem, times, first_option),
    )
    return evolve(plan, violations=tuple(check_plan(problem, plan)))


def up_to_date(plan: Plan) -> Plan:
    """The plan as it is to be shown. An older file may lack figures, or count otherwise."""
    if plan.scenario.demand is None or mismatched_events(plan.scenario, plan.times):
        return plan
    if has_older_figures(plan):
        return recomputed(_without_proofs(plan))
    if any(math.isnan(option.lost_time) or math.isnan(option.stranded) for option in plan.options):
        return evolve(plan, options=_replayed_options(plan))
    return plan


def _replayed_options(plan: Plan) -> tuple[Option, ...]:
    return tuple(plan.problem.restated(plan.times, option) for option in plan.options)


def _without_proofs(plan: Plan) -> Plan:
    """What was proved under another way of counting does not hold under this one."""
    return evolve(
        plan,
        options=tuple(evolve(o, bound=math.inf, out_of_reach=False) for o in plan.options),
        objective_bound=None,
        status=Status.FEASIBLE,
        notes=(*plan.notes, RECOUNTED),
    )


def _objective(problem: Problem, times: Times, option: Option | None) -> float:
    """Objectives with a `score` need a draft, which only times that keep the rules can have."""
    cost = problem.cost(times, option)
    scoring = problem.instance.rulebook.scoring
    if not scoring or problem.violations(times):
        return cost
    return cost + Draft.of(problem, times).gated(option).score(scoring)
