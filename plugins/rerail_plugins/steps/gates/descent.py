"""Local search over *patterns*, which say for each departure whether it leaves full.

Everyone who fits must get on, so a train either leaves full or refuses nobody. Given the pattern,
what remains is a linear program. Its solution may *stray*, leaving people behind a train with
room, at a penalty that grows until it no longer does. A departure that strays again is given the
kind that it has with the gates shut, which can nearly always be kept. One that comes out both full
and with nobody refused could as well be of the other kind, so the neighbouring pattern flips it.
"""

import os, time
import numpy as np

from rerail import Model, Program, Runner
from rerail_plugins.steps.gates.fallback import shrink
from rerail_plugins.steps.gates.incumbent import ZERO, Floats, Incumbent, Mask, slacks
from rerail_plugins.steps.gates.margins import Margins
from rerail_plugins.steps.gates.relaxation import solve_loosely
from rerail_plugins.steps.gates.rounding import rounded
E = os.environ.get
PENALTIES = float(E("P0", 0.02)) * float(E("G", 5)) ** np.arange(8)
MOST_STEPS = 30
TIE_TOLERANCE = 0.02


def descend(incumbent: Incumbent, x: Floats, runner: Runner) -> None:
    """From any values of the entries, until the gates keep the rules and no longer improve."""
    model, gates, last = incumbent.model, rounded(incumbent.model, x, smooth=False), None
    shut = model.point(model.shut_gates())
    pattern, safe = _pattern(model, model.point(gates)), _pattern(model, shut)
    margins, strayed, level = Margins(model, shut), np.zeros_like(safe), 0
    # Whole entries fill a train only to within a passenger or two.
    noise = 0.01 if runner.has("continuous") else 2.0
    objective = incumbent.objective if runner.has("continuous") else model.cost
    for _ in range(MOST_STEPS):
        t = time.time()
        program = model.program(gates)
        cost = objective + PENALTIES[level] * _straying(model, program, pattern)
        for limits in margins.applied(program, pattern), program:
            if (found := solve_loosely(limits, cost, incumbent.limiting(runner), None if _ == 0 and E("COLD") else x).x) is not None:
                break
        else:
            break
        x, gates = found, rounded(model, found)
        candidate, sides = incumbent.offer(gates), slacks(model, limits, x)
        strays, either = sides.min(axis=0) > noise, sides.max(axis=0) <= noise
        done = not strays.any() and (not either.any() or _converged(incumbent, last, x, runner.gap))
        if E("V"):
            print(f"  p={level} lp={model.cost @ x:.1f} tie={model.tie @ x:.0f} stray={strays.sum()} either={either.sum()} real={model.cost @ candidate.x:.1f} exc={candidate.excess.max():.2f}/{(candidate.excess > 1e-6).sum()} b={incumbent.bound:.1f} t={time.time() - t:.3f}")
        if done and candidate.feasible:
            return
        if not (candidate.feasible or strays.any()):
            margins.widen(candidate.excess)
        nearer = np.where(np.isnan(sides[0]), _pattern(model, candidate.x), sides[1] < sides[0])
        pattern = np.where(strays & strayed, safe, np.where(either, pattern ^ (not done), nearer))
        level, strayed, last = min(level + strays.any(), len(PENALTIES) - 1), strayed | strays, x
    shrink(incumbent, x)


def _pattern(model: Model, x: Floats) -> Mask:
    refused, room = slacks(model, model.limits, x)
    return np.asarray(room <= refused + ZERO)


def _straying(model: Model, program: Program, pattern: Mask) -> Floats:
    """The sum of the rows that the pattern has at their lower bounds, as a cost."""
    chosen = np.zeros(len(program.row_lower), dtype=bool)
    chosen[np.where(pattern, model.pairs[1], model.pairs[0])] = True
    chosen &= np.isfinite(program.row_lower)
    return np.bincount(program.columns, program.weights * chosen[program.rows], len(program.lower))


def _converged(incumbent: Incumbent, last: Floats | None, x: Floats, gap: float) -> bool:
    """Whether the cost and the tie cost have both ceased to fall."""
    cost, tie = incumbent.model.cost, incumbent.model.tie
    return last is not None and bool(
        cost @ (last - x) <= gap / 10 * abs(cost @ x)
        and tie @ (last - x) <= TIE_TOLERANCE * abs(tie @ x)
    )
