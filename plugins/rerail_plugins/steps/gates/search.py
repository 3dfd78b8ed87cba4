"""Stage two: the best whole-number gates for one timetable and one fairness value.

Open gates are taken if they do. Otherwise the relaxation gives a bound and a start, a descent
from there gives the incumbent, and only a gap that this leaves calls for mixed-integer programs.
Every candidate is replayed, so whatever a solver says, the incumbent keeps the rules.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from attrs import evolve

from rerail import Gates, Model, NoPlanError, Option, Problem, Runner, Times
from rerail_plugins.steps.gates import rolling
from rerail_plugins.steps.gates.clash import clashes
from rerail_plugins.steps.gates.descent import descend
from rerail_plugins.steps.gates.exact import close_gap
from rerail_plugins.steps.gates.fallback import fall_back
from rerail_plugins.steps.gates.incumbent import ZERO, Incumbent
from rerail_plugins.steps.gates.last_trains import must_shut_out, shut_out
from rerail_plugins.steps.gates.loosening import FINEST, is_met, loosened, tightened
from rerail_plugins.steps.gates.orders import give_orders
from rerail_plugins.steps.gates.relaxation import relax, relaxation, solve_loosely


def best_option(problem: Problem, times: Times, fairness: float, known: Sequence[Gates]) -> Option:
    runner, (_, least) = problem.runner, problem.least_costs(times)
    left_open = problem.option(times, problem.open_gates(fairness), fairness, math.inf)
    excess = problem.cost(times, left_open) - problem.cost(times) - least
    if excess <= runner.gap * abs(least) + ZERO < math.inf and all(
        violation.excused for violation in problem.violations(times, left_open)
    ):
        return left_open

    if must_shut_out(problem, times, left_open):
        free = _searched(problem, times, fairness, known, 1.0)
    else:
        fair = _searched(problem, times, fairness, known, fairness)
        if fairness == 1 or not (kept_out := shut_out(problem, times, fair)):
            return fair
        free = _searched(problem, times, fairness, [*known, fair.gates], 1.0)
        if free.stranded >= fair.stranded or shut_out(problem, times, free) >= kept_out:
            return fair
    if free.requested is not None:
        asked = f"{round(fairness * 100, 2):g}%"
        problem.note(f"Fairness {asked} would keep people from last trains that have room.")
    return free


def _searched(
    problem: Problem, times: Times, fairness: float, known: Sequence[Gates], aim: float
) -> Option:
    """The best option within `aim`. If that is looser than `fairness`, it says what it meets."""
    runner, (_, least) = problem.runner, problem.least_costs(times)
    model, find = problem.model(times, fairness).given(aim), partial(search, least)
    incumbent = first = find(model, runner, known)
    tightest = fairness
    if aim > fairness:
        incumbent = tightened(first, fairness)
    elif not first.best and first.unfair and rolling.is_too_large(model):
        incumbent = Incumbent(model.given(1.0), runner, least)
        incumbent.offer(first.unfair.gates)
        incumbent = tightened(incumbent, fairness)
    elif not is_met(first):
        incumbent, tightest = loosened(first, find, runner, known)
    if incumbent.best is None:
        raise NoPlanError(_failure(problem, times, incumbent.model))
    met = incumbent.model.fairness
    option = problem.option(times, incumbent.best.gates, met, _most_served(incumbent, runner))
    option = evolve(
        option,
        bound=max(option.bound, option.served),
        requested=None if met == fairness else fairness,
        out_of_reach=first.bound == math.inf and met <= tightest + FINEST,
    )
    for note in _notes(first, option, runner):
        problem.note(note)
    return option


def search(least: float, model: Model, runner: Runner, known: Sequence[Gates]) -> Incumbent:
    """`known` gates are worth trying as they are. A re-plan is no worse than the earlier plan."""
    incumbent = Incumbent(model, runner, least)
    if model.scenario.control.min_order is not None:
        give_orders(incumbent, runner)
        return incumbent
    if (earlier := model.earlier_gates()) and (candidate := incumbent.offer(earlier)).feasible:
        incumbent.ceiling = float(model.cost @ candidate.x)
    if not rolling.in_stages(incumbent, partial(_stage, least)):
        _improve(incumbent, known)
    return incumbent


def _stage(least: float, model: Model, runner: Runner) -> Incumbent:
    """A stage loosens fairness only if the whole window, which would do better, is too large."""

    def find(model: Model, runner: Runner, known: Sequence[Gates]) -> Incumbent:
        _improve(incumbent := Incumbent(model, runner, least), known)
        return incumbent

    first = find(model, runner, ())
    if first.best or not rolling.is_too_large(model):
        return first
    return loosened(first, find, runner, ())[0]


def _improve(incumbent: Incumbent, known: Sequence[Gates]) -> None:
    left_open, gap = incumbent.offer(incumbent.model.open_gates()), incumbent.runner.gap
    # Where open gates serve all, the best often does too, and then it needs no other bound.
    put_off = incumbent.near_bound(left_open.x, gap)
    x = left_open.x if put_off else relax(incumbent, incumbent.runner)
    if incumbent.best is left_open and incumbent.solved():
        return
    for gates in known:
        incumbent.offer(gates)
    if x is not None:
        descend(incumbent, incumbent.best.x if put_off and incumbent.best else x)
    if put_off and not incumbent.solved():
        relax(incumbent, incumbent.runner)
    last = None
    while incumbent.best is not last and (last := incumbent.best) and not incumbent.solved():
        descend(incumbent, last.x, trust=1)  # A low penalty may lead out of a local optimum.
    fall_back(incumbent)
    close_gap(incumbent)


def _most_served(incumbent: Incumbent, runner: Runner) -> float:
    """The cost's bound gives it, if nothing else is weighted."""
    model, served = incumbent.model, np.zeros(len(incumbent.model.cost))
    served[model.columns.served] = 1
    weights = model.cost[np.flatnonzero(model.cost)]
    if not model.cost[served == 0].any() and len(set(weights)) == 1 and weights[0] < 0:
        return float(incumbent.bound / weights[0])
    return abs(solve_loosely(model, relaxation(model), -served, runner).bound)


def _notes(first: Incumbent, option: Option, runner: Runner) -> list[str]:
    asked = f"{round(first.model.fairness * 100, 2):g}%"
    if is_met(first):
        limited = runner if option.orders is not None else first.runner
        late = option.gap > runner.gap and limited.out_of_time()
        return [f"Time ran out for fairness {asked}; this is the best plan so far."] * late
    if first.best:
        return [f"Whole passengers meet {asked} only if many more stay outside."]
    if first.bound < math.inf and runner.out_of_time():
        return [f"Time ran out before fairness {asked} was met; more time may meet it."]
    unsure = first.bound == math.inf and not option.out_of_reach
    return [f"No gates meet fairness {asked}, but some may be fairer than these."] * unsure


def _failure(problem: Problem, times: Times, model: Model) -> str:
    if lines := list(clashes(model, problem.runner)):
        return "\n  ".join(["No gate plan keeps every passenger rule.", *lines])
    shut = problem.option(times, model.shut_gates(), 1.0)
    broken = {v.rule: v for v in problem.violations(times, shut) if not v.excused}
    lines = [str(evolve(violation, fairness=None)) for violation in broken.values()]
    return "\n  ".join(["No gate plan was found." + " With the gates shut:" * bool(lines), *lines])
