from collections.abc import Iterator
from itertools import product

from attrs import frozen

from rerail import Draft, Search
from rerail_plugins.measures.rerun import Reruns

WAITS = 200, 450, 650, 900, 1500
"""The seconds that a train may lose by going on, which are tried first."""
STEP = 180


@frozen
class ShortTurn:
    """A train ends at a turnback, and its vehicle takes over the rest of a trip the other way.

    It tries the two nearest turnbacks on each side of the obstruction, how long a wait beyond
    them makes a train turn, and whether one of the first had better go on.
    """

    name = "short-turn"

    def improve(self, search: Search) -> None:
        reruns, problem = Reruns.of(search), search.start.problem
        if not any(sides := reruns.obstruction.sides):
            return
        nearest = ([id for id in side if problem.fleet.turns_at(id)][:2] for side in sides)
        first, *others = product(*(own or (None,) for own in nearest))
        reruns.go_on(safely=False)
        reruns.try_out(search, ({"turns": first, "waits": (wait, wait)} for wait in WAITS))
        reruns.try_out(search, ({"turns": pair} for pair in others[:2]))
        (up, down), steps = reruns.policy.waits, (-STEP, STEP)
        waits = [*((up + step, down) for step in steps), *((up, down + step) for step in steps)]
        reruns.try_out(search, ({"waits": pair} for pair in waits))
        for _ in range(2):
            through = reruns.policy.through
            reruns.try_out(
                search, ({"through": through | {id}} for id in _first_turned(reruns.draft))
            )
            reruns.go_on(safely=True)


def _first_turned(draft: Draft) -> Iterator[str]:
    """They carry the most for the stations beyond. Where that overflows a platform, try more."""
    trips = draft.scenario.trips
    short = (
        run for run in draft.scenario.trains if run.stops[-1] != trips.get(run.id, run).stops[-1]
    )
    turned = sorted(short, key=lambda run: draft.times[run.events[-2]])
    for direction in 1, -1:
        ids = [run.id for run in turned if run.direction == direction]
        yield from ids[: 3 if draft.overflow else 1]
