"""Checking a whole plan. No solver is involved, and no figure that the plan states is believed.

`check_plan` asks four questions in turn:

1. Can the service be run at all, and is there a time for just its events? If not, nothing else
   means anything. See `trains/service_check.py`.
2. Do the times keep every arc of the event graph? See `trains/timetable_check.py`. Where a repair
   may come late, no train may count on it either: see `trains/repairs.py`.
3. Do each option's gates keep every passenger rule, when the passengers are replayed on those
   times? See `problem/option_check.py`, and `passengers/rule_check.py` behind it.
4. Are the stated figures those of the times and of the replay?

A search may ask the same of its own times: `Problem.violations` answers question 2, or with an
option question 3. It takes for granted that there is a time for each event.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from attrs import evolve

from rerail.data.clock import format_clock
from rerail.data.proposal import Option
from rerail.data.timetable import Times
from rerail.data.violation import Violation, figure
from rerail.problem.gate_evaluator import SERVED_TOLERANCE
from rerail.problem.problem import Problem
from rerail.trains.timetable_check import mismatched_events, total_delay

if TYPE_CHECKING:
    from rerail.results.plan import Plan

FIGURE_TOLERANCE = 0.1
"""By how much a stated figure may be off, in its own unit: passengers, person-hours, seconds or
per cent. More would pass wrong figures, and less would refuse rounded ones."""


def check_plan(problem: Problem, plan: Plan) -> list[Violation]:
    """Every violation of the problem's rules, the excused ones included."""
    if structural := structural_violations(problem, plan.times):
        return structural
    violations = problem.violations(plan.times)
    violations += _check_total_delay(problem, plan)
    violations += _check_objective_bound(plan)
    if mismatch := list(_check_gates_go_with_demand(problem, plan)):
        return violations + mismatch  # There is nothing to replay.
    violations += _check_gate_periods(problem, plan)
    for option in plan.options:
        of_option = _check_option(problem, plan, option)
        violations += (evolve(violation, fairness=option.fairness) for violation in of_option)
    return violations


def structural_violations(problem: Problem, times: Times) -> list[Violation]:
    """What keeps the times from being checked: an unsound service, or times for other events."""
    return problem.instance.service_violations or mismatched_events(problem.scenario, times)


def unannounced(violations: list[Violation], plan: Plan) -> list[Violation]:
    """The violations, less the excused ones that the plan itself lists at their full size.

    A platform that overflows whatever the gates do is such a one. `api.verify` returns the rest.
    """

    def place(violation: Violation) -> tuple[object, ...]:
        return violation.rule, violation.train, violation.station, violation.time

    announced: dict[tuple[object, ...], float] = {}
    for violation in plan.violations:
        announced[place(violation)] = max(announced.get(place(violation), 0), violation.shortfall)

    def is_announced(violation: Violation) -> bool:
        return violation.shortfall <= announced.get(place(violation), -math.inf) + FIGURE_TOLERANCE

    return [v for v in violations if not (v.excused and is_announced(v))]


def has_older_figures(plan: Plan) -> bool:
    """Whether a plan is from before crowds were counted second by second, or from another tool.

    Such a plan has no `control_end`. Its figures may differ from the replay's without being wrong.
    """
    has_figures = bool(plan.options) and plan.scenario.demand is not None
    counts_peaks = plan.scenario.control.platform_limit == "peak"
    return has_figures and counts_peaks and plan.control_end is None


def older_figures(plan: Plan) -> Iterator[str]:
    """A note for each figure that an earlier way of counting has made untrue."""
    if not has_older_figures(plan) or mismatched_events(plan.scenario, plan.times):
        return
    for option in plan.options:
        for violation in _check_figures(option, plan.problem.restated(plan.times, option)):
            label = f"Option {option.fairness * 100:g}%"
            yield f"{label}, counted second by second: {violation.detail}."


def _check_total_delay(problem: Problem, plan: Plan) -> Iterator[Violation]:
    delay = total_delay(problem.scenario, plan.times)
    if delay != plan.total_delay:
        detail = f"the plan states a total delay of {plan.total_delay:,} s, and has {delay:,} s"
        yield Violation("figures", detail, abs(delay - plan.total_delay), "s")


