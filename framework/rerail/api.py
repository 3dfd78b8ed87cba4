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
from rerail.data.working import as_given
from rerail.errors import InputError, did_you_mean
from rerail.model.runner import Runner
from rerail.model.solver import Request
from rerail.problem.instance import Instance, ProblemData
from rerail.problem.problem import Problem
from rerail.problem.solver_choice import DEFAULT_STRATEGY, check_objectives, solver_for
from rerail.reading.catalogue import PluginInfo, describe_plugins
from rerail.reading.failure_tables import replace_failures
from rerail.reading.scenario_file import build_scenario, read_scenario
from rerail.registry import KINDS, Registry, blaming
from rerail.results.figures import up_to_date
from rerail.results.from_json.plan import read_plan
from rerail.results.from_proposal import verified_plan
from rerail.results.output import write_files, writers_for
from rerail.results.plan import Plan
from rerail.results.replanning import (
    before_overdue_repair,
    present_time,
    with_crowd_orders_prolonged,
    with_history,
    without_recorded_trips,
)
from rerail.results.scenario_digest import basis_of
from rerail.results.verification import check_plan, unannounced

Location = str | PathLike[str]
PROHIBITIVE = 1_000_000
"""As the price of an order, it keeps a search from giving any that nobody really gave."""


def load(path: Location, plugins: Iterable[object] = ()) -> Scenario:
    """Read a scenario file and the tables that it names.

    `plugins` are modules, objects or paths of Python files, in addition to the installed plugins.
    They stay with the scenario, so `solve` and `verify` need not be given them again. Raises an
    `InputError` that lists every problem in the input.
    """
    return read_scenario(Path(path), plugins)


def build(
    trains: Iterable[Train],
    demand: Demand | None = None,
    /,
    plugins: Iterable[object] = (),
    **tables: Any,
) -> Scenario:
    """Make a scenario with no files, and check it as a file is checked.

    Each keyword is a table of the scenario file, such as `failures=[{...}]`. `line` must list the
    stations. `plugins` are as for `load`.
    """
    return build_scenario(trains, demand, plugins, tables)


def installed(kind: str, plugins: Iterable[object] = ()) -> list[PluginInfo]:
    """What there is of a kind, such as `"failures"` or `"measures"`, each with its options."""
    if kind not in KINDS:
        raise InputError(f"unknown kind of plugin {kind!r}{did_you_mean(kind, KINDS)}")
    return describe_plugins(Registry.load(plugins), kind)


def with_failures(scenario: Scenario, tables: Iterable[Mapping[str, Any]]) -> Scenario:
    """The scenario with other failures, each given as a `[[failures]]` table.

    No option may name a file, so the tables may come from a form. Bad ones raise `FailureError`.
    """
    return replace_failures(scenario, tables, _registry(scenario, ()))


def load_plan(path: Location, scenario: Scenario, plugins: Iterable[object] = ()) -> Plan:
    """Read a `plan.json` as a plan for `scenario`, without verifying the plan."""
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
    """Plan the trains and the gates, and return the verified plan.

    - `strategy` defaults to the scenario's, or else to `two-stage`.
    - `solver` defaults to the one that the strategy runs on, or else to HiGHS.
    - `time_limit` is in seconds. When time is up, the best plan so far is returned.
    - `gap` is how far from its bound a plan may be for the search to stop: 0.001 is 0.1%.
    - `threads` and `seed` are passed to the solver.
    - `now` is the present, as `"08:05"` or in seconds of the service day.
    - `previous` is an earlier plan, or the path of its `plan.json`. Everything in the earlier plan
      up to `now` is kept, unless it counts on a repair that is overdue: see `caught_up`.
    - `plugins` are added to those of the scenario.
    - `progress` is called with a line of text at each stage.
    - `steps` takes the place of the same keys in the scenario's `[steps]`.

    Raises `NoPlanError` if hard rules clash or the search finds no plan.
    """
    began = time.monotonic()
    _check_settings(time_limit, gap, threads, seed)
    plugins = tuple(plugins)
    registry = _registry(scenario, plugins)
    method = registry.create("strategies", strategy or scenario.strategy or DEFAULT_STRATEGY)
    time_limit = time_limit or getattr(method, "time_limit", None)
    runner = Runner(
        solver_for(method, solver, registry),
        Request(gap=gap, threads=threads, seed=seed),
        math.inf if time_limit is None else began + time_limit,
        progress or (lambda message: None),
    )
    scenario = as_given(scenario)
    if isinstance(previous, str | PathLike):
        previous = read_plan(Path(previous), without_recorded_trips(scenario), registry)
    if steps:
        scenario = evolve(scenario, steps={**scenario.steps, **steps})
    basis = basis_of(scenario, method.name)
    if previous is not None:
        since = before_overdue_repair(scenario, previous, present_time(scenario, now), registry)
        if since is not None:
            runner.progress("Working out where the trains have got to")
            previous = caught_up(
                evolve(scenario, plugins=(*scenario.plugins, *plugins)),
                previous,
                since,
                time_limit=time_limit and time_limit / 2,
                progress=progress,
            )
    problem = Problem(
        Instance.of(with_history(scenario, now, previous, basis, registry), registry), runner
    )
    check_objectives(method, problem.instance.rulebook.scoring, registry)
    try:
        with blaming(method), announcing(runner.progress):
            proposal = method.propose(problem)
            runner.progress("Verifying")
            plan = verified_plan(problem, proposal, method)
    finally:
        if hasattr(runner.solver, "close"):
            with blaming(runner.solver):
                runner.solver.close()
    return evolve(plan, basis=basis, seconds=time.monotonic() - began)


