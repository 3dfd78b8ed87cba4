"""Long control windows, planned an hour at a time. One model of them all would grow too slow."""

from collections.abc import Callable

from attrs import evolve, frozen

from rerail.data.scenario import Gates
from rerail.optimise.session import Session
from rerail.passengers.inflow import Inflow
from rerail.passengers.replay import Simulator
from rerail.passengers.stage import stage

LONG = 150
"""The gate periods past which a window is planned in stages."""
STEP, LOOK_AHEAD = 60, 20


def is_long(inflow: Inflow) -> bool:
    return max(map(len, inflow.periods.values())) > LONG


@frozen
class Rolling:
    """Each stage plans a little further than it keeps, and expects no new queues after that."""

    whole: Simulator
    session: Session
    plan_stage: Callable[[Simulator, Session], Gates]

    def run(self, kept: Gates) -> Gates:
        inflow, gates = self.whole.inflow, dict(kept)
        count = max(map(len, inflow.periods.values()))
        done = max(map(len, kept.values()), default=0)
        # The gap is a share of the whole window's passengers, and every stage uses some up.
        request = evolve(
            self.session.request, gap=self.session.request.gap * min(3 * STEP / count, 1)
        )
        while done < count:
            self.session.progress(f"Planning gate periods {done + 1} and on, of {count}")
            end = done + STEP + LOOK_AHEAD
            until = done + STEP if end < count else count
            later = {
                id: float(come[-1] - come[min(end, len(come) - 1)])
                for id, come in inflow.whole.items()
            }
            session = evolve(
                self.session.share(max((count - done) / STEP / 2, 1)),
                request=request,
                thorough=False,
            )
            planned = self.plan_stage(stage(self.whole, gates, done, end, later), session)
            first = max(done - 1, 0)
            gates = {
                id: (*gates.get(id, ())[:first], *entries)[:until]
                for id, entries in planned.items()
            }
            done = until
        return gates
