"""Fairness gives way where it would keep people from last trains that have room.

Holding a station back is meant to free places for another. Where a last train then runs with room
all the way, and its platform has room too, holding back has only stranded people.
"""

import math
from collections.abc import Callable, Sequence

from rerail import Call, Gates, Option, Problem, Replay, Times
from rerail_plugins.steps.gates.arrays import ZERO
from rerail_plugins.steps.gates.fairness import NO_LIMIT, as_percent


def sparing_last_trains(
    problem: Problem,
    times: Times,
    left_open: Option,
    search_within: Callable[[float, Sequence[Gates]], Option],
    known: Sequence[Gates],
) -> Option:
    """The best option within the fairness of `left_open`, unless that shuts people out.

    `search_within` takes a fairness value and gates that are worth trying.
    """
    asked = left_open.fairness
    if _must_shut_out(problem, times, left_open):
        unlimited = search_within(NO_LIMIT, known)
    else:
        fair = search_within(asked, known)
        if asked == NO_LIMIT:
            return fair
        shut_out = _shut_out(problem, times, fair)
        if not shut_out:
            return fair
        unlimited = search_within(NO_LIMIT, [*known, fair.gates])
        if unlimited.stranded >= fair.stranded or _shut_out(problem, times, unlimited) >= shut_out:
            return fair
    if unlimited.requested is not None:
        fairness = as_percent(asked)
        problem.note(f"Fairness {fairness} would keep people from last trains that have room.")
    return unlimited


def _must_shut_out(problem: Problem, times: Times, left_open: Option) -> bool:
    """Whether open gates show that only shutting people out can meet their option's fairness.

    No gates raise the share of a station whose last trains refuse nobody. If the lowest share is
    at such a station, any other that is too far above it must leave a queue for its last train.
    """
    if problem.scenario.control.platform_limit != "peak":
        return False
    replay = problem.replay(times, left_open.gates)
    last_calls = _last_calls(replay)
    controlled = [call for call in last_calls if _is_under_control(replay, call)]
    if not controlled:
        return False
    unfair = (v for v in problem.violations(times, left_open) if v.rule == "fairness")
    worst_served = next((violation.station for violation in unfair), None)
    if worst_served is None:
        return False
    if any(call.station == worst_served and replay.refused(call) > ZERO for call in last_calls):
        return False
    highest_fair_share = replay.shares[worst_served] + left_open.fairness
    return any(
        replay.shares.get(call.station, 0) > highest_fair_share and _room_onward(replay, call) >= 1
        for call in controlled
    )


def _shut_out(problem: Problem, times: Times, option: Option) -> float:
    """Those left outside for whom their last train had room, less what rounding accounts for."""
    if not option.stranded:
        return 0.0
    replay = problem.replay(times, option.gates)
    control = problem.scenario.control
    # Entries go by whole passengers, and an order by whole gates for its least time.
    rounding = 1 if control.min_order is None else control.gate_rate * control.min_order / 60
    total = 0.0
    for call in _last_calls(replay):
        if _is_under_control(replay, call):
            room = min(call.platform_capacity - replay.waiting(call), _room_onward(replay, call))
            outside = min(_held_back(replay, call), option.stranded_at.get(call.station, 0))
            total += max(min(outside, room) - rounding, 0)
    return total


def _held_back(replay: Replay, call: Call) -> float:
    """Those outside before the call whom the gates would have been able to pass."""
    before = [period for period in replay.periods(call.station) if period.end <= call.time]
    if not before:
        return 0.0
    gate_capacity = sum(math.inf if p.max_entries is None else p.max_entries for p in before)
    unused = gate_capacity - sum(map(replay.entries, before))
    return float(min(replay.queue(before[-1]), unused))


def _last_calls(replay: Replay) -> list[Call]:
    """The day's last call at each platform."""
    by_platform = {(call.station, call.direction): call for call in replay.calls}
    return list(by_platform.values())


def _is_under_control(replay: Replay, call: Call) -> bool:
    """Whether the call is due before the station's gates open again."""
    periods = replay.periods(call.station)
    stops = replay.scenario.train(call.train or "").stops
    due = max(stop.departure for stop in stops if stop.station == call.station)
    return bool(periods) and due < periods[-1].end + replay.scenario.control.period


def _room_onward(replay: Replay, call: Call) -> float:
    """The places that stay free from this call to the end of the train's run."""
    onward = (c for c in replay.calls if c.train == call.train and c.time >= call.time)
    return float(min(later.capacity - replay.load(later) for later in onward))
