"""Closing the gap of a small model, with a binary variable for "this train leaves full".

With binaries for only some departures, the program is still a relaxation, and is mostly enough to
show that the bound was too hopeful. So binaries are added lazily: each departure that is
underfilled in a solution gets one, until none is. The full mixed-integer program comes last.
"""

import numpy as np

from rerail import Model, Program, Runner
from rerail_plugins.steps.gates.arrays import ZERO, Floats, Mask
from rerail_plugins.steps.gates.descent import descend
from rerail_plugins.steps.gates.incumbent import Incumbent, with_default_limit
from rerail_plugins.steps.gates.pattern import pair_slacks, underfilled
from rerail_plugins.steps.gates.relaxation import precision, relaxation
from rerail_plugins.steps.gates.rounding import rounded

MOST_DEPARTURES = 400
"""A model that follows more than these is too slow to solve with binaries."""
TIE_GAP = 0.01
"""The share of queueing time that is not worth a longer mixed-integer solve."""


def pairs_for_binaries(model: Model, program: Program, runner: Runner) -> Mask | None:
    """(pairs,): those that the program has. None if the solver cannot take a binary for each."""
    in_program = np.asarray(np.isfinite(program.row_lower[model.pairs]).all(axis=0))
    if runner.has("integer") and in_program.sum() <= MOST_DEPARTURES:
        return in_program
    return None


def close_gap(incumbent: Incumbent) -> None:
    model, runner = incumbent.model, incumbent.runner
    if incumbent.solved() or runner.out_of_time():
        return
    if model.fairness < 1:  # Even with no plan yet, a looser value may be met instead.
        runner = with_default_limit(runner)
    program = relaxation(model)
    all_pairs = pairs_for_binaries(model, program, runner)
    if all_pairs is None:
        return
    if runner.has("continuous"):
        _add_binaries_lazily(incumbent, program.relaxed(), runner)
    if not incumbent.solved():
        _solve(incumbent, program, all_pairs, runner)
        _polish(incumbent, all_pairs, model.cost, runner, runner.gap / 2)
        _polish(incumbent, all_pairs, model.tie, runner, TIE_GAP)


def _add_binaries_lazily(incumbent: Incumbent, program: Program, runner: Runner) -> None:
    model = incumbent.model
    has_binary = np.zeros(model.pairs.shape[1], dtype=bool)
    while not incumbent.solved():
        x = _solve(incumbent, program, has_binary, runner.share(1.5))
        if x is None:
            return
        if has_binary.any():  # Otherwise `x` is the relaxation's, which has had its descent.
            descend(incumbent, x, first_penalty=3)
        needs_binary = underfilled(pair_slacks(model, program, x), precision(runner)) & ~has_binary
        if not needs_binary.any():
            return
        has_binary |= needs_binary


def _solve(
    incumbent: Incumbent, program: Program, has_binary: Mask, runner: Runner
) -> Floats | None:
    """Raise the bound and offer the solution, which is returned without its binaries."""
    model = incumbent.model
    with_binaries = program.with_choices(model.pairs[:, has_binary])
    x, bound = runner.solve(with_binaries, model.cost, _hint(incumbent, has_binary), runner.gap / 2)
    incumbent.raise_bound(bound)
    if x is None:
        return None
    incumbent.offer(rounded(model, x))
    return x[: len(model.cost)]


def _polish(
    incumbent: Incumbent, has_binary: Mask, objective: Floats, runner: Runner, gap: float
) -> None:
    """Minimise `objective` over whole entries near the best gates, at no higher cost."""
    model, best = incumbent.model, incumbent.best
    if best is None:
        return
    program = model.program(best.gates).with_choices(model.pairs[:, has_binary])
    priced = np.flatnonzero(model.cost)
    program = program.with_rows(0, priced, model.cost[priced], -np.inf, model.cost @ best.x + ZERO)
    x = runner.solve(program, objective, _hint(incumbent, has_binary), gap).x
    if x is not None:
        incumbent.offer(rounded(model, x))


def _hint(incumbent: Incumbent, has_binary: Mask) -> Floats | None:
    """The best gates as a solution of a program with binaries for these pairs."""
    model, best = incumbent.model, incumbent.best
    if best is None:
        return None
    refused, room = pair_slacks(model, model.limits, best.x)[:, has_binary]
    return np.append(best.x, room < refused)
