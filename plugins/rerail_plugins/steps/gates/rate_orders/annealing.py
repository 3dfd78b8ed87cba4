"""Simulated annealing over rate orders. It makes a set number of moves, so it is repeatable."""

import math
from itertools import islice
from random import Random

import numpy as np

from rerail import Runner
from rerail_plugins.steps.gates.rate_orders.cutting import culprits, with_fewer_entries
from rerail_plugins.steps.gates.rate_orders.evaluator import (
    ORDER_PRICE,
    EvaluatedOrders,
    RateOrderEvaluator,
)
from rerail_plugins.steps.gates.rate_orders.station_orders import LineOrders, StationOrders

MOVES_PER_ORDER = 150
"""For each order of the start. More find cheaper orders, at one replay each."""
MOST_CALLS_REPLAYED = 8_000_000
"""A limit on the work of all moves together, so that a long line gets fewer moves."""
REPLAY_OVERHEAD = 1000
"""The fixed work of a replay, in calls."""
FIRST_TEMPERATURE = 3 * ORDER_PRICE
"""In person-hours. At first, a move that adds a few orders for nothing is often accepted."""
REPAIR_CHANCE = 0.6
"""While a limit is broken, the share of moves that aim at an overload and are not blind."""
TWO_STATIONS_CHANCE = 0.15
"""The share of blind moves that change two stations, so that one can take the other's places."""
NEW_ORDER_CHANCE = 0.1
"""The share of a station's changes that write a new order and do not vary one."""


def anneal(
    evaluator: RateOrderEvaluator, start: EvaluatedOrders, runner: Runner
) -> EvaluatedOrders:
    """The cheapest orders found that keep every limit, or else the cheapest of all."""
    random = Random(runner.request.seed)
    best = current = start
    moves = _number_of_moves(evaluator, start)
    for move in range(moves):
        if runner.out_of_time():
            break
        orders = _repairing_move(evaluator, current, random)
        if orders is None:
            orders = _blind_move(evaluator, current, random)
        if orders == current.orders:
            continue
        neighbour = evaluator.evaluate(orders)
        temperature = FIRST_TEMPERATURE * (1 - move / moves) ** 2
        # The Metropolis rule: a rise in cost is accepted with the chance exp(-rise / temperature).
        if neighbour.cost < current.cost - temperature * math.log(1 - random.random()):
            current = neighbour
        best = min(best, neighbour, key=lambda each: (each.excess > 0, each.cost))
    return best


def _number_of_moves(evaluator: RateOrderEvaluator, start: EvaluatedOrders) -> int:
    orders = sum(map(len, start.orders.values()))
    if start.excess:
        orders += 10  # The repair will take some more.
    affordable = MOST_CALLS_REPLAYED // (len(evaluator.model.calls) + REPLAY_OVERHEAD)
    return min(MOVES_PER_ORDER * orders, affordable)


def _repairing_move(
    evaluator: RateOrderEvaluator, current: EvaluatedOrders, random: Random
) -> LineOrders | None:
    """Let fewer in at a likely culprit of one of the first overloads."""
    overloads = evaluator.overloads(current)[:5]
    if not overloads or random.random() >= REPAIR_CHANCE:
        return None
    overload = random.choice(overloads)
    likeliest = list(islice(culprits(evaluator, current, overload), 6))
    if not likeliest:
        return None
    station, period = likeliest[0] if random.random() < 0.5 else random.choice(likeliest)
    fewer = overload.excess * random.uniform(0.5, 3)
    orders = with_fewer_entries(evaluator, current, station, period, fewer)
    return {**current.orders, station: orders}


def _blind_move(
    evaluator: RateOrderEvaluator, current: EvaluatedOrders, random: Random
) -> LineOrders:
    """Change one or two stations at random, most often those with many orders."""
    stations = list(evaluator.periods)
    weights = [len(current.orders[station]) + 0.2 for station in stations]
    count = 2 if random.random() < TWO_STATIONS_CHANCE else 1
    orders = dict(current.orders)
    for station in random.choices(stations, weights, k=count):
        orders[station] = _changed_at(evaluator, current, station, random)
    return orders


def _changed_at(
    evaluator: RateOrderEvaluator, current: EvaluatedOrders, station: str, random: Random
) -> StationOrders:
    periods, orders = evaluator.periods[station], current.orders[station]
    overwrite = periods.overwrite
    entered = evaluator.entered(current, station)
    sign = random.choice([-1, 1])
    distance = random.choice([1, 1, 2, 3])

    def gates_in_use(start: int, end: int) -> int:
        """About as many as let in the present entries of these periods."""
        start, end = np.clip([start, end], 0, periods.last).tolist()
        per_period = float(entered[end] - entered[start]) / max(end - start, 1)
        return math.floor(per_period / evaluator.per_gate[station] + random.uniform(-0.3, 1.3))

    if not orders or random.random() < NEW_ORDER_CHANCE:
        start = random.randint(0, periods.last)
        end = start + periods.shortest + random.randrange(periods.shortest + 1)
        return overwrite(orders, start, end, gates_in_use(start, end) + sign)

    index = random.randrange(len(orders))
    start, end, gates = orders[index]
    later = orders[min(index + distance, len(orders) - 1)]
    match random.randrange(8):
        case 0:  # Open or shut one gate.
            return overwrite(orders, start, end, gates + sign)
        case 1:  # Drop the order.
            return overwrite(orders, start, end, None)
        case 2 if sign < 0:  # Start sooner.
            return overwrite(orders, start - distance, end, gates)
        case 2:  # End later.
            return overwrite(orders, start, end + distance, gates)
        case 3 if sign < 0:  # Start later.
            return overwrite(orders, start, start + distance, None)
        case 3:  # End sooner.
            return overwrite(orders, end - distance, end, None)
        case 4 | 5:  # Merge with the next few orders.
            return overwrite(orders, start, later.end, gates_in_use(start, later.end))
        case 6:  # Move a gate between this order and a later one.
            orders = overwrite(orders, start, end, gates + sign)
            return overwrite(orders, later.start, later.end, later.gates - sign)
        case _:  # Split the order, and open or shut one gate in one part.
            middle = random.randint(start, end)
            start, end = random.choice([(start, middle), (middle, end)])
            return overwrite(orders, start, end, gates + sign)
