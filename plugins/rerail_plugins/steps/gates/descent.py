"""Local search: solve for a pattern, round, replay, and move to a neighbouring pattern.

A departure that is exactly full, with no room and nobody refused, could be of either kind. The
neighbouring pattern flips those. The last solution fits it too, so the next can only be better.
"""

import math
from collections.abc import Callable

from rerail import Program
from rerail_plugins.steps.gates.arrays import Floats
from rerail_plugins.steps.gates.incumbent import Incumbent
from rerail_plugins.steps.gates.margins import Margins
from rerail_plugins.steps.gates.pattern import (
    FullTrainPattern,
    exactly_full,
    pair_slacks,
    underfilled,
)
from rerail_plugins.steps.gates.relaxation import precision, solve_relaxed
from rerail_plugins.steps.gates.rounding import floored, rounded

MOST_ROUNDS = 30
"""A limit on the linear programs of one descent, in case its patterns go round in a circle."""
TIE_TOLERANCE = 0.02
"""The share of queueing time that is not worth another linear program."""

Variation = Callable[[Program], tuple[Program, Floats]]
"""Gives another program and cost to solve in place of the model's."""


def descend(
    incumbent: Incumbent, x: Floats, first_penalty: int = 0, vary: Variation | None = None
) -> None:
    """Go from any values of the entries, until the gates keep the rules and no longer improve.

    A `first_penalty` above 0 says that the pattern of `x` is good, and holds the descent nearer
    to it. Otherwise the descent starts from the pattern that the entries of `x` have in a replay.
    """
    model = incumbent.model
    gates = floored(model, x)
    pattern = FullTrainPattern(model, x if first_penalty else model.point(gates), first_penalty)
    margins = Margins(model)
    previous = None
    for _ in range(MOST_ROUNDS):
        runner = incumbent.runner
        if runner.out_of_time():
            return
        program = margins.applied(model.program(gates))
        cost = model.cost
        if vary:
            program, cost = vary(program)
        cost = cost + pattern.penalty(program)
        solution = solve_relaxed(model, program, cost, runner, x, break_ties=True).x
        if solution is None:
            # A program is true only near its gates, and shut gates keep the most rules.
            shut_gates = model.shut_gates()
            if gates == shut_gates:
                return
            gates = shut_gates
            continue

        x = solution
        gates = rounded(model, x)
        candidate = incumbent.offer(gates)
        slacks = pair_slacks(model, program, x)
        slacks[slacks <= precision(runner)] = 0
        is_local_optimum = False
        if underfilled(slacks, 0).any():
            if pattern.stalled:
                return
        else:
            is_local_optimum = not exactly_full(slacks).any() or _converged(incumbent, previous, x)
            if not candidate.feasible:  # Rounding or the replay broke a row that `x` keeps.
                margins.widen(candidate.excess)
            elif is_local_optimum:
                return
        pattern.move(slacks, candidate.x, flip=not is_local_optimum)
        previous = x


def _converged(incumbent: Incumbent, previous: Floats | None, x: Floats) -> bool:
    """Whether the cost and the tie-break cost are near their bounds, or have ceased to fall."""
    cost, tie = incumbent.model.cost, incumbent.model.tie
    gap = incumbent.runner.gap
    cost_gain = tie_gain = math.inf
    if previous is not None:
        cost_gain = float(cost @ (previous - x))
        tie_gain = float(tie @ (previous - x))
    cost_is_settled = cost_gain <= gap / 10 * abs(cost @ x) or incumbent.near_bound(x, gap / 2)
    tie_to_gain = min(tie_gain, float(tie @ x) - incumbent.least_tie)
    return bool(cost_is_settled and tie_to_gain <= TIE_TOLERANCE * abs(tie @ x))
