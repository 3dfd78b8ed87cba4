"""From a timetable and a fairness value to the finished option, with its bound and notes."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from attrs import evolve

from rerail import Gates, NoPlanError, Option, Problem, Runner, Times
from rerail_plugins.steps.gates.arrays import ZERO
from rerail_plugins.steps.gates.fairness import as_percent, stating_fairness
from rerail_plugins.steps.gates.fairness.last_trains import sparing_last_trains
from rerail_plugins.steps.gates.fairness.loosening import is_met, note_on_unmet, settle_fairness
from rerail_plugins.steps.gates.incumbent import Incumbent
from rerail_plugins.steps.gates.infeasibility import why_no_gates
from rerail_plugins.steps.gates.relaxation import relaxation, solve_relaxed
from rerail_plugins.steps.gates.search import search_gates


def best_option(problem: Problem, times: Times, fairness: float, known: Sequence[Gates]) -> Option:
    """Open gates if they will do, and otherwise the best that the search finds.

    `known` are the gates of other options on this timetable, which are worth trying as they are.
    """
    left_open = problem.option(times, problem.open_gates(fairness), fairness, math.inf)
    if _needs_no_control(problem, times, left_open):
        return left_open
    search_within = partial(_searched_option, problem, times, fairness)
    return sparing_last_trains(problem, times, left_open, search_within, known)


def _needs_no_control(problem: Problem, times: Times, left_open: Option) -> bool:
    """Whether open gates keep the rules, and cost within the gap of the least possible."""
    _, least_cost = problem.least_costs(times)
    passenger_cost = problem.cost(times, left_open) - problem.cost(times)
    tolerance = problem.runner.gap * abs(least_cost) + ZERO
    is_near_least = passenger_cost - least_cost <= tolerance < math.inf
    return is_near_least and all(v.excused for v in problem.violations(times, left_open))


def _searched_option(
    problem: Problem, times: Times, asked: float, aim: float, known: Sequence[Gates]
) -> Option:
    """The best option within the fairness `aim`, which is the value `asked` for or a looser one."""
    runner = problem.runner
    _, least_cost = problem.least_costs(times)
    search = partial(search_gates, least_cost)
    first = search(problem.model(times, asked).given(aim), runner, known)
    incumbent, out_of_reach = settle_fairness(first, asked, least_cost, search, known)
    if incumbent.best is None:
        raise NoPlanError(why_no_gates(problem, times, incumbent.model))
    met = incumbent.model.fairness
    option = problem.option(times, incumbent.best.gates, met, _most_served(incumbent, runner))
    option = evolve(option, bound=max(option.bound, option.served))
    option = stating_fairness(option, asked, met, out_of_reach)
    note = _note_on_time(first, option) if is_met(first) else note_on_unmet(first, option)
    if note:
        problem.note(note)
    return option


def _most_served(incumbent: Incumbent, runner: Runner) -> float:
    """An upper bound on the passengers served.

    Where they are the only objective, the bound on the cost gives it. Otherwise it takes a solve.
    """
    model = incumbent.model
    served = np.zeros(len(model.cost))
    served[model.columns.served] = 1
    weights = model.cost[np.flatnonzero(model.cost)]
    has_other_costs = model.cost[served == 0].any()
    if not has_other_costs and len(set(weights)) == 1 and weights[0] < 0:
        return float(incumbent.bound / weights[0])
    return abs(solve_relaxed(model, relaxation(model), -served, runner).bound)


def _note_on_time(incumbent: Incumbent, option: Option) -> str | None:
    # The search for rate orders never changes over to the shorter limit of `incumbent.runner`.
    runner = incumbent.runner if option.orders is None else incumbent.full_runner
    if option.gap > runner.gap and runner.out_of_time():
        fairness = as_percent(incumbent.model.fairness)
        return f"Time ran out for fairness {fairness}; this is the best plan so far."
    return None
