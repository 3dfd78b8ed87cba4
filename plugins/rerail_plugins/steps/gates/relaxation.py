"""The relaxation, in which people may miss a train with room. It gives a bound, and a start."""

import math

import numpy as np

from rerail import Model, Program, Runner
from rerail_plugins.steps.gates.incumbent import Floats, Incumbent

MOST_DEPARTURES = 400
"""A model that follows more than these is large: too slow to solve with binaries."""
WHOLE_NUMBER_SECONDS = 4.0


def relax(incumbent: Incumbent, runner: Runner) -> Floats | None:
    """Raise the bound. Returns a solution that is also good in ties, which is a far better start."""
    model, x = incumbent.model, None
    program = flow_program(model, model.relaxation(model.open_gates()), runner)
    if runner.has("continuous"):
        x = solve_loosely(program, incumbent.objective, runner).x
    if x is not None:
        incumbent.least_tie = model.tie @ x
    if x is None or not incumbent.near_bound(x, 0):
        answer = solve_loosely(program, model.cost, runner, x)
        incumbent.raise_bound(answer.bound)
        x = answer.x if x is None else x
    return x


def is_large(model: Model, program: Program) -> bool:
    return bool(np.isfinite(program.row_lower[model.pairs[0]]).sum() > MOST_DEPARTURES)


def flow_program(model: Model, program: Program, runner: Runner) -> Program:
    """Cuts tighten a linear program, and only slow a search in whole numbers."""
    return model.with_cuts(program) if runner.has("continuous") else program


def solve_loosely(
    program: Program, cost: Floats, runner: Runner, hint: Floats | None = None
) -> tuple[Floats | None, float]:
    """Solve without insisting on whole numbers.

    A solver that has nothing else keeps them. It comes close quickly and would take long to
    prove the rest, so it gets a short time and twice the gap.
    """
    if runner.has("continuous"):
        return runner.solve(program.relaxed(), cost, hint)
    return runner.within(WHOLE_NUMBER_SECONDS).solve(program, cost, gap=2 * runner.gap)
