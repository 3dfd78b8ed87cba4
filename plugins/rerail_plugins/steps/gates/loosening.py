"""Where a fairness value cannot be met: finding the tightest that can."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from rerail import Model, Runner
from rerail_plugins.steps.gates.fallback import fall_back
from rerail_plugins.steps.gates.incumbent import Incumbent
from rerail_plugins.steps.gates.relaxation import flow_program, solve_loosely

FINEST = 0.01
"""Whole passengers may meet a finer value than this only if nearly all stay outside."""


def is_met(incumbent: Incumbent) -> bool:
    if incumbent.best is None:
        return False
    served = incumbent.best.x[incumbent.model.columns.served].sum()
    return incumbent.model.fairness >= FINEST or (served > 0 and incumbent.solved(FINEST))


def loosened(
    model: Model, search: Callable[[Model, Runner], Incumbent], runner: Runner
) -> Incumbent:
    """The first looser value that is met. The result has no best if there is none."""
    least = _least_fairness(model, runner)
    for value in _values(least, model.fairness) if least < math.inf else ():
        if runner.out_of_time():
            break
        if is_met(incumbent := search(model.given(value), runner.share(2))):
            return incumbent
    fall_back(unfair := Incumbent(model.given(1.0)))
    for value in _values(model.fairness, model.fairness) if unfair.best else ():
        if (incumbent := Incumbent(model.given(value))).offer(unfair.best.gates).feasible:  # type: ignore[union-attr]
            return incumbent
    return unfair


def _least_fairness(model: Model, runner: Runner) -> float:
    """No gates meet a tighter value. It is infinite if no value has any."""
    column = model.columns.fairness
    program = flow_program(model, model.relaxation(model.open_gates()), runner)
    cost = np.eye(1, len(program.lower), column)[0]
    return max(
        model.fairness, solve_loosely(program.bounded([column], model.fairness, 1), cost, runner)[1]
    )


def _values(least: float, asked: float) -> Iterator[float]:
    """From the least, in growing steps."""
    step, tried = 0.0, asked
    while tried < 1:
        if (value := min(math.ceil((least + step) * 1e4 - 1e-6) / 1e4, 1.0)) > tried:
            yield (tried := value)
        step = 3 * step or 0.0005
