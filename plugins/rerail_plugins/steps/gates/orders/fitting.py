"""The schedule that best follows given running totals of entries, by dynamic programming."""

import numpy as np

from rerail_plugins.steps.gates.incumbent import Floats
from rerail_plugins.steps.gates.orders.evaluator import ORDER, ScheduleEvaluator
from rerail_plugins.steps.gates.orders.schedule import Schedule, Spells

BEHIND, AHEAD = 0.5, 8.0
"""The price of a person-hour by which entries trail the totals, and of one by which they lead."""
GATES = np.array([*range(16), 18, 20, 24, 28, 32, 40, 48, 64, 1e6])
"""The numbers of gates that are tried. The last stands for no order."""


def fitted(evaluator: ScheduleEvaluator, x: Floats) -> Schedule:
    return {id: _fitted(evaluator, id, x[own]) for id, own in evaluator.model.entries.items()}


def _fitted(evaluator: ScheduleEvaluator, station: str, target: Floats) -> Spells:
    """Each moment keeps the cheapest way there, with the total that it has let in."""
    window, come, spells = (
        evaluator.windows[station],
        evaluator.come[station],
        evaluator.settled[station],
    )
    hours, count = evaluator.model.scenario.control.period / 3600, window.last + 1
    costs, inside, ways = np.full(count, np.inf), target.copy(), np.zeros((count, 2), dtype=int)
    if (come - target)[window.first :].max(initial=0) < 1:
        return spells
    costs[window.first] = 0
    for start in range(window.first, window.last):
        allowed = np.outer(GATES * evaluator.rates[station], np.arange(count - start))
        least = np.minimum.accumulate(np.r_[inside[start], come[start + 1 :]] - allowed, axis=1)
        off = (allowed + least - target[start:])[:, 1:]
        straying = hours * np.where(off > 0, AHEAD * off, -BEHIND * off)
        # What it ends with lingers, so that counts for a spell more.
        total = costs[start] + straying.cumsum(axis=1) + window.shortest / 2 * straying
        total[:-1] += ORDER
        total[:-1, : window.shortest - 1] = np.inf
        best, ends = total.argmin(axis=0), np.flatnonzero(total.min(axis=0) < costs[start + 1 :])
        costs[start + 1 + ends] = total[best[ends], ends]
        inside[start + 1 + ends] = target[start + 1 + ends] + off[best[ends], ends]
        ways[start + 1 + ends] = np.column_stack([np.full(len(ends), start), best[ends]])
    end = window.last
    while end > window.first:
        start, choice = ways[end].tolist()
        if choice < len(GATES) - 1:
            spells = window.painted(spells, start, end, int(GATES[choice]))
        end = start
    return spells
