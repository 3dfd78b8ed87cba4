"""Gates as orders that staff can follow: few, long, and in whole gates.

The relaxation gives a bound and a first schedule. Cutting back mends the limits that it passes, and
annealing then trades cost against the number of orders. Every schedule is replayed.
"""

import math

from rerail import Runner
from rerail_plugins.steps.gates.incumbent import Incumbent
from rerail_plugins.steps.gates.orders.annealing import anneal
from rerail_plugins.steps.gates.orders.cutting import cut_back, fitted
from rerail_plugins.steps.gates.orders.judge import Judge
from rerail_plugins.steps.gates.relaxation import relax


def give_orders(incumbent: Incumbent, runner: Runner) -> None:
    judge = Judge(incumbent.model)
    trial = judge(judge.settled)
    serves_all = incumbent.near_bound(trial.x, runner.gap)
    if not serves_all and (x := relax(incumbent, runner.share(2))) is not None and trial.excess:
        trial = judge(fitted(judge, x))
    if incumbent.bound < math.inf:
        starts = [cut_back(judge, trial), *judge.earlier()]
        best = anneal(judge, min(starts, key=lambda start: start.value), runner)
        if best.excess:
            best = anneal(judge, cut_back(judge, best, at_any_cost=True), runner)
        incumbent.offer(incumbent.model.following(judge.orders(best)))
