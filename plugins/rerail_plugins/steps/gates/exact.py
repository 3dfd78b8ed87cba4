"""Closing the gap of a small model, with a binary variable for each departure that needs one.

With binaries for only some, it is still a relaxation, and mostly shows that the bound was too
high. Those departures that stray in its solution get one too, until none does.
"""

import numpy as np

from rerail import Model, Program, Runner
from rerail_plugins.steps.gates.descent import descend
from rerail_plugins.steps.gates.incumbent import Floats, Incumbent, Mask, patient, slacks
from rerail_plugins.steps.gates.relaxation import precision, relaxation
from rerail_plugins.steps.gates.rounding import rounded

MOST_DEPARTURES = 400
"""A model that follows more than these is too slow to solve with binaries."""


def modelled_pairs(model: Model, program: Program, runner: Runner) -> Mask | None:
    """The pairs that a program has, if the solver can be given a binary for each."""
    modelled = np.isfinite(program.row_lower[model.pairs].sum(axis=0))
    return modelled if runner.has("integer") and modelled.sum() <= MOST_DEPARTURES else None


def close_gap(incumbent: Incumbent) -> None:
    model, runner = incumbent.model, incumbent.runner
    if incumbent.solved() or runner.out_of_time():
        return
    runner = patient(runner) if model.fairness < 1 else runner  # A looser value may be met instead.
    if (modelled := modelled_pairs(model, program := relaxation(model), runner)) is None:
        return
    chosen = np.zeros_like(modelled)
    while runner.has("continuous") and not incumbent.solved():
        if (x := _solve(incumbent, program.relaxed(), chosen, runner.share(1.5))) is None:
            break
        strays = (slacks(model, program, x).min(axis=0) > precision(runner)) & ~chosen
        if chosen.any():
            descend(incumbent, x, trust=3)
        if not strays.any():
            break
        chosen |= strays
    if not incumbent.solved():
        _solve(incumbent, program, modelled, runner)
        _polish(incumbent, modelled, runner)


def _solve(incumbent: Incumbent, program: Program, chosen: Mask, runner: Runner) -> Floats | None:
    model = incumbent.model
    exact = program.with_choices(model.pairs[:, chosen])
    x, bound = runner.solve(exact, model.cost, _hint(incumbent, chosen), runner.gap / 2)
    incumbent.raise_bound(bound)
    if x is not None:
        incumbent.offer(rounded(model, x))
    return None if x is None else x[: len(model.cost)]


def _polish(incumbent: Incumbent, modelled: Mask, runner: Runner) -> None:
    """The best whole entries near the best gates, and among those the least in ties."""
    model = incumbent.model
    for objective, gap in (model.cost, runner.gap / 2), (model.tie, 0.01):
        if best := incumbent.best:
            program = model.program(best.gates).with_choices(model.pairs[:, modelled])
            used = np.flatnonzero(model.cost)
            program = program.with_rows(
                0, used, model.cost[used], -np.inf, model.cost @ best.x + 1e-6
            )
            if (
                x := runner.solve(program, objective, _hint(incumbent, modelled), gap).x
            ) is not None:
                incumbent.offer(rounded(model, x))


def _hint(incumbent: Incumbent, chosen: Mask) -> Floats | None:
    """The best gates as a solution of a program with binaries for the chosen pairs."""
    if incumbent.best is None:
        return None
    refused, room = slacks(incumbent.model, incumbent.model.limits, incumbent.best.x)[:, chosen]
    return np.append(incumbent.best.x, room < refused)
