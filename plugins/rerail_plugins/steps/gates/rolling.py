"""A rolling horizon for long control windows, on which one model would grow too slow.

A stage plans periods 1 to 80 and keeps the first 60, the next plans 61 to 140, and so on. Each
stage expects no new queues after its end.
"""

from collections.abc import Callable

from attrs import evolve

from rerail import Gates, Model, Runner
from rerail_plugins.steps.gates.incumbent import Incumbent, with_default_limit
from rerail_plugins.steps.gates.relaxation import solve_relaxed

LONG_WINDOW = 150
"""The gate periods past which a window is planned in stages, which are quicker but serve fewer."""
STAGE_LENGTH = 60
"""The gate periods that each stage keeps. Longer stages are better, and slower."""
LOOK_AHEAD = 20
"""The further periods that a stage plans, so as not to leave the next one a crowd."""
MOST_AT_ONCE = 10_000
"""The entries (stations times periods) past which one program takes minutes."""


def is_too_large(model: Model) -> bool:
    """Whether the whole window cannot be planned at once, even if its stages fail."""
    entered = model.columns.entered  # (stations, periods + 1)
    periods = len(entered.T) - 1
    return entered.size > MOST_AT_ONCE and periods > LONG_WINDOW


def plan_in_stages(incumbent: Incumbent, search: Callable[[Model, Runner], Incumbent]) -> bool:
    """Offer gates for a long window. Returns whether they spare a search of the whole window.

    They do if they keep every rule. Fairness is left aside if the window is too large.
    """
    model = incumbent.model
    if model.until <= LONG_WINDOW:
        return False
    runner = incumbent.full_runner
    gates = _staged_gates(model, runner, search)
    if gates is None:
        return False
    staged = incumbent.offer(gates)
    if staged.feasible and not incumbent.solved():
        runner.progress("Bounding the number served")
        program = model.with_cuts(model.relaxation(gates))
        answer = solve_relaxed(model, program, model.cost, with_default_limit(runner))
        incumbent.raise_bound(answer.bound)
    return staged.safe if is_too_large(model) else staged.feasible


def _staged_gates(
    model: Model, runner: Runner, search: Callable[[Model, Runner], Incumbent]
) -> Gates | None:
    periods = model.until
    # The gap is a share of the whole window's passengers, and every stage uses some of it up.
    stage_gap = runner.gap * min(3 * STAGE_LENGTH / periods, 1)
    runner = evolve(runner, request=evolve(runner.request, gap=stage_gap))
    gates, fairness = model.kept, model.fairness
    while (done := max(map(len, gates.values()), default=0)) < periods:
        runner.progress(f"Planning gate periods {done + 1} and on, of {periods}")
        stage = model.stage(gates, done + STAGE_LENGTH + LOOK_AHEAD)
        stages_left = (periods - done) / STAGE_LENGTH
        # Most stages end early, so each may take twice its share of the time.
        result = search(stage.given(fairness), runner.share(max(stages_left / 2, 1)))
        if result.best is None:
            return None
        fairness = result.model.fairness
        kept = periods if stage.until == periods else done + STAGE_LENGTH
        gates = {station: entries[:kept] for station, entries in result.best.gates.items()}
    return gates
