"""Fairness gives way where it would keep people from last trains that have room.

Holding a station back is meant to free places for another. Where a last train then runs with room
all the way, and its platform has room too, it has only stranded people.
"""

import math

from rerail import Call, Option, Problem, Replay, Times
from rerail_plugins.steps.gates.incumbent import ZERO


def must_shut_out(problem: Problem, times: Times, left_open: Option) -> bool:
    """Whether open gates show that only shutting people out can meet their option's fairness.

    No gates raise the share of a station whose last trains refuse nobody. If the lowest share is
    at such a station, any other that is too far above it must leave a queue for its last train.
    """
    if problem.scenario.control.platform_limit != "peak":
        return False
    replay = problem.replay(times, left_open.gates)
    last = _last_calls(replay)
    if not (ending := [call for call in last if _is_under_control(replay, call)]):
        return False
    unfair = (v for v in problem.violations(times, left_open) if v.rule == "fairness")
    lowest = next((violation.station for violation in unfair), None)
    if lowest is None or any(c.station == lowest and replay.refused(c) > ZERO for c in last):
        return False
    most = replay.shares[lowest] + left_open.fairness
    return any(replay.shares.get(c.station, 0) > most and _room(replay, c) >= 1 for c in ending)


def shut_out(problem: Problem, times: Times, option: Option) -> float:
    """Those left outside for whom their last train had room, less what rounding accounts for."""
    if not option.stranded:
        return 0.0
    replay, control, total = problem.replay(times, option.gates), problem.scenario.control, 0.0
    # Entries go by whole passengers, and an order by whole gates for its least time.
    grain = 1 if control.min_order is None else control.gate_rate * control.min_order / 60
    for call in _last_calls(replay):
        if _is_under_control(replay, call):
            room = min(call.platform_capacity - replay.waiting(call), _room(replay, call))
            left = min(_held_back(replay, call), option.stranded_at.get(call.station, 0))
            total += max(min(left, room) - grain, 0)
    return total


def _held_back(replay: Replay, call: Call) -> float:
    """Those outside before the call whom the gates would have been able to pass."""
    before = [period for period in replay.periods(call.station) if period.end <= call.time]
    able = sum(math.inf if p.max_entries is None else p.max_entries for p in before)
    unused = able - sum(map(replay.entries, before))
    return float(min(replay.queue(before[-1]), unused)) if before else 0.0


def _last_calls(replay: Replay) -> list[Call]:
    return list({(call.station, call.direction): call for call in replay.calls}.values())


def _is_under_control(replay: Replay, call: Call) -> bool:
    """Whether it is due before the station's gates open again."""
    periods, stops = replay.periods(call.station), replay.scenario.train(call.train or "").stops
    due = max(stop.departure for stop in stops if stop.station == call.station)
    return bool(periods) and due < periods[-1].end + replay.scenario.control.period


def _room(replay: Replay, call: Call) -> float:
    """The places that stay free from this call to the end of the train's run."""
    onward = (c for c in replay.calls if c.train == call.train and c.time >= call.time)
    return float(min(c.capacity - replay.load(c) for c in onward))
