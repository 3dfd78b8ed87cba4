"""Rate orders, which staff can follow: few, long, and in whole gates.

A rate order says "from 08:10 to 08:25, keep 3 gates open". Read:

1. `station_orders.py`: one station's orders, and the one way in which they are edited.
2. `evaluator.py`: what orders cost. All of them are replayed.
3. `fitting.py`: first orders, which follow the entries of the relaxation.
4. `cutting.py`: cutting orders back until they break no limit.
5. `annealing.py`: trading the cost against the number of orders.
"""

import math

from rerail import Runner
from rerail_plugins.steps.gates import rolling
from rerail_plugins.steps.gates.incumbent import Incumbent
from rerail_plugins.steps.gates.rate_orders.annealing import anneal
from rerail_plugins.steps.gates.rate_orders.cutting import cut_back, shut_until_last_overload
from rerail_plugins.steps.gates.rate_orders.evaluator import (
    EXCESS_PRICE,
    ORDER_PRICE,
    EvaluatedOrders,
    RateOrderEvaluator,
)
from rerail_plugins.steps.gates.rate_orders.fitting import fitted
from rerail_plugins.steps.gates.relaxation import relax

WORTH_A_SOLVE = 100 * ORDER_PRICE
"""Where control costs fewer person-hours than this, a better start cannot save enough to repay
the time of a linear program."""


def find_rate_orders(incumbent: Incumbent, runner: Runner) -> None:
    """Anneal from the best of up to three starts, and offer the result to the incumbent."""
    evaluator = RateOrderEvaluator(incumbent.model)
    left_open = evaluator.evaluate(evaluator.begun)
    greedy = cut_back(evaluator, left_open)
    starts = [greedy]
    if incumbent.model.earlier_orders():
        starts.append(evaluator.evaluate(evaluator.earlier))
    if _is_worth_relaxing(incumbent, left_open, greedy):
        x = relax(incumbent, runner.share(2))
        if x is not None:
            starts.append(cut_back(evaluator, evaluator.evaluate(fitted(evaluator, x))))
    if incumbent.bound == math.inf:  # The relaxation has proved that no gates keep the rules.
        return
    best = anneal(evaluator, min(starts, key=lambda start: start.cost), runner)
    if best.excess:
        restart = cut_back(evaluator, shut_until_last_overload(evaluator, best))
        best = anneal(evaluator, restart, runner)
    incumbent.offer(incumbent.model.following(evaluator.final_orders(best)))


def _is_worth_relaxing(
    incumbent: Incumbent, left_open: EvaluatedOrders, greedy: EvaluatedOrders
) -> bool:
    if greedy.excess or not incumbent.near_bound(greedy.x, incumbent.full_runner.gap):
        return True
    cost_of_control = greedy.cost - left_open.cost + EXCESS_PRICE * left_open.excess
    return cost_of_control > WORTH_A_SOLVE and incumbent.model.until <= rolling.LONG_WINDOW
