"""From a strategy's proposal to a verified plan. Nothing that the strategy says is taken on trust.

1. A changed service is put into the form in which `plan.json` gives it back.
2. `figures.recomputed` works out every figure afresh, and has `verification.check_plan` check
   every rule.
3. A plan that breaks a rule is refused. Any other gets its notes and its status.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from attrs import evolve

from rerail.data.clock import format_clock
from rerail.data.proposal import Proposal
from rerail.data.violation import Violation
from rerail.errors import NoPlanError
from rerail.model.solver import Status
from rerail.problem.problem import Problem
from rerail.problem.proposal_check import checked_proposal
from rerail.results.figures import recomputed
from rerail.results.from_json.timetable import as_stored
from rerail.results.plan import Plan
from rerail.results.summary import worst_by_place
from rerail.results.verification import structural_violations
from rerail.trains.run_check import malformed_runs
from rerail.trains.timetable_check import mismatched_events

MOST_VIOLATIONS_SHOWN = 20
"""The lines in the message that refuses a plan. More would push its first line off the screen."""


def verified_plan(problem: Problem, proposal: Proposal, strategy: Any) -> Plan:
    """The plan for a proposal, or `NoPlanError` if the proposal breaks a rule with no excuse.

    A strategy that sets `reports_violations` may break rules, and its plan lists them.
    """
    search_notes = problem.notes
    proposal = checked_proposal(proposal, strategy.name)
    problem = _on_stored_service(problem, proposal, strategy)
    _refuse_if_any(structural_violations(problem, proposal.times), strategy)
    # Keyed by the scenario's events in their order, the times are quick to turn into an array.
    events = problem.scenario.events
    proposal = evolve(proposal, times=events.times(events.array(proposal.times)))
    plan = recomputed(_unverified_plan(problem, proposal, strategy))

    broken = [violation for violation in plan.violations if not violation.excused]
    if getattr(strategy, "reports_violations", False):
        _refuse_if_any([violation for violation in broken if violation.rule == "figures"], strategy)
    else:
        _refuse_if_any(broken, strategy)

    notes = [
        *_input_notes(problem),
        *_gate_notes(problem, plan),
        *search_notes,
        *problem.runner.failures,
        *_line_shape_notes(problem, strategy),
        *_measure_notes(problem, strategy),
    ]
    is_optimal = not broken and _is_proved_optimal(problem, plan, strategy)
    status = Status.OPTIMAL if is_optimal else Status.FEASIBLE
    return evolve(plan, status=status, notes=tuple(dict.fromkeys(notes)))


def _on_stored_service(problem: Problem, proposal: Proposal, strategy: Any) -> Problem:
    """The problem that `verify` would make from the plan's file.

    The file holds only times and vehicles. So the trains' order at each platform follows from the
    final times, whatever the search expected, and the event graph is built for that order.
    """
    service = proposal.service or problem.scenario.service
    if not service:
        return problem
    proposed = problem.scenario.running(evolve(service, expected=proposal.times))
    _refuse_if_any(mismatched_events(proposed, proposal.times), strategy)
    _refuse_if_any(malformed_runs(proposed), strategy)
    return problem.running(as_stored(proposed, proposal.times, problem.instance.data))


def _unverified_plan(problem: Problem, proposal: Proposal, strategy: Any) -> Plan:
    scenario, solver = problem.scenario, problem.runner.solver
    return Plan(
        problem=problem.variant(like=proposal.options[0]) if proposal.options else problem,
        times=proposal.times,
        total_delay=0,
        options=proposal.options,
        control_start=scenario.control_window[0],
        period=scenario.control.period,
        rules=tuple(sorted(rule.name for rule in problem.instance.rulebook.constraints)),
        strategy=strategy.name,
        solver=solver.name if solver else None,
        objective_bound=proposal.bound,
        standing_orders=proposal.standing_orders,
        overruns=proposal.overruns,
        repairs=scenario.repairs,
    )


def _refuse_if_any(violations: Iterable[Violation], strategy: Any) -> None:
    if lines := "\n  ".join(worst_by_place(violations)[:MOST_VIOLATIONS_SHOWN]):
        raise NoPlanError(f"Strategy {strategy.name!r} gave a plan that breaks rules:\n  {lines}")


def _is_proved_optimal(problem: Problem, plan: Plan, strategy: Any) -> bool:
    """Whether the plan is within the gap of the best, by the strategy's own measure."""
    allowed_gap = problem.runner.gap + 1e-9
    if plan.gap is not None:
        return plan.gap <= allowed_gap
    if getattr(strategy, "uses_scores", False):
        return False
    has_least_delay = abs(problem.cost(plan.times) - problem.instance.least_delay) <= 1e-6
    return has_least_delay and all(option.gap <= allowed_gap for option in plan.options)


def _input_notes(problem: Problem) -> Iterator[str]:
    yield from problem.scenario.warnings
    yield from problem.instance.registry.notes
    yield from problem.instance.data.graph.notes


def _gate_notes(problem: Problem, plan: Plan) -> Iterator[str]:
    if not plan.options:
        return
    option, demand_data = plan.options[0], problem.instance.demand_data
    end = demand_data.end_of(option.gates)
    yield from demand_data.profile(end).notes()
    yield from demand_data.usual_day_notes(end)
    if option.orders is None:
        return
    for closure in problem.scenario.closures:
        if rest_of_period := (plan.control_start - closure.end) % plan.period:
            yield (
                f"The gates at {closure.station} stay shut until "
                f"{format_clock(closure.end + rest_of_period)}, when the gate period ends."
            )


def _line_shape_notes(problem: Problem, strategy: Any) -> Iterator[str]:
    if problem.scenario.line.is_plain:
        return
    data, rules = problem.instance.data, problem.instance.rulebook
    plugins = [*rules.constraints, *rules.failures, *rules.objectives]
    plugins += [*data.measures, *data.steps.values(), strategy]
    names = [
        plugin.name
        for plugin in plugins
        if type(plugin) not in data.registry.built_in and not getattr(plugin, "any_shape", False)
    ]
    if names:
        yield (
            "This line has branches or is a ring, and these plugins may assume a plain one: "
            f"{', '.join(dict.fromkeys(names))}. Check them, and set `any_shape = True` on each."
        )


def _measure_notes(problem: Problem, strategy: Any) -> Iterator[str]:
    data = problem.instance.data
    if data.objections:
        yield f"Changed services were left out where a rule did not apply: {data.objections[0]}"
    if data.measures and not getattr(strategy, "uses_measures", False):
        names = ", ".join(measure.name for measure in data.measures)
        yield (
            f"The strategy {strategy.name} uses none of the measures allowed ({names}); "
            "dispatch does."
        )
