"""Holding stations to less than their capacity, where a rule is broken otherwise."""

import math
from collections.abc import Iterator

from rerail import Call, Order, Replay, Violation
from rerail_plugins.steps.gates.arrays import ZERO
from rerail_plugins.steps.gates.crowd_orders.fitting import CrowdCandidate, CrowdOrderFitter

MOST_ROUNDS = 60
"""A limit on the orders lowered in one search. Each costs a few replays of the day."""
OVERSHOOT = 0.002
"""The share by which each round aims below the fairness asked for. With less the rounds take
longer to end, and with more they keep people outside for nothing."""


def repaired(fitter: CrowdOrderFitter, candidate: CrowdCandidate) -> CrowdCandidate:
    """Lower one order at a time, for as long as that lessens a violation."""
    for _ in range(MOST_ROUNDS):
        better = _first_improvement(fitter, candidate)
        if better is None:
            break
        candidate = better
    return candidate


def made_fair(fitter: CrowdOrderFitter, start: CrowdCandidate) -> CrowdCandidate:
    """Hold back the stations that are served best, a little at a time, but strand nobody."""
    best = candidate = start
    for _ in range(MOST_ROUNDS):
        if not candidate.unfairness:
            break
        lowered = _holding_back_best_served(fitter, candidate, candidate.unfairness.station or "")
        if lowered == candidate.lowered:
            break
        candidate = repaired(fitter, fitter.fit(lowered))
        if candidate.unexcused or candidate.option.stranded > start.option.stranded + 0.5:
            break
        if candidate.faults < best.faults:
            best = candidate
    return best


def _holding_back_best_served(
    fitter: CrowdOrderFitter, candidate: CrowdCandidate, worst_served: str
) -> dict[str, Order]:
    """Each round goes half of the way, as the places that it frees raise the lowest share too."""
    replay = fitter.replay(candidate)
    highest_fair_share = replay.shares[worst_served] + fitter.fairness
    lowered = dict(candidate.lowered)
    for station, share in replay.shares.items():
        periods = replay.periods(station)
        if share > highest_fair_share and periods and periods[-1].end > fitter.now:
            end = periods[-1].end
            factor = (1 + highest_fair_share / share) / 2 - OVERSHOOT
            crowd = max(math.floor(_most_boarders(replay, station, fitter.now, end) * factor), 1)
            lowered[station] = _merged(candidate, station, Order(fitter.now, end, crowd=crowd))
    return lowered


def _most_boarders(replay: Replay, station: str, start: int, end: int) -> float:
    """The most who board one train. An order with a larger crowd would hold nobody back."""
    calls = (call for call in replay.calls if call.station == station and start <= call.time <= end)
    return float(max(map(replay.boarders, calls), default=0))


def _first_improvement(
    fitter: CrowdOrderFitter, candidate: CrowdCandidate
) -> CrowdCandidate | None:
    """Only the worst violation of each rule at each station is tried, the gravest first."""
    by_size = sorted(candidate.broken, key=lambda violation: violation.shortfall)
    worst_by_place = {(violation.rule, violation.station): violation for violation in by_size}
    for violation in sorted(worst_by_place.values(), key=lambda v: (v.excused, -v.shortfall)):
        for station, order in _remedies(fitter, candidate, violation):
            tried = fitter.fit({**candidate.lowered, station: _merged(candidate, station, order)})
            if _remaining_shortfall(tried, violation) < violation.shortfall:
                return tried
    return None


def _remedies(
    fitter: CrowdOrderFitter, candidate: CrowdCandidate, violation: Violation
) -> Iterator[tuple[str, Order]]:
    """Stations and orders that might lessen a violation, the most direct first."""
    time = violation.time
    if time is None:
        return
    replay = fitter.replay(candidate)
    calls = [call for call in (*replay.calls, *replay.stranded) if fitter.now <= call.time <= time]

    # A smaller crowd at the violation's own station, for as long as the rule is broken there.
    place = violation.rule, violation.station
    times = [
        v.time for v in candidate.broken if (v.rule, v.station) == place and v.time is not None
    ]
    for call in calls:
        if (call.train, call.station, call.time) != (violation.train, violation.station, time):
            continue
        for amount in replay.waiting(call), replay.boarders(call):
            crowd = math.floor(amount - violation.shortfall + ZERO)
            if crowd >= 0:
                start = _last_within(replay, call, crowd, fitter.now, min(times))
                yield call.station, Order(start, max(times), crowd=crowd)
                yield call.station, Order(start, fitter.end, crowd=crowd)
                yield call.station, Order(fitter.now, max(times), crowd=crowd)

    # Fewer boarding the same train at an earlier station, but no fewer than half.
    upstream = [c for c in calls if c.train and c.train == violation.train and c.time < time]
    for call in sorted(upstream, key=replay.boarders, reverse=True):
        boarders = replay.boarders(call)
        if boarders > 1:
            crowd = math.floor(max(boarders - violation.shortfall + ZERO, boarders / 2, 1))
            start = _last_within(replay, call, crowd, fitter.now, call.time)
            yield call.station, Order(start, call.time, crowd=crowd)


def _last_within(replay: Replay, call: Call, crowd: int, now: int, before: int) -> int:
    """Just after a train last left no more than `crowd` on the call's platform, or else `now`."""
    start = now
    for other in replay.calls:
        is_same_platform = (other.station, other.direction) == (call.station, call.direction)
        if is_same_platform and other.time < before and replay.left_behind(other) <= crowd + ZERO:
            start = max(start, other.time + 1)
    return start


def _merged(candidate: CrowdCandidate, station: str, order: Order) -> Order:
    """One order that does the work of this one, and of any that has lowered the station before."""
    other = candidate.lowered.get(station, order)
    crowd = min(order.crowd or 0, other.crowd or 0)
    return Order(min(order.start, other.start), max(order.end, other.end), crowd=crowd)


def _remaining_shortfall(candidate: CrowdCandidate, violation: Violation) -> float:
    """By how much the candidate breaks the same rule at the same call."""
    place = violation.rule, violation.train, violation.station, violation.time
    same = (v for v in candidate.broken if (v.rule, v.train, v.station, v.time) == place)
    return max((other.shortfall for other in same), default=0)
