"""Cutting a schedule back until it passes no limit."""

import math
from collections.abc import Iterator

import numpy as np
from attrs import evolve

from rerail import Call
from rerail_plugins.steps.gates.orders.evaluator import EvaluatedSchedule, ScheduleEvaluator
from rerail_plugins.steps.gates.orders.schedule import Spells

MOST_ROUNDS = 400
RUN = 180
"""About the seconds from one station to the next."""


def cut_back(
    evaluator: ScheduleEvaluator, trial: EvaluatedSchedule, at_any_cost: bool = False
) -> EvaluatedSchedule:
    """Each station lets in fewer before its first breach, and so on until none is left to mend.

    `at_any_cost`, all stations first shut until the last breach.
    """
    if at_any_cost and (breaches := [*overloads(evaluator, trial)]):
        end = max(period for _, period, _, _ in breaches)
        trial = evaluator(
            {id: w.painted(trial.schedule[id], 0, end, 0) for id, w in evaluator.windows.items()}
        )
    for _ in range(MOST_ROUNDS):
        cuts: dict[str, Spells] = {}
        for id, period, excess, call in overloads(evaluator, trial):
            for station, before in (
                culprits(evaluator, trial, id, period, call) if id not in cuts else ()
            ):
                if (own := cut(evaluator, trial, station, before, excess)) != trial.schedule[
                    station
                ]:
                    cuts.setdefault(station, own)
                    cuts.setdefault(id, trial.schedule[id])
                    break
        if not cuts:
            break
        trial = evaluator({**trial.schedule, **cuts})
    return trial


def culprits(
    evaluator: ScheduleEvaluator,
    trial: EvaluatedSchedule,
    station: str,
    period: int,
    call: Call | None,
) -> Iterator[tuple[str, int]]:
    """Where, and before which period, fewer entries could thin a crowd.

    First its own station, since the platform was last clear. Then those that fill its trains.
    """
    if call is None:
        yield station, period
        return
    x, columns, line = trial.x, evaluator.model.columns, evaluator.model.scenario.line
    earlier = (c for c in evaluator.platforms[station, call.direction] if c.time < call.time)
    clear = max((c.time for c in earlier if x[columns.left_behind[c.index]] < 0.5), default=0)
    entered, since = (
        evaluator.entered(trial, station),
        evaluator.period_of(evolve(call, time=clear)) - 1,
    )
    if entered[min(period, len(entered) - 1)] > entered[min(max(since, 0), len(entered) - 1)]:
        yield station, period
    feeding = []
    for ride in evaluator.rides.values():
        ahead = (line.position[station] - line.position[c.station] for c in ride)
        before = [c for c, way in zip(ride, ahead, strict=True) if way * c.direction > 0]
        if (
            before
            and ride[0].direction == call.direction
            and clear - RUN < before[-1].time < call.time
        ):
            feeding += before
    for other in sorted(feeding, key=lambda c: -x[columns.boarders[c.index]]):
        yield other.station, evaluator.period_of(other)


def overloads(
    evaluator: ScheduleEvaluator, trial: EvaluatedSchedule
) -> Iterator[tuple[str, int, float, Call | None]]:
    """The station, period, excess and call of each breach that has a place, the first first."""
    rows = np.flatnonzero(trial.rows).tolist()
    found = ((evaluator.places[row], trial.rows[row]) for row in rows if row in evaluator.places)
    for (id, period, call), excess in sorted(found, key=lambda pair: pair[0][1]):
        yield id, period, excess, call


def cut(
    evaluator: ScheduleEvaluator, trial: EvaluatedSchedule, station: str, period: int, excess: float
) -> Spells:
    """The station's spells with `excess` fewer let in, as late before the period as can be."""
    window, spells, entered = (
        evaluator.windows[station],
        trial.schedule[station],
        evaluator.entered(trial, station),
    )
    end = int(np.searchsorted(entered, entered[min(period, window.last)]))
    if end <= window.first:
        return spells
    # It follows on from the last spell if that has only just ended, and else ends with the period.
    start = max([end - window.shortest, window.first, *(s.end for s in spells if s.end < end)])
    start = next((s.start for s in spells if end - window.shortest < s.start < end), start)
    fewer = entered[end] - entered[start] - excess
    gates = math.floor(fewer / (end - start) / evaluator.rates[station])
    gates = min([gates, *(s.gates - 1 for s in spells if s.start < end <= s.end)])
    return window.painted(spells, start, end, gates)
