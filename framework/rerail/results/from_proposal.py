"""From a proposal to a plan. Every figure is worked out afresh, and every rule checked."""

from collections.abc import Iterable, Iterator
from typing import Any

from attrs import evolve

from rerail.data.clock import format_clock
from rerail.data.proposal import Proposal
from rerail.data.violation import Violation
from rerail.errors import NoPlanError
from rerail.model.solver import Status
from rerail.problem.problem import Problem
from rerail.problem.proposal_check import tidied
from rerail.results.figures import restated
from rerail.results.from_json.timetable import as_stored
from rerail.results.plan import Plan
from rerail.results.summary import worst_by_place
from rerail.trains.service_check import malformed_runs
from rerail.trains.timetable_check import missing_events


def conclude(problem: Problem, proposal: Proposal, strategy: Any) -> Plan:
    proposal, notes = tidied(proposal, strategy.name), problem.notes
    if service := proposal.service or problem.scenario.service:
        given = problem.scenario.running(evolve(service, expected=proposal.times))
        _refuse(strategy, missing_events(given, proposal.times) or malformed_runs(given))
        problem = problem.running(as_stored(given, proposal.times, problem.instance.data))
    instance = problem.instance
    _refuse(
        strategy, instance.service_violations or missing_events(problem.scenario, proposal.times)
    )
    solver = problem.runner.solver
    plan = restated(
        Plan(
            problem=problem.variant(like=proposal.options[0]) if proposal.options else problem,
            times=proposal.times,
            total_delay=0,
            options=proposal.options,
            control_start=problem.scenario.control_window[0],
            period=problem.scenario.control.period,
            rules=tuple(sorted(rule.name for rule in instance.rulebook.constraints)),
            strategy=strategy.name,
            solver=solver.name if solver else None,
            objective_bound=proposal.bound,
            standing_orders=proposal.standing_orders,
            overruns=proposal.overruns,
            repairs=problem.scenario.repairs,
        )
    )
    broken = [violation for violation in plan.violations if not violation.excused]
    may_break = getattr(strategy, "reports_violations", False)
    _refuse(strategy, (v for v in broken if v.rule == "figures" or not may_break))
    told = [*_assumptions(problem, plan), *notes, *problem.runner.failures]
    told += _unsure_of_the_shape(problem, strategy)
    for objection in instance.data.objections[:1]:
        told.append(f"Changed services were left out where a rule did not apply: {objection}")
    if instance.data.measures and not getattr(strategy, "uses_measures", False):
        names = ", ".join(measure.name for measure in instance.data.measures)
        told.append(
            f"The strategy {strategy.name} uses none of the measures allowed ({names}); "
            "dispatch does."
        )
    proved = not broken and _proved(problem, plan, getattr(strategy, "uses_scores", False))
    status = Status.OPTIMAL if proved else Status.FEASIBLE
    return evolve(plan, status=status, notes=tuple(dict.fromkeys(told)))


def _assumptions(problem: Problem, plan: Plan) -> Iterator[str]:
    scenario, instance = problem.scenario, problem.instance
    yield from (*scenario.warnings, *instance.registry.notes, *instance.data.graph.notes)
    for first in plan.options[:1]:
        yield from instance.demand_data.profile(instance.demand_data.end_of(first.gates)).notes()
        for closure in scenario.closures if first.orders is not None else ():
            if rest := (plan.control_start - closure.end) % plan.period:
                yield (
                    f"The gates at {closure.station} stay shut until "
                    f"{format_clock(closure.end + rest)}, when the gate period ends."
                )


def _unsure_of_the_shape(problem: Problem, strategy: Any) -> Iterator[str]:
    data, rules = problem.instance.data, problem.instance.rulebook
    parts = *rules.constraints, *rules.failures, *rules.objectives, *data.measures
    names = [
        part.name
        for part in (*parts, *data.steps.values(), strategy)
        if type(part) not in data.registry.built_in and not getattr(part, "any_shape", False)
    ]
    if names and not problem.scenario.line.is_plain:
        yield (
            "This line has branches or is a ring, and these plugins may assume a plain one: "
            f"{', '.join(dict.fromkeys(names))}. Check them, and set `any_shape = True` on each."
        )


def _refuse(strategy: Any, violations: Iterable[Violation]) -> None:
    if lines := "\n  ".join(worst_by_place(violations)[:20]):
        raise NoPlanError(f"Strategy {strategy.name!r} gave a plan that breaks rules:\n  {lines}")


def _proved(problem: Problem, plan: Plan, scored: bool) -> bool:
    """Whether the plan is within the gap of the best, by the strategy's own measure."""
    allowed = problem.runner.gap + 1e-9
    if plan.gap is not None:
        return plan.gap <= allowed
    least_delay = abs(problem.cost(plan.times) - problem.instance.least_delay) <= 1e-6
    return not scored and least_delay and all(option.gap <= allowed for option in plan.options)
