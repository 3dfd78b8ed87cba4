"""Long control windows, planned an hour at a time. One model of them all would grow too slow."""

from collections.abc import Callable

from attrs import evolve

from rerail import Model, Runner
from rerail_plugins.steps.gates.incumbent import Incumbent, patient
from rerail_plugins.steps.gates.relaxation import solve_loosely

LONG = 150
"""The gate periods past which a window is planned in stages."""
STEP, LOOK_AHEAD = 60, 20
MOST_AT_ONCE = 10_000


def is_too_large(model: Model) -> bool:
    """Whether the whole window has so many entries to decide that one program takes minutes."""
    return model.columns.entered.size > MOST_AT_ONCE and len(model.columns.entered.T) > LONG + 1


def in_stages(incumbent: Incumbent, search: Callable[[Model, Runner], Incumbent]) -> bool:
    """Whether the window is long, and its stages together keep the rules.

    Each stage plans a little further than it keeps, and expects no new queues after that.
    Fairness is left aside only where the window is too large to plan at once.
    """
    model, whole = incumbent.model, incumbent.unhurried
    gates, count, fairness = model.kept, model.until, model.fairness
    if count <= LONG:
        return False
    # The gap is a share of the whole window's passengers, and every stage uses some up.
    runner = evolve(whole, request=evolve(whole.request, gap=whole.gap * min(3 * STEP / count, 1)))
    while (done := max(map(len, gates.values()), default=0)) < count:
        runner.progress(f"Planning gate periods {done + 1} and on, of {count}")
        stage = model.stage(gates, done + STEP + LOOK_AHEAD)
        found = search(stage.given(fairness), runner.share(max((count - done) / STEP / 2, 1)))
        if not (best := found.best):
            return False
        fairness = found.model.fairness
        kept = count if stage.until == count else done + STEP
        gates = {station: entries[:kept] for station, entries in best.gates.items()}
    if (staged := incumbent.offer(gates)).feasible and not incumbent.solved():
        runner.progress("Bounding the number served")
        program = model.with_cuts(model.relaxation(gates))
        incumbent.raise_bound(solve_loosely(model, program, model.cost, patient(whole)).bound)
    return staged.safe if is_too_large(model) else staged.feasible
