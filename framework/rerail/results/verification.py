"""Checking a whole plan. No solver is involved."""

from collections.abc import Iterator

from attrs import evolve

from rerail.data.clock import format_clock
from rerail.data.violation import Violation, figure
from rerail.passengers.checking import check_gates
from rerail.problem.problem import Problem
from rerail.results.plan import Option, Plan
from rerail.trains.checking import check_timetable, missing_events, total_delay

SERVED_TOLERANCE = 0.1


def check_plan(problem: Problem, plan: Plan) -> list[Violation]:
    """Every violation, the unavoidable ones included."""
    if missing := missing_events(problem.graph, plan.times):
        return missing
    violations = list(check_timetable(problem.graph, plan.times))
    if (delay := total_delay(problem.scenario.planned, plan.times)) != plan.total_delay:
        detail = f"the plan states a total delay of {plan.total_delay:,} s, and has {delay:,} s"
        violations.append(Violation("figures", detail, abs(delay - plan.total_delay), "s"))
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
    """Less the unavoidable violations that the plan itself tells of."""

    def place(violation: Violation) -> tuple[object, ...]:
        return violation.rule, violation.train, violation.station, violation.time

    told = {place(violation) for violation in plan.violations}
    return [v for v in violations if not (v.unavoidable and place(v) in told)]


def _check_option(problem: Problem, plan: Plan, option: Option) -> Iterator[Violation]:
    inflow = problem._inflow
    yield from check_gates(inflow, option.gates, inflow.kept(option.asked))
    # An option cannot excuse itself by naming a looser value than the scenario allows.
    loosest = max(problem.scenario.control.fairness or [option.asked])
    fairness = loosest if option.asked > loosest else option.fairness
    yield from problem._passenger_violations(plan.times, option.gates, fairness, option.asked)
    replay = problem.replay(plan.times, option.gates)
    served = sum(map(replay.served, replay.stations))
    if option.bound < option.served - SERVED_TOLERANCE:
        yield Violation(
            "figures",
            "the bound is below the number served",
            option.served - option.bound,
            "passengers",
        )
    if not abs(served - option.served) <= SERVED_TOLERANCE:
        detail = f"the plan states {figure(option.served)} served, and {figure(served)} board"
        yield Violation("boarding", detail, abs(served - option.served), "passengers")
