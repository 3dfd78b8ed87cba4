"""Local search: solve for a pattern, round, replay, and move to a neighbouring pattern.

A departure that is both full and refuses nobody could be of either kind. The neighbour flips those.
"""

from collections.abc import Callable

import numpy as np

from rerail import Program
from rerail_plugins.steps.gates.incumbent import Floats, Incumbent, slacks
from rerail_plugins.steps.gates.margins import Margins
from rerail_plugins.steps.gates.pattern import Pattern
from rerail_plugins.steps.gates.relaxation import precision, solve_loosely
from rerail_plugins.steps.gates.rounding import floored, rounded

MOST_STEPS = 30
TIE_TOLERANCE = 0.02
Variation = Callable[[Program], tuple[Program, Floats]]
"""Gives another program and cost to solve in place of the model's."""


def descend(incumbent: Incumbent, x: Floats, trust: int = 0, vary: Variation | None = None) -> None:
    """From any values of the entries, until the gates keep the rules and no longer improve."""
    model, gates, last = incumbent.model, floored(incumbent.model, x), None
    pattern, margins = Pattern(model, x if trust else model.point(gates), trust), Margins(model)
    for _ in range(MOST_STEPS):
        if (runner := incumbent.runner).out_of_time():
            return
        program = margins.applied(model.program(gates))
        program, cost = vary(program) if vary else (program, model.cost)
        cost = cost + pattern.penalty(program)
        if (found := solve_loosely(model, program, cost, runner, x, ties=True).x) is None:
            if gates == (gates := model.shut_gates()):
                return
            continue  # A program is true near its gates alone, and shut ones keep the most rules.
        x, gates = found, rounded(model, found)
        candidate, slack = incumbent.offer(gates), slacks(model, program, x)
        slack[slack <= precision(runner)] = 0
        strays, could_flip = (slack.min(axis=0) > 0).any(), (slack.max(axis=0) == 0).any()
        done = not strays and (not could_flip or _converged(incumbent, last, x))
        if (done and candidate.feasible) or (strays and pattern.stalled):
            return
        if not (candidate.feasible or strays):
            margins.widen(candidate.excess)
        pattern.move(slack, candidate.x, flip=not done)
        last = x


def _converged(incumbent: Incumbent, last: Floats | None, x: Floats) -> bool:
    """Whether the cost and the tie cost are near their bounds, or have ceased to fall."""
    cost, tie, gap = incumbent.model.cost, incumbent.model.tie, incumbent.runner.gap
    cost_gain, tie_gain = (np.inf if last is None else w @ (last - x) for w in (cost, tie))
    return bool(
        (cost_gain <= gap / 10 * abs(cost @ x) or incumbent.near_bound(x, gap / 2))
        and min(tie_gain, tie @ x - incumbent.least_tie) <= TIE_TOLERANCE * abs(tie @ x)
    )
