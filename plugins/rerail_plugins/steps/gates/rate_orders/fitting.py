"""The orders that best follow given running totals of entries, by dynamic programming."""

import numpy as np

from rerail_plugins.steps.gates.arrays import Floats
from rerail_plugins.steps.gates.rate_orders.evaluator import ORDER_PRICE, RateOrderEvaluator
from rerail_plugins.steps.gates.rate_orders.station_orders import LineOrders, StationOrders

BEHIND_PRICE = 0.5
"""The price of a person-hour by which entries trail the target, which only lengthens the queue."""
AHEAD_PRICE = 8.0
"""The price of a person-hour by which entries lead the target, which may overfill a platform."""
GATE_COUNTS = np.array([*range(16), 18, 20, 24, 28, 32, 40, 48, 64, 1e6])
"""The numbers of open gates that are tried. Annealing can reach those between."""
NO_ORDER = len(GATE_COUNTS) - 1
"""The index of the count that is so large as to limit nothing."""


def fitted(evaluator: RateOrderEvaluator, x: Floats) -> LineOrders:
    """For each station, the orders whose entries come nearest to those in `x`."""
    return {
        station: _fitted_at(evaluator, station, x[columns])
        for station, columns in evaluator.model.entries.items()
    }


def _fitted_at(evaluator: RateOrderEvaluator, station: str, target: Floats) -> StationOrders:
    periods = evaluator.periods[station]
    orders = evaluator.begun[station]
    queue = evaluator.arrived[station] - target
    if queue[periods.first :].max(initial=0) < 1:
        return orders
    last_starts, last_choices = _shortest_paths(evaluator, station, target)
    end = periods.last
    while end > periods.first:
        start, choice = last_starts[end], last_choices[end]
        if choice != NO_ORDER:
            orders = periods.overwrite(orders, start, end, int(GATE_COUNTS[choice]))
        end = start
    return orders


def _shortest_paths(
    evaluator: RateOrderEvaluator, station: str, target: Floats
) -> tuple[list[int], list[int]]:
    """The nodes are the ends of periods, and an arc is an order, or a time with none.

    Returns for each node the last arc of the cheapest path there: its start, and its index in
    `GATE_COUNTS`. Each node also keeps the total that its path has let in.
    """
    periods = evaluator.periods[station]
    arrived = evaluator.arrived[station]
    hours = evaluator.model.scenario.control.period / 3600
    nodes = periods.last + 1
    costs = np.full(nodes, np.inf)
    costs[periods.first] = 0
    entered = target.copy()
    last_starts = np.zeros(nodes, dtype=int)
    last_choices = np.zeros(nodes, dtype=int)
    for start in range(periods.first, periods.last):
        # These arrays are (gate counts, nodes from `start` on), in passengers. The total let in is
        # the least, over all earlier nodes, of those available then plus what the gates pass since.
        passable = np.outer(GATE_COUNTS * evaluator.per_gate[station], np.arange(nodes - start))
        available = np.append(entered[start], arrived[start + 1 :])
        totals = passable + np.minimum.accumulate(available - passable, axis=1)

        # These are (gate counts, nodes after `start`).
        lead = (totals - target[start:])[:, 1:]
        deviation = hours * np.where(lead > 0, AHEAD_PRICE * lead, -BEHIND_PRICE * lead)
        # The deviation that an order ends with lingers, so it counts for half an order more.
        path_costs = costs[start] + deviation.cumsum(axis=1) + periods.shortest / 2 * deviation
        path_costs[:NO_ORDER] += ORDER_PRICE
        path_costs[:NO_ORDER, : periods.shortest - 1] = np.inf

        improved = np.flatnonzero(path_costs.min(axis=0) < costs[start + 1 :])
        choices = path_costs.argmin(axis=0)[improved]
        ends = start + 1 + improved
        costs[ends] = path_costs[choices, improved]
        entered[ends] = target[ends] + lead[choices, improved]
        last_starts[ends] = start
        last_choices[ends] = choices
    return last_starts.tolist(), last_choices.tolist()
