"""First schedules: one that follows the relaxation, and one cut back until platforms are safe."""

import math
from collections.abc import Iterator

import numpy as np

from rerail import Call
from rerail_plugins.steps.gates.incumbent import Floats
from rerail_plugins.steps.gates.orders.judge import Judge, Trial
from rerail_plugins.steps.gates.orders.schedule import Schedule, Spells

MOST_ROUNDS = 300


def fitted(judge: Judge, x: Floats) -> Schedule:
    """Spells of the least length, each ending as near to the running totals in `x` as it can."""
    schedule = dict(judge.settled)
    for id, window in judge.windows.items():
        come, target = judge.come[id], x[judge.model.entries[id]]
        inside = target[min(window.first, window.last)]
        for start in range(window.first, window.last, window.shortest):
            end = min(start + window.shortest, window.last)
            if come[start] - inside + (come - target)[start : end + 1].max() < judge.rates[id]:
                inside = come[end]
                continue
            gates = max(round((target[end] - inside) / (end - start) / judge.rates[id]), 0)
            schedule[id] = window.painted(schedule[id], start, end, gates)
            inside = min(inside + gates * judge.rates[id] * (end - start), come[end])
    return schedule


def cut_back(judge: Judge, trial: Trial, at_any_cost: bool = False) -> Trial:
    """Each station lets in fewer before its first breach, and so on until none is left to mend.

    `at_any_cost`, all stations first shut until the last breach.
    """
    if at_any_cost and (breaches := [*overloads(judge, trial)]):
        end = max(period for _, period, _, _ in breaches)
        trial = judge({id: w.painted(trial.schedule[id], 0, end, 0) for id, w in judge.windows.items()})
    for _ in range(MOST_ROUNDS):
        cuts: dict[str, Spells] = {}
        for id, period, excess, _ in overloads(judge, trial):
            if id not in cuts and (own := cut(judge, trial, id, period, excess)) != trial.schedule[id]:
                cuts[id] = own
        if not cuts:
            break
        trial = judge({**trial.schedule, **cuts})
    return trial


def overloads(judge: Judge, trial: Trial) -> Iterator[tuple[str, int, float, Call | None]]:
    """The station, period, excess and call of each breach that has a place, the first first."""
    rows = np.flatnonzero(trial.rows).tolist()
    found = ((judge.places[row], trial.rows[row]) for row in rows if row in judge.places)
    for (id, period, call), excess in sorted(found, key=lambda pair: pair[0][1]):
        yield id, period, excess, call


def cut(judge: Judge, trial: Trial, station: str, period: int, excess: float) -> Spells:
    """The station's spells with `excess` fewer let in, as late before the period as can be."""
    window, spells, entered = judge.windows[station], trial.schedule[station], judge.entered(trial, station)
    end = int(np.searchsorted(entered, entered[min(period, window.last)]))
    if end <= window.first or period - end > 6 * window.shortest:
        return spells
    # It follows on from the last spell if that has only just ended, and else ends with the period.
    start = max([end - window.shortest, window.first, *(s.end for s in spells if s.end < end)])
    start = next((s.start for s in spells if end - window.shortest < s.start < end), start)
    fewer = entered[end] - entered[start] - excess
    gates = math.floor(fewer / (end - start) / judge.rates[station])
    gates = min([gates, *(s.gates - 1 for s in spells if s.start < end <= s.end)])
    return window.painted(spells, start, end, gates)