def caught_up(
    scenario: Scenario,
    previous: Plan,
    since: int,
    *,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """The earlier plan's orders, with the times that they give under the scenario's failures.

    Say that a repair was due at 09:50, and at 09:55 it has not come. The earlier plan has trains
    pass the blockage meanwhile, so a re-plan must not keep its past. This runs the trains again
    from the time `since`, with no new order. `solve` does so itself for an overdue repair; call it
    for a failure that is reported late. The result is only fit to be passed as `previous`.
    """
    strategy = "propagate"
    objectives = {}
    if previous.standing_orders:
        strategy = previous.strategy
        objectives = {"orders": PROHIBITIVE}
    no_new_orders = evolve(scenario, objectives=objectives, measures=previous.scenario.measures)
    run = solve(
        no_new_orders,
        strategy,
        now=since,
        previous=previous,
        time_limit=time_limit,
        progress=progress,
    )
    assert run.scenario.history is not None
    # The orders are those that were really given, so that the next plan marks what it changes.
    return evolve(
        previous,
        problem=run.problem,
        times=run.times,
        total_delay=run.total_delay,
        standing_orders=run.scenario.history.orders_as_given,
        options=with_crowd_orders_prolonged(previous, run.repairs),
    )


def verify(
    scenario: Scenario, plan: Plan | Location, plugins: Iterable[object] = ()
) -> list[Violation]:
    """Check a plan, or the `plan.json` at a path, against every rule. No solver is needed.

    Returns the violations, so an empty list means that the plan is sound. A violation is left out
    if it is excused, as an unavoidable overflow is, and the plan itself announces it.
    """
    registry = _registry(scenario, plugins)
    if not isinstance(plan, Plan):
        plan = read_plan(Path(plan), scenario, registry)
    problem_data = ProblemData(evolve(scenario, history=plan.scenario.history), registry)
    problem = Problem(Instance(problem_data, plan.scenario.service))
    return unannounced(check_plan(problem, plan), plan)


def write(plan: Plan, folder: Location, formats: Iterable[str] | None = None) -> list[Path]:
    """Write a plan's output files into `folder`, and return their paths.

    `formats` names the writers, such as `["json", "csv"]`. Without it, every writer that is on by
    default is used. Either all the files are written, or none is.
    """
    plan = up_to_date(plan)
    files: dict[str, bytes | None] = {}
    for writer in writers_for(plan.problem.instance.registry, formats):
        with blaming(writer):
            files |= writer.write(plan)
    return write_files(Path(folder), files)


def _registry(scenario: Scenario, plugins: Iterable[object]) -> Registry:
    """The installed plugins, the scenario's and `plugins`. One that is given twice counts once."""
    given = {id(plugin): plugin for plugin in (*scenario.plugins, *plugins)}
    return Registry.load(given.values())


def _check_settings(time_limit: float | None, gap: float, threads: int | None, seed: int) -> None:
    problems = []
    if time_limit is not None and not 0 < time_limit <= 1e8:
        problems.append("the time limit must be more than 0 and at most 1e8 seconds")
    if not 0 <= gap <= 1:
        problems.append("the gap must be a share from 0 to 1")
    if threads is not None and not 1 <= threads <= 64:
        problems.append("threads must be from 1 to 64")
    if not 0 <= seed <= 2_000_000_000:
        problems.append("the seed must be from 0 to 2,000,000,000")
    if problems:
        raise InputError(*problems)
