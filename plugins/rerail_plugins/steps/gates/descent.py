"""Local search over *patterns*, which say for each departure whether it leaves full.

Everyone who fits must get on, so a train either leaves full or refuses nobody. Given the pattern,
what remains is a linear program. Its solution may *stray*, leaving people behind a train with
room, at a penalty that grows until it no longer does. A departure that strays takes the kind that
it has in the replay, and in the end that with the gates shut, which can nearly always be kept. One
that is both full and refuses nobody could be of either kind, so the neighbouring pattern flips it.
"""

import numpy as np

from rerail import Model, Program, Runner
from rerail_plugins.steps.gates.fallback import shrink
from rerail_plugins.steps.gates.incumbent import ZERO, Floats, Incumbent, Mask, slacks
from rerail_plugins.steps.gates.margins import Margins
from rerail_plugins.steps.gates.relaxation import is_large, solve_loosely
from rerail_plugins.steps.gates.rounding import rounded

PENALTIES = 0.02 * 5.0 ** np.arange(8)
MOST_STEPS = 30
TIE_TOLERANCE = 0.02


def descend(incumbent: Incumbent, x: Floats, runner: Runner) -> None:
    """From any values of the entries, until the gates keep the rules and no longer improve."""
    model, gates, last = incumbent.model, rounded(incumbent.model, x, smooth=False), None
    shut = model.point(model.shut_gates())
    pattern, safe = _pattern(model, model.point(gates)), _pattern(model, shut)
    margins, level = Margins(model, shut), int(is_large(model, model.limits))
    # Whole entries fill a train only to within a passenger or two.
    noise = 0.01 if runner.has("continuous") else 2.0
    objective = incumbent.objective if runner.has("continuous") else model.cost
    for _ in range(MOST_STEPS):
        program = model.program(gates)
        program = program if runner.has("continuous") else model.with_cuts(program)
        cost = objective + PENALTIES.take(level, mode="clip") * _straying(model, program, pattern)
        limits, limited = (margins.applied(program), program), incumbent.limiting(runner)
        answers = (solve_loosely(each, cost, limited, x).x for each in limits)
        if (found := next((a for a in answers if a is not None), None)) is None:
            if limited.out_of_time() or gates == (gates := model.shut_gates()):
                break
            continue  # A program is true near its gates alone, and shut ones keep the most rules.
        x, gates = found, rounded(model, found)
        candidate, sides = incumbent.offer(gates), slacks(model, program, x)
        strays, either = sides.min(axis=0) > noise, sides.max(axis=0) <= noise
        done = not strays.any() and (not either.any() or _converged(incumbent, last, x, runner.gap))
        if done and candidate.feasible:
            return
        if not (candidate.feasible or (strays.any() and runner.has("continuous"))):
            margins.widen(candidate.excess)
        real = _pattern(model, candidate.x)
        pattern = np.where(
            either, pattern ^ (not done), np.where(np.isnan(sides[0]), real, sides[1] < sides[0])
        )
        pattern[strays] = (real if level < len(PENALTIES) - 3 else safe)[strays]
        level, last = level + strays.any(), x
    shrink(incumbent, x)


def _pattern(model: Model, x: Floats) -> Mask:
    refused, room = slacks(model, model.limits, x)
    return np.asarray(room <= refused + ZERO)


def _straying(model: Model, program: Program, pattern: Mask) -> Floats:
    """The sum of the rows that the pattern has at their lower bounds, as a cost."""
    chosen = np.zeros(len(program.row_lower), dtype=bool)
    chosen[np.where(pattern, model.pairs[1], model.pairs[0])] = True
    chosen &= np.isfinite(program.row_lower)
    weights = program.weights * chosen[program.rows]
    return np.bincount(program.columns, weights, len(program.lower)).astype(float)


def _converged(incumbent: Incumbent, last: Floats | None, x: Floats, gap: float) -> bool:
    """Whether the cost and the tie cost are near their bounds, or have ceased to fall."""
    cost, tie = incumbent.model.cost, incumbent.model.tie
    cost_gain, tie_gain = (np.inf if last is None else w @ (last - x) for w in (cost, tie))
    return bool(
        (cost_gain <= gap / 10 * abs(cost @ x) or incumbent.near_bound(x, gap / 2))
        and min(tie_gain, tie @ x - incumbent.least_tie) <= TIE_TOLERANCE * abs(tie @ x)
    )
