"""Where a fairness value cannot be met: finding the tightest that can."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from attrs import evolve

from rerail import Gates, Model, Program, Runner
from rerail_plugins.steps.gates.descent import descend
from rerail_plugins.steps.gates.incumbent import Floats, Incumbent, patient
from rerail_plugins.steps.gates.relaxation import relaxation, solve_loosely

FINEST = 0.01
"""Whole passengers may meet a finer value than this only if nearly all stay outside."""
UNITS, STEP = 10_000, 0.0005
PRICE = 3
"""Each 1% of fairness is worth so many per cent of the passengers."""
Search = Callable[[Model, Runner, Sequence[Gates]], Incumbent]


def is_met(incumbent: Incumbent) -> bool:
    if incumbent.best is None:
        return False
    served = incumbent.best.x[incumbent.model.columns.served].sum()
    return incumbent.model.fairness >= FINEST or (served > 0 and incumbent.solved(FINEST))


def loosened(
    first: Incumbent, search: Search, runner: Runner, known: Sequence[Gates]
) -> tuple[Incumbent, float]:
    """Up from an estimate in growing steps, and then by bisection. With no best if none is met.

    No gates meet a value below the bound that comes with it.
    """
    model, bound = first.model, -math.inf
    known = [*known, first.unfair.gates] if first.unfair else known
    if not runner.out_of_time():
        bound = solve_loosely(model, *_any_value(model, relaxation(model)), runner).bound
    failed, met, step, found = max(bound - STEP, model.fairness), math.inf, STEP, None
    if (
        failed < 1
        and not runner.out_of_time()
        and (estimate := _priced(model, runner.share(2))).best
    ):
        known, step = [*known, estimate.best.gates], max(estimate.model.fairness - failed, STEP)
    while failed < 1 and met - failed > 1.5 * STEP and not runner.out_of_time():
        value = min(_rounded_up(min(failed + step, (failed + met) / 2)), 1.0)
        if is_met(incumbent := search(model.given(value), runner.share(2), known)):
            found = tightened(incumbent, failed)
            met, runner = found.model.fairness, patient(runner)
        else:
            failed, step = value, 3 * step
            bound = value if incumbent.bound == math.inf else bound
    return tightened(found or search(model.given(1.0), runner, known), model.fairness), bound


def _priced(model: Model, runner: Runner) -> Incumbent:
    """The gates that a descent finds when it may loosen the value, at a price."""
    incumbent, shut = Incumbent(model.given(1.0), runner), model.point(model.shut_gates())
    price = PRICE * sum(model.limits.upper[columns[-1]] for columns in model.entries.values())

    def subproblem(program: Program) -> tuple[Program, Floats]:
        program, cost = _any_value(model, program)
        return program, model.cost + price * cost

    descend(incumbent, shut, vary=subproblem)
    if incumbent.latest and incumbent.latest.feasible:
        incumbent.best = incumbent.latest
    return tightened(incumbent, model.fairness)


def _any_value(model: Model, program: Program) -> tuple[Program, Floats]:
    """The program with any looser fairness value allowed, and that value as a cost."""
    column = model.columns.fairness
    return program.bounded([column], model.fairness, 1), np.eye(1, len(program.lower), column)[0]


def tightened(incumbent: Incumbent, least: float) -> Incumbent:
    """The same gates under the tightest value that they meet, from `least` on."""
    if (best := incumbent.best) is None:
        return incumbent
    model, limits = incumbent.model, incumbent.model.limits
    own = (limits.columns == model.columns.fairness) & (limits.weights < 0)
    spare = (limits.row_upper - limits.activity(best.x))[limits.rows[own]] / -limits.weights[own]
    tightest = _rounded_up(max(model.fairness - spare.min(initial=1), least))
    for value in tightest, max(tightest, FINEST):
        other = evolve(incumbent, model=model.given(min(value, model.fairness)), best=None)
        if other.offer(best.gates).feasible and is_met(other):
            return other
    return incumbent


def _rounded_up(value: float) -> float:
    return math.ceil(value * UNITS - 1e-6) / UNITS
