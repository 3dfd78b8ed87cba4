"""Long control windows, planned an hour at a time. One model of them all would grow too slow."""

from collections.abc import Callable

from attrs import evolve

from rerail import Gates, Model, Runner
from rerail_plugins.steps.gates.incumbent import Incumbent

LONG = 150
"""The gate periods past which a window is planned in stages."""
STEP, LOOK_AHEAD = 60, 20


def in_stages(
    model: Model, search: Callable[[Model, Runner], Incumbent], runner: Runner
) -> Gates | None:
    """Each stage plans a little further than it keeps, and expects no new queues after that."""
    gates, count = model.kept, model.until
    if count <= LONG:
        return None
    # The gap is a share of the whole window's passengers, and every stage uses some up.
    runner = evolve(
        runner, request=evolve(runner.request, gap=runner.gap * min(3 * STEP / count, 1))
    )
    while (done := max(map(len, gates.values()), default=0)) < count:
        runner.progress(f"Planning gate periods {done + 1} and on, of {count}")
        stage = model.stage(gates, done + STEP + LOOK_AHEAD)
        best = search(stage, runner.share(max((count - done) / STEP / 2, 1))).best
        if best is None:
            return None
        kept = count if stage.until == count else done + STEP
        gates = {station: entries[:kept] for station, entries in best.gates.items()}
    return gates
