"""Simulated annealing over schedules. It takes a set number of steps, so it is repeatable."""

import math
import random
from itertools import islice

import numpy as np

from rerail import Runner
from rerail_plugins.steps.gates.orders.cutting import culprits, cut, overloads
from rerail_plugins.steps.gates.orders.evaluator import ORDER, EvaluatedSchedule, ScheduleEvaluator
from rerail_plugins.steps.gates.orders.schedule import Schedule, Spells

STEPS_PER_ORDER, WORK = 150, 8_000_000
"""The steps taken are at most the work divided by the size of the model."""
HEAT = 3 * ORDER


def anneal(
    evaluator: ScheduleEvaluator, trial: EvaluatedSchedule, runner: Runner
) -> EvaluatedSchedule:
    """The best that keeps every limit, if one is met."""
    draw, best = random.Random(runner.request.seed), trial
    orders = sum(map(len, trial.schedule.values())) + 10 * bool(trial.excess)
    steps = min(STEPS_PER_ORDER * orders, WORK // (len(evaluator.model.calls) + 1000))
    for step in range(steps):
        if runner.out_of_time():
            break
        if (schedule := _neighbour(evaluator, trial, draw)) != trial.schedule:
            other, heat = evaluator(schedule), HEAT * (1 - step / steps) ** 2
            if other.value < trial.value - heat * math.log(1 - draw.random()):
                trial = other
            best = min(best, other, key=lambda each: (each.excess > 0, each.value))
    return best


def _neighbour(
    evaluator: ScheduleEvaluator, trial: EvaluatedSchedule, draw: random.Random
) -> Schedule:
    breaches = list(islice(overloads(evaluator, trial), 5))
    if breaches and draw.random() < 0.6:
        id, period, excess, call = draw.choice(breaches)
        if choices := list(islice(culprits(evaluator, trial, id, period, call), 6)):
            id, period = choices[0] if draw.random() < 0.5 else draw.choice(choices)
            return {
                **trial.schedule,
                id: cut(evaluator, trial, id, period, excess * draw.uniform(0.5, 3)),
            }
    ids = list(evaluator.windows)
    weights = [len(trial.schedule[id]) + 0.2 for id in ids]
    chosen = draw.choices(ids, weights, k=1 + (draw.random() < 0.15))
    return {**trial.schedule, **{id: _changed(evaluator, trial, id, draw) for id in chosen}}


def _changed(
    evaluator: ScheduleEvaluator, trial: EvaluatedSchedule, station: str, draw: random.Random
) -> Spells:
    window, spells, entered = (
        evaluator.windows[station],
        trial.schedule[station],
        evaluator.entered(trial, station),
    )
    paint, sign, shift = window.painted, draw.choice([-1, 1]), draw.choice([1, 1, 2, 3])

    def about_as_now(start: int, end: int) -> int:
        start, end = np.clip([start, end], 0, window.last).tolist()
        mean = float(entered[end] - entered[start]) / max(end - start, 1) / evaluator.rates[station]
        return math.floor(mean + draw.uniform(-0.3, 1.3))

    if not spells or draw.random() < 0.1:
        start = draw.randint(0, window.last)
        end = start + window.shortest + draw.randrange(window.shortest + 1)
        return paint(spells, start, end, about_as_now(start, end) + sign)
    at = draw.randrange(len(spells))
    (start, end, gates), following = spells[at], spells[min(at + shift, len(spells) - 1)]
    match draw.randrange(8):
        case 0:
            return paint(spells, start, end, gates + sign)
        case 1:
            return paint(spells, start, end, None)
        case 2:
            return paint(spells, start - shift * (sign < 0), end + shift * (sign > 0), gates)
        case 3:
            return paint(
                spells, *((start, start + shift) if sign < 0 else (end - shift, end)), None
            )
        case 4 | 5:
            return paint(spells, start, following.end, about_as_now(start, following.end))
        case 6:
            spells = paint(spells, start, end, gates + sign)
            return paint(spells, following.start, following.end, following.gates - sign)
        case _:
            middle = draw.randint(start, end)
            return paint(spells, *draw.choice([(start, middle), (middle, end)]), gates + sign)
