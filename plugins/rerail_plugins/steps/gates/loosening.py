"""Where a fairness value cannot be met: finding the tightest that can."""

import math
from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from attrs import evolve

from rerail import Model, Runner
from rerail_plugins.steps.gates.incumbent import Incumbent
from rerail_plugins.steps.gates.relaxation import relaxation, solve_loosely

FINEST = 0.01
"""Whole passengers may meet a finer value than this only if nearly all stay outside."""
UNITS, FIRST_STEP = 10_000, 0.0005


def is_met(incumbent: Incumbent) -> bool:
    if incumbent.best is None:
        return False
    served = incumbent.best.x[incumbent.model.columns.served].sum()
    return incumbent.model.fairness >= FINEST or (served > 0 and incumbent.solved(FINEST))


def loosened(
    model: Model, search: Callable[[Model, Runner], Incumbent], runner: Runner
) -> Incumbent:
    """Up from a bound in growing steps, and then by bisection. It has no best if none is met."""
    least, found = _least_fairness(model, runner), None
    failed, met, step = max(least - FIRST_STEP, model.fairness), math.inf, FIRST_STEP
    while failed < 1 and met - failed > 1.5 * FIRST_STEP and not runner.out_of_time():
        value = min(_rounded_up(min(failed + step, (failed + met) / 2)), 1.0)
        if is_met(incumbent := search(model.given(value), runner.share(2))):
            found = _tightened(incumbent, failed)
            met = found.model.fairness
        else:
            failed, step = value, 3 * step
    return _tightened(found or search(model.given(1.0), runner), model.fairness)


def _tightened(incumbent: Incumbent, least: float) -> Incumbent:
    """The same gates under the tightest value that they meet, from `least` on."""
    if (best := incumbent.best) is None:
        return incumbent

    def meeting(units: int) -> Incumbent:
        other = evolve(incumbent, model=incumbent.model.given(units / UNITS), best=None)
        other.offer(best.gates)
        return other

    values = range(math.ceil(least * UNITS), round(incumbent.model.fairness * UNITS) + 1)
    return meeting(values[bisect_left(values[:-1], True, key=lambda v: is_met(meeting(v)))])


def _rounded_up(value: float) -> float:
    return math.ceil(value * UNITS - 1e-6) / UNITS


def _least_fairness(model: Model, runner: Runner) -> float:
    """No gates meet a tighter value. It is infinite if no value has any."""
    column = model.columns.fairness
    program = relaxation(model).bounded([column], model.fairness, 1)
    cost = np.eye(1, len(program.lower), column)[0]
    return max(model.fairness, solve_loosely(model, program, cost, runner).bound)
