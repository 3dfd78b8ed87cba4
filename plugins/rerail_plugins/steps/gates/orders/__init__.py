"""Gates as orders that staff can follow: few, long, and in whole gates.

The relaxation gives a bound and a first schedule. Cutting back mends the limits that it passes, and
annealing then trades cost against the number of orders. Every schedule is replayed.
"""

import math

from rerail import Runner
from rerail_plugins.steps.gates.incumbent import Incumbent
from rerail_plugins.steps.gates.orders.annealing import anneal
from rerail_plugins.steps.gates.orders.cutting import cut_back
from rerail_plugins.steps.gates.orders.evaluator import EXCESS, ORDER, ScheduleEvaluator
from rerail_plugins.steps.gates.orders.fitting import fitted
from rerail_plugins.steps.gates.relaxation import relax
from rerail_plugins.steps.gates.rolling import LONG

WORTH_A_SOLVE = 100 * ORDER


def give_orders(incumbent: Incumbent, runner: Runner) -> None:
    evaluator = ScheduleEvaluator(incumbent.model)
    model, left_open = incumbent.model, evaluator(evaluator.settled)
    starts = [cut_back(evaluator, left_open), *evaluator.earlier()]
    in_doubt = not incumbent.near_bound(starts[0].x, runner.gap) or starts[0].excess
    costly = starts[0].value - left_open.value + EXCESS * left_open.excess > WORTH_A_SOLVE
    if (in_doubt or (costly and model.until <= LONG)) and (
        x := relax(incumbent, runner.share(2))
    ) is not None:
        starts.append(cut_back(evaluator, evaluator(fitted(evaluator, x))))
    if incumbent.bound < math.inf:
        best = anneal(evaluator, min(starts, key=lambda start: start.value), runner)
        if best.excess:
            best = anneal(evaluator, cut_back(evaluator, best, at_any_cost=True), runner)
        incumbent.offer(incumbent.model.following(evaluator.orders(best)))
