"""Checking a whole plan. No solver is involved."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from attrs import evolve

from rerail.data.clock import format_clock
from rerail.data.proposal import Option
from rerail.data.violation import Violation, figure
from rerail.problem.gate_evaluator import SERVED_TOLERANCE
from rerail.problem.problem import Problem
from rerail.trains.timetable_check import missing_events, total_delay

if TYPE_CHECKING:
    from rerail.results.plan import Plan


def check_plan(problem: Problem, plan: Plan) -> list[Violation]:
    """Every violation, the excused ones included."""
    if unsound := problem.instance.service_violations or missing_events(
        problem.scenario, plan.times
    ):
        return unsound
    violations = problem.violations(plan.times)
    if (delay := total_delay(problem.scenario, plan.times)) != plan.total_delay:
        detail = f"the plan states a total delay of {plan.total_delay:,} s, and has {delay:,} s"
        violations.append(Violation("figures", detail, abs(delay - plan.total_delay), "s"))
    if None not in (plan.objective, plan.objective_bound):
        violations += _check_bound(plan.objective or 0, plan.objective_bound or 0)
    if bool(plan.options) != bool(problem.fairness_values):
        cause = (
            "gates but the scenario no demand"
            if plan.options
            else "no gates for the scenario's demand"
        )
        return [*violations, Violation("gate-control", f"the plan has {cause}")]
    start, period = problem.scenario.control_window[0], problem.scenario.control.period
    if plan.options and (plan.control_start, plan.period) != (start, period):
        detail = f"the scenario's gate periods are {period} s long from {format_clock(start)}"
        violations.append(Violation("gate-control", detail, time=plan.control_start))
    for option in plan.options:
        violations += (
            evolve(v, fairness=option.fairness) for v in _check_option(problem, plan, option)
        )
    return violations


def unannounced(violations: list[Violation], plan: Plan) -> list[Violation]:
    """Less the excused violations that the plan itself tells of, and at their full size."""

    def place(violation: Violation) -> tuple[object, ...]:
        return violation.rule, violation.train, violation.station, violation.time

    told: dict[tuple[object, ...], float] = {}
    for violation in plan.violations:
        told[place(violation)] = max(told.get(place(violation), 0), violation.shortfall)
    return [
        v
        for v in violations
        if not (v.excused and v.shortfall <= told.get(place(v), -math.inf) + SERVED_TOLERANCE)
    ]


def older_figures(plan: Plan) -> Iterator[str]:
    """A note for each figure that an earlier way of counting has made untrue."""
    if not has_older_figures(plan) or missing_events(plan.scenario, plan.times):
        return
    for option in plan.options:
        for violation in _misstated(option, plan.problem.restated(plan.times, option)):
            label = f"Option {option.fairness * 100:g}%"
            yield f"{label}, counted second by second: {violation.detail}."


def has_older_figures(plan: Plan) -> bool:
    """Whether it is from before crowds were counted second by second, or from another tool."""
    counted = bool(plan.options) and plan.scenario.demand is not None
    return counted and plan.control_end is None and plan.scenario.control.platform_limit == "peak"


def _misstated(stated: Option, true: Option) -> Iterator[Violation]:
    """Each figure, other than the number served, that is given and is not the replay's."""
    # A plan that does not count the stranded states its lost time without them.
    uncounted = true.lost_time_parts["stranded"] if math.isnan(stated.stranded) else 0
    figures = [
        ("demand", stated.demand, true.demand, "passengers"),
        ("queueing", stated.queueing, true.queueing, "person-hours"),
        ("lost time", stated.lost_time, true.lost_time - uncounted, "person-hours"),
        ("longest wait outside", stated.longest_wait, true.longest_wait, "s"),
        ("number diverted", stated.diverted, true.diverted, "passengers"),
        ("number stranded", stated.stranded, true.stranded, "passengers"),
        *(
            (f"number stranded at {id}", count, true.stranded_at.get(id, 0), "passengers")
            for id, count in stated.stranded_at.items()
        ),
        *(
            (f"largest queue at {id}", count, true.largest_queues.get(id, 0), "passengers")
            for id, count in stated.largest_queues.items()
        ),
        *(
            (f"served share at {id}", 100 * share, 100 * true.shares.get(id, 0), "%")
            for id, share in stated.shares.items()
        ),
    ]
    if stated.fullest:
        ratio = true.fullest.ratio if true.fullest else 0
        figures.append(("fullest platform", 100 * stated.fullest.ratio, 100 * ratio, "%"))
    for what, said, found, unit in figures:
        if abs(said - found) > SERVED_TOLERANCE:
            detail = f"the {what} is {figure(found)} {unit}, and the plan states {figure(said)}"
            yield Violation("figures", detail, abs(said - found), unit)
    if true.control_needed and not stated.control_needed:
        yield Violation(
            "figures", "the plan states that no control is needed, and limits the gates"
        )


def _check_bound(objective: float, bound: float) -> Iterator[Violation]:
    if bound > objective + 1e-6 * max(abs(objective), 1):
        detail = f"the bound of {figure(bound)} is above the objective of {figure(objective)}"
        yield Violation("figures", detail, bound - objective)


def _check_option(problem: Problem, plan: Plan, option: Option) -> Iterator[Violation]:
    # An option cannot excuse itself by naming a looser value than the scenario allows.
    loosest = max(problem.scenario.control.fairness or [option.asked])
    fairness = loosest if option.asked > loosest else option.fairness
    yield from problem.violations(
        plan.times, evolve(option, fairness=fairness, requested=option.asked)
    )
    true = problem.restated(plan.times, option)
    if (short := option.served - option.bound) > SERVED_TOLERANCE:
        yield Violation("figures", "the bound is below the number served", short, "passengers")
    if not abs(true.served - option.served) <= SERVED_TOLERANCE:
        detail = f"the plan states {figure(option.served)} served, and {figure(true.served)} board"
        yield Violation("boarding", detail, abs(true.served - option.served), "passengers")
    if not has_older_figures(plan):
        yield from _misstated(option, true)
