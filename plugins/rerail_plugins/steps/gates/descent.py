"""Local search over *patterns*, which say for each departure whether it leaves full.

Everyone who fits must get on, so a train either leaves full or refuses nobody. Given the pattern,
what remains is a linear program. Its solution may *stray*, leaving people behind a train with
room, at a penalty that grows until it no longer does. A departure that strays again is given the
kind that it has with the gates shut, which can nearly always be kept. One that comes out both full
and with nobody refused could as well be of the other kind, so the neighbouring pattern flips it.
"""

import os
import time

import numpy as np

from rerail import Model, Program, Runner
from rerail_plugins.steps.gates.incumbent import Floats, Incumbent, Mask, slacks
from rerail_plugins.steps.gates.margins import Margins
from rerail_plugins.steps.gates.relaxation import flow_program, is_large, solve_loosely
from rerail_plugins.steps.gates.rounding import rounded

E = os.environ.get
FIRST_PENALTY, GROWTH, LAST_PENALTY = float(E("P0", 0.02)), float(E("G", 5)), 1000.0
MOST_STEPS = 30
TIE_TOLERANCE = 0.02


def descend(incumbent: Incumbent, x: Floats, runner: Runner) -> None:
    """From a solution of a relaxation, until the gates keep the rules and no longer improve."""
    model, gates, last = incumbent.model, rounded(incumbent.model, x, smooth=False), None
    shut = model.point(model.shut_gates())
    pattern, safe = pattern_of(model, model.point(gates)), pattern_of(model, shut)
    margins, penalty, strayed = (
        Margins(model, shut, x),
        FIRST_PENALTY,
        np.zeros(len(safe), dtype=bool),
    )
    # Ties cost a solver most of its steps, so in a large model they wait for a sound pattern.
    ties = runner.has("continuous") and not (E('TWO') and is_large(model, model.program(gates)) and incumbent.least_tie>-np.inf)
    # Whole entries fill a train only to within a passenger or two.
    noise = 0.01 if runner.has("continuous") else 2.0
    for _ in range(MOST_STEPS):
        t = time.time()
        program = flow_program(model, model.program(gates), runner) if E('CUT') else model.program(gates)
        cost = (incumbent.objective if ties else model.cost) + penalty * _straying(
            model, program, pattern
        )
        for limits in margins.applied(program, pattern), program:
            if (found := solve_loosely(limits, cost, incumbent.limiting(runner), x)[0]) is not None:
                break
        else:
            return
        t1 = time.time()
        x, gates = found, rounded(model, found)
        candidate, sides = incumbent.offer(gates), slacks(model, limits, x)
        strays, either = sides.min(axis=0) > noise, sides.max(axis=0) <= noise
        done = not strays.any() and (
            not either.any() or _converged(incumbent, last, x, runner.gap, ties)
        )
        if E("V"):
            print(
                f"  w={ties} p={penalty:g} lp={model.cost @ x:.1f} tie={model.tie @ x:.0f} stray={strays.sum()} either={either.sum()} real={model.cost @ candidate.x:.1f} exc={candidate.excess.max():.2f}/{(candidate.excess > 1e-6).sum()} {set(model.rules[candidate.excess > 1e-6])} b={incumbent.bound:.1f} t={t1 - t:.3f} {time.time() - t1:.3f}"
            )
        if not candidate.feasible:
            margins.widen(candidate, pattern, missed=not strays.any())
        nearer = np.where(np.isnan(sides[0]), pattern_of(model, candidate.x), sides[1] < sides[0])
        pattern = np.where(strays & strayed, safe, np.where(either, pattern ^ (not done), nearer))
        penalty, strayed, last = (
            min(penalty * GROWTH ** strays.any(), LAST_PENALTY),
            strayed | strays,
            x,
        )
        if (
            not ties
            and runner.has("continuous")
            and not strays.any()
            and (done or incumbent.in_a_hurry())
        ):
            ties, x, last = True, None, None
        elif done and candidate.feasible:
            return


def pattern_of(model: Model, x: Floats) -> Mask:
    refused, room = slacks(model, model.limits, x)
    return np.asarray(room <= refused + 1e-6)


def _straying(model: Model, program: Program, pattern: Mask) -> Floats:
    """The sum of the rows that the pattern has at their lower bounds, as a cost."""
    chosen = np.zeros(len(program.row_lower), dtype=bool)
    chosen[np.where(pattern, model.pairs[1], model.pairs[0])] = True
    chosen &= np.isfinite(program.row_lower)
    return np.bincount(program.columns, program.weights * chosen[program.rows], len(program.lower))


def _converged(
    incumbent: Incumbent, last: Floats | None, x: Floats, gap: float, ties: bool
) -> bool:
    """The cost, and the tie cost if it counts, are near their bounds or have ceased to fall."""
    model = incumbent.model
    cost_gain, tie_gain = (
        np.inf if last is None else w @ (last - x) for w in (model.cost, model.tie)
    )
    tie_gain = min(tie_gain, model.tie @ x - incumbent.least_tie)
    return bool(
        (cost_gain <= gap / 10 * abs(model.cost @ x) or incumbent.near_bound(x, gap / 2))
        and (not ties or tie_gain <= TIE_TOLERANCE * abs(model.tie @ x))
    )
