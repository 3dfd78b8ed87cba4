"""Holding stations to less than their capacity, where a rule is broken otherwise."""

import math
from collections.abc import Iterator

from rerail import Call, Order, Replay, Violation
from rerail_plugins.steps.gates.crowds.watch import Trial, Watch

MOST_ROUNDS = 60
CLOSING = 0.002
"""The share by which each round aims below the fairness asked for, so that the rounds end."""


def mended(watch: Watch, trial: Trial) -> Trial:
    """Lower one order at a time, for as long as that lessens a violation, the gravest first."""
    for _ in range(MOST_ROUNDS):
        if (better := next(_lessened(watch, trial), None)) is None:
            break
        trial = better
    return trial


def _lessened(watch: Watch, trial: Trial) -> Iterator[Trial]:
    """Only the worst violation of each rule at each station is tried."""
    by_size = sorted(trial.broken, key=lambda violation: violation.shortfall)
    worst_by_place = {(violation.rule, violation.station): violation for violation in by_size}
    for worst in sorted(worst_by_place.values(), key=lambda v: (v.excused, -v.shortfall)):
        for station, order in _remedies(watch, trial, worst):
            tried = watch.trial({**trial.lowered, station: _joined(trial, station, order)})
            if _shortfall(tried, worst) < worst.shortfall:
                yield tried


def made_fair(watch: Watch, start: Trial) -> Trial:
    """Hold back the stations that are served best, a little at a time. It strands nobody.

    Each round goes half of the way, as the places that it frees raise the lowest share too.
    """
    best = trial = start
    for _ in range(MOST_ROUNDS):
        if not trial.unfairness:
            break
        replay, lowered = watch.replay(trial), dict(trial.lowered)
        most = replay.shares[trial.unfairness.station or ""] + watch.fairness
        for id, share in replay.shares.items():
            periods = replay.periods(id)
            if share > most and periods and periods[-1].end > watch.now:
                factor = (1 + most / share) / 2 - CLOSING
                crowd = max(math.floor(_most_boarding(replay, id, watch.now) * factor), 1)
                lowered[id] = _joined(trial, id, Order(watch.now, periods[-1].end, crowd=crowd))
        if lowered == trial.lowered:
            break
        trial = mended(watch, watch.trial(lowered))
        if trial.unexcused or trial.option.stranded > start.option.stranded + 0.5:
            break
        best = min(best, trial, key=lambda found: found.faults)
    return best


def _most_boarding(replay: Replay, station: str, now: int) -> float:
    """No crowd above this holds the station back during control."""
    end = replay.periods(station)[-1].end
    calls = (call for call in replay.calls if call.station == station and now <= call.time <= end)
    return float(max(map(replay.boarders, calls), default=0))


def _remedies(watch: Watch, trial: Trial, worst: Violation) -> Iterator[tuple[str, Order]]:
    """A smaller crowd at the violation's own station, or else fewer boarding its train before."""
    if worst.time is None:
        return
    replay, place = watch.replay(trial), (worst.rule, worst.station)
    times = [v.time for v in trial.broken if (v.rule, v.station) == place and v.time is not None]
    calls = [c for c in (*replay.calls, *replay.stranded) if watch.now <= c.time <= worst.time]
    for call in calls:
        if (call.train, call.station, call.time) == (worst.train, worst.station, worst.time):
            for amount in replay.waiting(call), replay.boarders(call):
                if (crowd := math.floor(amount - worst.shortfall + 1e-6)) >= 0:
                    start = _clear(watch, replay, call, min(times), crowd)
                    yield call.station, Order(start, max(times), crowd=crowd)
                    yield call.station, Order(start, watch.end, crowd=crowd)
                    yield call.station, Order(watch.now, max(times), crowd=crowd)
    feeding = [c for c in calls if c.train and c.train == worst.train and c.time < worst.time]
    for call in sorted(feeding, key=replay.boarders, reverse=True):
        if (boarders := replay.boarders(call)) > 1:
            crowd = math.floor(max(boarders - worst.shortfall + 1e-6, boarders / 2, 1))
            start = _clear(watch, replay, call, call.time, crowd)
            yield call.station, Order(start, call.time, crowd=crowd)


def _clear(watch: Watch, replay: Replay, like: Call, before: int, crowd: int) -> int:
    """Just after a train last left no more than `crowd` on the platform of a call, or else now."""
    calls = (c for c in replay.calls if (c.station, c.direction) == (like.station, like.direction))
    clearing = (c for c in calls if replay.left_behind(c) <= crowd + 1e-6)
    times = [c.time + 1 for c in clearing if c.time < before]
    return max([watch.now, *times])


def _joined(trial: Trial, station: str, order: Order) -> Order:
    """One order that does the work of this one, and of any that the station has been given."""
    orders = [order, *filter(None, [trial.lowered.get(station)])]
    crowd = min(order.crowd or 0 for order in orders)
    return Order(min(o.start for o in orders), max(o.end for o in orders), crowd=crowd)


def _shortfall(trial: Trial, like: Violation) -> float:
    place = like.rule, like.train, like.station, like.time
    alike = (v for v in trial.broken if (v.rule, v.train, v.station, v.time) == place)
    return max((violation.shortfall for violation in alike), default=0)
