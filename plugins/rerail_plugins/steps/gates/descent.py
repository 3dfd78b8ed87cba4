"""Local search over *patterns*, which say for each departure whether it leaves full.

Everyone who fits must get on, so a train either leaves full or refuses nobody. Given the pattern,
what remains is a linear program. Its solution may *stray*, leaving people behind a train with
room, at a penalty that grows until it no longer does. A train that comes out both full and with
nobody refused could as well be of the other kind, so the neighbouring pattern has it flipped.
"""
import os

import numpy as np

from rerail import Gates, Model, Program, Runner
from rerail_plugins.steps.gates.incumbent import Floats, Incumbent, Mask, slacks
from rerail_plugins.steps.gates.margins import Margins
from rerail_plugins.steps.gates.rounding import rounded

FIRST_PENALTY, GROWTH = float(os.environ.get("P0",0.02)), float(os.environ.get("G",5))
MOST_STEPS = 30
TIE_TOLERANCE = 0.02


def pattern_of(model: Model, x: Floats) -> Mask:
    refused, room = slacks(model, model.limits, x)
    return np.asarray(room <= refused + 1e-6)


def descend(incumbent: Incumbent, runner: Runner, gates: Gates, pattern: Mask, penalty: float = FIRST_PENALTY) -> None:
    model, last = incumbent.model, None
    margins = Margins(model, model.point(model.shut_gates()))
    import time
    for _ in range(MOST_STEPS):
        t=time.time()
        program = model.program(gates).relaxed()
        cost = incumbent.objective + penalty * _straying(model, program, pattern)
        t1=time.time()
        for limits in margins.applied(program, pattern), program:
            if (x := runner.solve(limits if os.environ.get("NC") else model.with_cuts(limits), cost, None if os.environ.get("NH") else last).x) is not None:
                break
        else:
            return
        t2=time.time()
        candidate = incumbent.offer(gates := rounded(model, x))
        refused, room = slacks(model, limits, x)
        strays = (np.minimum(refused, room) > 0.01).any()
        stalled = last is not None and _stalled(model, last, x, runner.gap)
        done = not strays and (stalled or incumbent.near_bound(x, runner.gap / 2))
        if os.environ.get("V"): print(f"  p={penalty:g} lp={model.cost@x:.1f} tie={model.tie@x:.0f} stray={np.minimum(refused, room).sum():.1f} real={model.cost@candidate.x:.1f} exc={candidate.excess.max():.2f}/{(candidate.excess>1e-6).sum()} {set(model.rules[candidate.excess>1e-6])} m={limits is not program} b={incumbent.bound:.1f} t={t1-t:.3f} {t2-t1:.3f} {time.time()-t2:.3f}")
        if done and candidate.feasible:
            return
        if not candidate.feasible:
            margins.widen(candidate, pattern, missed=not strays)
        either = np.maximum(refused, room) <= 0.01
        active = np.isfinite(program.row_lower[model.pairs]).all(axis=0)
        pattern = np.where(active, np.where(either, pattern ^ (not done), room < refused), pattern_of(model, candidate.x))
        penalty, last = min(penalty * GROWTH, 1e3) if strays else penalty, x


def _straying(model: Model, program: Program, pattern: Mask) -> Floats:
    """The sum of the rows that the pattern has at their lower bounds, as a cost."""
    chosen = np.zeros(len(program.row_lower), dtype=bool)
    chosen[np.where(pattern, model.pairs[1], model.pairs[0])] = True
    chosen &= np.isfinite(program.row_lower)
    return np.bincount(program.columns, program.weights * chosen[program.rows], len(program.lower))


def _stalled(model: Model, last: Floats, x: Floats, gap: float) -> bool:
    cost, tie = model.cost, model.tie
    return bool(
        cost @ (last - x) <= gap / 10 * abs(cost @ x) and tie @ (last - x) <= TIE_TOLERANCE * abs(tie @ x)
    )
