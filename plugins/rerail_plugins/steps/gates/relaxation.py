"""The relaxation, in which people may miss a train with room. It gives a bound, and a start."""

import numpy as np

from rerail import Answer, Model, Program, Runner
from rerail_plugins.steps.gates.incumbent import Floats, Incumbent

MOST_DEPARTURES = 400
"""A model that follows more than these is large: too slow to solve with binaries."""
WHOLE_NUMBER_SECONDS = 4.0


def relax(incumbent: Incumbent, runner: Runner) -> Floats | None:
    """Raise the bound. The solution returned is also good in ties, so it is a far better start."""
    model, x = incumbent.model, None
    program = model.with_cuts(model.relaxation(model.open_gates()))
    if runner.has("continuous"):
        x = solve_loosely(program, incumbent.objective, runner).x
    if x is not None:
        incumbent.least_tie = float(model.tie @ x)
    if x is None or not incumbent.near_bound(x, 0):
        answer = solve_loosely(program, model.cost, runner, x)
        incumbent.raise_bound(answer.bound)
        x = answer.x if x is None else x
    return x


def is_large(model: Model, program: Program) -> bool:
    return bool(np.isfinite(program.row_lower[model.pairs[0]]).sum() > MOST_DEPARTURES)


def solve_loosely(
    program: Program, cost: Floats, runner: Runner, hint: Floats | None = None
) -> Answer:
    """Solve without insisting on whole numbers.

    A solver that has nothing else keeps them. It comes close quickly and would take long to
    prove the rest, so it gets a short time and twice the gap.
    """
    if runner.has("continuous"):
        return runner.solve(program.relaxed(), cost, hint)
    return runner.within(WHOLE_NUMBER_SECONDS).solve(program, cost, gap=2 * runner.gap)
