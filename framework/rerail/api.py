"""Load a scenario, solve it, verify a plan, and write its files."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from attrs import evolve

from rerail.compiling.stopwatch import announcing
from rerail.data.demand import Demand
from rerail.data.scenario import Scenario
from rerail.data.timetable import Train
from rerail.data.violation import Violation
from rerail.errors import InputError
from rerail.model.runner import Runner
from rerail.model.solver import Request
from rerail.problem.instance import Instance, ProblemData
from rerail.problem.problem import Problem
from rerail.problem.solver_choice import DEFAULT_STRATEGY, check_objectives, solver_for
from rerail.reading.scenario_file import build_scenario, read_scenario
from rerail.registry import Registry, blaming
from rerail.results.figures import up_to_date
from rerail.results.from_json.plan import read_plan
from rerail.results.from_proposal import conclude
from rerail.results.output import write_files, writers_for
from rerail.results.plan import Plan
from rerail.results.replanning import with_history
from rerail.results.scenario_digest import basis_of
from rerail.results.verification import check_plan, unannounced

Location = str | PathLike[str]


def load(path: Location, plugins: Iterable[object] = ()) -> Scenario:
    """Read a scenario file. `plugins` are modules, objects or paths, and stay with the scenario."""
    return read_scenario(Path(path), plugins)


def build(
    trains: Iterable[Train],
    demand: Demand | None = None,
    /,
    plugins: Iterable[object] = (),
    **tables: Any,
) -> Scenario:
    """A scenario with no files. The keywords are its tables, and `line` lists the stations."""
    return build_scenario(trains, demand, plugins, tables)


def load_plan(path: Location, scenario: Scenario, plugins: Iterable[object] = ()) -> Plan:
    """Read a `plan.json` as a plan for `scenario`. It is not verified."""
    return read_plan(Path(path), scenario, _registry(scenario, plugins))


def solve(
    scenario: Scenario,
    strategy: str | None = None,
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
    steps: Mapping[str, Any] | None = None,
) -> Plan:
    """A verified plan. `strategy` defaults to the scenario's, and `solver` to its own or HiGHS.

    With `now` and `previous`, everything in the earlier plan up to then is kept. `steps` takes the
    place of the same keys in the scenario's `[steps]`.
    """
    began = time.monotonic()
    _check_settings(time_limit, gap, threads, seed)
    registry = _registry(scenario, plugins)
    method = registry.create("strategies", strategy or scenario.strategy or DEFAULT_STRATEGY)
    time_limit = time_limit or getattr(method, "time_limit", None)
    runner = Runner(
        solver_for(method, solver, registry),
        Request(gap=gap, threads=threads, seed=seed),
        math.inf if time_limit is None else began + time_limit,
        progress or (lambda message: None),
    )
    if isinstance(previous, str | PathLike):
        previous = read_plan(Path(previous), scenario, registry)
    if steps:
        scenario = evolve(scenario, steps={**scenario.steps, **steps})
    basis = basis_of(scenario, method.name)
    problem = Problem(Instance.of(with_history(scenario, now, previous, basis), registry), runner)
    check_objectives(method, problem.instance.rulebook.scoring, registry)
    try:
        with blaming(method), announcing(runner.progress):
            proposal = method.propose(problem)
            runner.progress("Verifying")
            plan = conclude(problem, proposal, method)
    finally:
        if hasattr(runner.solver, "close"):
            with blaming(runner.solver):
                runner.solver.close()
    return evolve(plan, basis=basis, seconds=time.monotonic() - began)


def verify(
    scenario: Scenario, plan: Plan | Location, plugins: Iterable[object] = ()
) -> list[Violation]:
    """The rules that a plan breaks, less those with an excuse that it announces."""
    registry = _registry(scenario, plugins)
    if not isinstance(plan, Plan):
        plan = read_plan(Path(plan), scenario, registry)
    data = ProblemData(evolve(scenario, history=plan.scenario.history), registry)
    problem = Problem(Instance(data, plan.scenario.service))
    return unannounced(check_plan(problem, plan), plan)


def write(plan: Plan, folder: Location, formats: Iterable[str] | None = None) -> list[Path]:
    """Write a plan's files, all or none, in every format by default. Returns their paths."""
    plan, files = up_to_date(plan), dict[str, bytes | None]()
    for writer in writers_for(plan.problem.instance.registry, formats):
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
