"""Where a fairness value cannot be met: finding the tightest that can.

In each function, `first` is the search for the value that was aimed at, and `search` runs another.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from attrs import evolve

from rerail import Gates, Model, Option, Program, Runner
from rerail_plugins.steps.gates.arrays import Floats
from rerail_plugins.steps.gates.descent import descend
from rerail_plugins.steps.gates.fairness import NO_LIMIT, as_percent, rounded_up
from rerail_plugins.steps.gates.incumbent import Incumbent, with_default_limit
from rerail_plugins.steps.gates.relaxation import relaxation, solve_relaxed
from rerail_plugins.steps.gates.rolling import is_too_large

FINEST = 0.01
"""Whole passengers may meet a finer value than this only if nearly all stay outside."""
RESOLUTION = 0.0005
"""How near the bisection comes to the tightest value. Each halving costs one more gate search."""
PRICE = 3
"""For the first estimate, each 1% of fairness is worth so many per cent of the passengers. More
gives a tighter estimate that keeps more people outside."""

GateSearch = Callable[[Model, Runner, Sequence[Gates]], Incumbent]
"""Finds the best gates of a model, given some that are worth trying."""


def settle_fairness(
    first: Incumbent, asked: float, least_cost: float, search: GateSearch, known: Sequence[Gates]
) -> tuple[Incumbent, bool]:
    """The incumbent whose model has the tightest value that is met, from `asked` on.

    Also returns whether it is proved that no gates meet `asked`, or come much nearer to it.
    """
    model = first.model
    proved_least = asked
    if model.fairness > asked:
        settled = _tightened(first, asked)
    elif not first.best and first.best_safe and is_too_large(model):
        # The stages have loosened the value already, and the whole window is too large to search.
        unlimited = Incumbent(model.given(NO_LIMIT), first.full_runner, least_cost)
        unlimited.offer(first.best_safe.gates)
        settled = _tightened(unlimited, asked)
    elif is_met(first):
        settled = first
    else:
        settled, proved_least = _loosened(first, search, known)
    out_of_reach = first.bound == math.inf and settled.model.fairness <= proved_least + FINEST
    return settled, out_of_reach


def settle_stage_fairness(first: Incumbent, search: GateSearch) -> Incumbent:
    """A stage loosens fairness only if the whole window, which would do better, is too large."""
    if first.best or not is_too_large(first.model):
        return first
    settled, _ = _loosened(first, search, ())
    return settled


def is_met(incumbent: Incumbent) -> bool:
    """Whether its gates meet its fairness value, other than by keeping nearly everyone outside."""
    if incumbent.best is None:
        return False
    if incumbent.model.fairness >= FINEST:
        return True
    served = incumbent.best.x[incumbent.model.columns.served].sum()
    return bool(served > 0 and incumbent.solved(FINEST))


def note_on_unmet(first: Incumbent, option: Option) -> str | None:
    """What to tell the user about a value that was not met, beyond what the option states."""
    asked = as_percent(first.model.fairness)
    is_proved_infeasible = first.bound == math.inf
    if first.best:
        return f"Whole passengers meet {asked} only if many more stay outside."
    if not is_proved_infeasible and first.full_runner.out_of_time():
        return f"Time ran out before fairness {asked} was met; more time may meet it."
    if is_proved_infeasible and not option.out_of_reach:
        return f"No gates meet fairness {asked}, but some may be fairer than these."
    return None


def _loosened(
    first: Incumbent, search: GateSearch, known: Sequence[Gates]
) -> tuple[Incumbent, float]:
    """Search looser values, in growing increments until one is met, and then by bisection.

    Returns the incumbent, which has no `best` if no value is met, and a value below which it is
    proved that none can be.
    """
    model, runner = first.model, first.full_runner
    if first.best_safe:
        known = [*known, first.best_safe.gates]
    proved_least = -math.inf
    if not runner.out_of_time():
        program, fairness_as_cost = _with_fairness_free(model, relaxation(model))
        proved_least = solve_relaxed(model, program, fairness_as_cost, runner).bound
    failed = max(proved_least - RESOLUTION, model.fairness)
    increment = RESOLUTION
    if failed < NO_LIMIT and not runner.out_of_time():
        estimate = _estimate(model, runner.share(2))
        if estimate.best:
            known = [*known, estimate.best.gates]
            increment = max(estimate.model.fairness - failed, RESOLUTION)

    met = math.inf
    tightest = None
    while failed < NO_LIMIT and met - failed > 1.5 * RESOLUTION and not runner.out_of_time():
        value = rounded_up(min(failed + increment, (failed + met) / 2))
        incumbent = search(model.given(value), runner.share(2), known)
        if is_met(incumbent):
            tightest = _tightened(incumbent, failed)
            met = tightest.model.fairness
            runner = with_default_limit(runner)
        else:
            failed = value
            increment *= 3
            if incumbent.bound == math.inf:
                proved_least = value
    if tightest is None:
        tightest = search(model.given(NO_LIMIT), runner, known)
    return _tightened(tightest, model.fairness), proved_least


def _estimate(model: Model, runner: Runner) -> Incumbent:
    """The gates that a descent finds when it may loosen the value, at a price."""
    incumbent = Incumbent(model.given(NO_LIMIT), runner)
    everyone = sum(model.limits.upper[columns[-1]] for columns in model.entries.values())
    price = PRICE * everyone

    def with_fairness_priced(program: Program) -> tuple[Program, Floats]:
        program, fairness_as_cost = _with_fairness_free(model, program)
        return program, model.cost + price * fairness_as_cost

    descend(incumbent, model.point(model.shut_gates()), vary=with_fairness_priced)
    if incumbent.latest and incumbent.latest.feasible:
        incumbent.best = incumbent.latest  # The incumbent's ranking leaves the price out.
    return _tightened(incumbent, model.fairness)


def _with_fairness_free(model: Model, program: Program) -> tuple[Program, Floats]:
    """The program with any looser fairness value allowed, and that value as a cost."""
    column = model.columns.fairness
    cost = np.zeros(len(program.lower))
    cost[column] = 1
    return program.bounded([column], model.fairness, NO_LIMIT), cost


def _tightened(incumbent: Incumbent, least: float) -> Incumbent:
    """The same gates under the tightest value that they meet, from `least` on."""
    model, best = incumbent.model, incumbent.best
    if best is None:
        return incumbent
    limits = model.limits
    # The matrix entries by which a looser value gives a row more room.
    is_easing = (limits.columns == model.columns.fairness) & (limits.weights < 0)
    row_room = limits.row_upper - limits.activity(best.x)
    unused_fairness = row_room[limits.rows[is_easing]] / -limits.weights[is_easing]
    tightest = rounded_up(max(model.fairness - unused_fairness.min(initial=1), least))
    for value in tightest, max(tightest, FINEST):
        tighter = evolve(incumbent, model=model.given(min(value, model.fairness)), best=None)
        if tighter.offer(best.gates).feasible and is_met(tighter):
            return tighter
    return incumbent
