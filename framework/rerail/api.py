"""Load a scenario, solve it, verify a plan, and write its files."""

import math
import time
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from attrs import evolve

from rerail.data.scenario import Scenario
from rerail.data.violation import Violation
from rerail.errors import InputError, NoPlanError
from rerail.model.solver import Request, Status
from rerail.optimise.session import Session
from rerail.problem.pairing import solver_for
from rerail.problem.problem import Problem
from rerail.reading.scenario_file import read_scenario
from rerail.registry import Registry, blaming
from rerail.results.output import write_files, writers_for
from rerail.results.plan import Plan, Proposal
from rerail.results.plan_file import read_plan
from rerail.results.replanning import with_history
from rerail.results.summary import worst_by_place
from rerail.results.verification import check_plan, unannounced
from rerail.trains.checking import total_delay

Location = str | PathLike[str]


def load(path: Location, plugins: Iterable[object] = ()) -> Scenario:
    """Read a scenario file. `plugins` are modules, objects or paths, and stay with the scenario."""
    return read_scenario(Path(path), plugins)


def load_plan(path: Location, scenario: Scenario, plugins: Iterable[object] = ()) -> Plan:
    """Read a `plan.json` as a plan for `scenario`. It is not verified."""
    return read_plan(Path(path), scenario, _registry(scenario, plugins))


def solve(
    scenario: Scenario,
    strategy: str = "two-stage",
    solver: str | None = None,
    *,
    time_limit: float | None = None,
    gap: float = 0.001,
    threads: int | None = None,
    seed: int = 0,
    now: int | str | None = None,
    previous: Plan | Location | None = None,
    plugins: Iterable[object] = (),
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """A verified plan. `solver` defaults to the strategy's own, or HiGHS.

    With `now` and `previous`, everything in the earlier plan up to then is kept.
    """
    began = time.monotonic()
    _check_settings(time_limit, gap, threads, seed)
    registry = _registry(scenario, plugins)
    method = registry.create("strategies", strategy)
    time_limit = time_limit or getattr(method, "time_limit", None)
    session = Session(
        solver_for(method, solver, registry),
        Request(gap=gap, threads=threads, seed=seed),
        math.inf if time_limit is None else began + time_limit,
        progress or (lambda message: None),
    )
    if isinstance(previous, str | PathLike):
        previous = read_plan(Path(previous), scenario, registry)
    problem = Problem(with_history(scenario, now, previous), registry, session)
    with blaming(method):
        proposal = method.propose(problem)
        session.progress("Verifying")
        plan = _verified(problem, proposal, method)
    return evolve(plan, seconds=time.monotonic() - began)


def verify(
    scenario: Scenario, plan: Plan | Location, plugins: Iterable[object] = ()
) -> list[Violation]:
    """The rules that a plan breaks, less any unavoidable overflow that it announces."""
    registry = _registry(scenario, plugins)
    if not isinstance(plan, Plan):
        plan = read_plan(Path(plan), scenario, registry)
    problem = Problem(evolve(scenario, history=plan.scenario.history), registry)
    return unannounced(check_plan(problem, plan), plan)


def write(plan: Plan, folder: Location, formats: Iterable[str] | None = None) -> list[Path]:
    """Write a plan's files, all or none, in every format by default. Returns their paths."""
    files: dict[str, bytes | None] = {}
    for writer in writers_for(plan.problem._registry, formats):
        with blaming(writer):
            files |= writer.write(plan)
    return write_files(Path(folder), files)


def _registry(scenario: Scenario, plugins: Iterable[object]) -> Registry:
    given = {id(plugin): plugin for plugin in (*scenario.plugins, *plugins)}
    return Registry.load(given.values())


def _check_settings(time_limit: float | None, gap: float, threads: int | None, seed: int) -> None:
    checks = {
        "the time limit must be more than 0 and at most 1e8 seconds": time_limit is None
        or 0 < time_limit <= 1e8,
        "the gap must be a share from 0 to 1": 0 <= gap <= 1,
        "threads must be from 1 to 64": threads is None or 1 <= threads <= 64,
        "the seed must be from 0 to 2,000,000,000": 0 <= seed <= 2_000_000_000,
    }
    if problems := [problem for problem, fine in checks.items() if not fine]:
        raise InputError(*problems)


def _verified(problem: Problem, proposal: Proposal, method: Any) -> Plan:
    solver = problem._session.solver
    plan = Plan(
        problem=problem,
        times=proposal.times,
        total_delay=total_delay(problem.scenario.planned, proposal.times),
        options=tuple(proposal.options),
        control_start=problem.scenario.control_window[0],
        period=problem.scenario.control.period,
        rules=tuple(sorted(rule.name for rule in problem._rulebook.constraints)),
        strategy=method.name,
        solver=solver.name if solver else None,
        objective_bound=proposal.bound,
    )
    violations = check_plan(problem, plan)
    broken = [violation for violation in violations if not violation.unavoidable]
    if broken and not (
        getattr(method, "reports_violations", False) and broken[0].rule != "timetable"
    ):
        lines = "\n  ".join(worst_by_place(broken)[:20])
        raise NoPlanError(f"Strategy {method.name!r} gave a plan that breaks rules:\n  {lines}")
    plan = evolve(plan, objective=problem.cost(plan.times, next(iter(plan.options), None)))
    notes = [*problem.scenario.warnings, *problem._registry.broken, *problem.graph.notes]
    notes += [*(problem._inflow.notes if plan.options else ()), *problem._notes]
    status = Status.OPTIMAL if not broken and _proved(problem, plan) else Status.FEASIBLE
    return evolve(
        plan, status=status, violations=tuple(violations), notes=tuple(dict.fromkeys(notes))
    )


def _proved(problem: Problem, plan: Plan) -> bool:
    """Whether the plan is within the gap of the best, by the strategy's own measure."""
    allowed = problem._session.request.gap + 1e-9
    if plan.gap is not None:
        return plan.gap <= allowed
    least_delay = problem.cost(plan.times) <= problem._least_delay_cost + 1e-6
    return least_delay and all(option.gap <= allowed for option in plan.options)