def _check_objective_bound(plan: Plan) -> Iterator[Violation]:
    """A bound cannot be proved again without a solver, but it can contradict the plan itself."""
    objective, bound = plan.objective, plan.objective_bound
    if objective is None or bound is None:
        return
    if bound > objective + 1e-6 * max(abs(objective), 1):
        detail = f"the bound of {figure(bound)} is above the objective of {figure(objective)}"
        yield Violation("figures", detail, bound - objective)


def _check_gates_go_with_demand(problem: Problem, plan: Plan) -> Iterator[Violation]:
    has_demand = problem.scenario.demand is not None
    if plan.options and not has_demand:
        yield Violation("gate-control", "the plan has gates but the scenario no demand")
    if has_demand and not plan.options:
        yield Violation("gate-control", "the plan has no gates for the scenario's demand")


def _check_gate_periods(problem: Problem, plan: Plan) -> Iterator[Violation]:
    start, period = problem.scenario.control_window[0], problem.scenario.control.period
    if plan.options and (plan.control_start, plan.period) != (start, period):
        detail = f"the scenario's gate periods are {period} s long from {format_clock(start)}"
        yield Violation("gate-control", detail, time=plan.control_start)


def _check_option(problem: Problem, plan: Plan, option: Option) -> Iterator[Violation]:
    """The passenger rules, and then the option's figures."""
    # An option cannot excuse itself by having asked for a looser fairness than the scenario allows.
    # One that asked for an allowed value, and fell back on a looser one, is held to the looser.
    loosest = max(problem.scenario.control.fairness or [option.asked])
    fairness = loosest if option.asked > loosest else option.fairness
    held_to_scenario = evolve(option, fairness=fairness, requested=option.asked)
    yield from problem.violations(plan.times, held_to_scenario)

    replayed = problem.restated(plan.times, option)
    above_bound = option.served - option.bound
    if above_bound > SERVED_TOLERANCE:
        detail = "the bound is below the number served"
        yield Violation("figures", detail, above_bound, "passengers")
    error = abs(replayed.served - option.served)
    if math.isnan(error) or error > SERVED_TOLERANCE:
        stated, boarding = figure(option.served), figure(replayed.served)
        detail = f"the plan states {stated} served, and {boarding} board"
        yield Violation("boarding", detail, error, "passengers")
    if not has_older_figures(plan):
        yield from _check_figures(option, replayed)


def _check_figures(stated: Option, replayed: Option) -> Iterator[Violation]:
    """A figure that the plan leaves out is NaN, and so is never found to differ."""
    for name, claim, truth, unit in _comparable_figures(stated, replayed):
        if abs(claim - truth) > FIGURE_TOLERANCE:
            detail = f"the {name} is {figure(truth)} {unit}, and the plan states {figure(claim)}"
            yield Violation("figures", detail, abs(claim - truth), unit)
    if replayed.control_needed and not stated.control_needed:
        detail = "the plan states that no control is needed, and limits the gates"
        yield Violation("figures", detail)


def _comparable_figures(
    stated: Option, replayed: Option
) -> Iterator[tuple[str, float, float, str]]:
    """Each figure but the number served: its name, as stated, as replayed, and its unit."""
    lost_time = replayed.lost_time
    if math.isnan(stated.stranded):
        # A plan that does not count the stranded states its lost time without them.
        lost_time -= replayed.lost_time_parts["stranded"]
    yield "demand", stated.demand, replayed.demand, "passengers"
    yield "queueing", stated.queueing, replayed.queueing, "person-hours"
    yield "lost time", stated.lost_time, lost_time, "person-hours"
    yield "longest wait outside", stated.longest_wait, replayed.longest_wait, "s"
    yield "number diverted", stated.diverted, replayed.diverted, "passengers"
    yield "number stranded", stated.stranded, replayed.stranded, "passengers"
    for id, count in stated.stranded_at.items():
        yield f"number stranded at {id}", count, replayed.stranded_at.get(id, 0), "passengers"
    for id, count in stated.largest_queues.items():
        yield f"largest queue at {id}", count, replayed.largest_queues.get(id, 0), "passengers"
    for id, share in stated.shares.items():
        yield f"served share at {id}", 100 * share, 100 * replayed.shares.get(id, 0), "%"
    if stated.fullest:
        ratio = replayed.fullest.ratio if replayed.fullest else 0
        yield "fullest platform", 100 * stated.fullest.ratio, 100 * ratio, "%"
