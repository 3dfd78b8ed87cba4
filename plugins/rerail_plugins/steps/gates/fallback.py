"""Gates found with no solver, for when the descent has failed or time has run out."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from rerail import Gates, Model
from rerail_plugins.steps.gates.arrays import ZERO, Floats
from rerail_plugins.steps.gates.incumbent import Candidate, Incumbent
from rerail_plugins.steps.gates.rounding import rounded

USEFUL_GAP = 0.1
"""These gates are crude, so they are not tried where the incumbent is nearer its bound."""
MOST_ROUNDS = 20
"""The replays spent on pausing gates, after which `_shrink` removes any overload that is left."""
PAUSE_SECONDS = 120
"""Each round shuts the gates this much sooner before a train that meets an overload. Shorter
pauses keep fewer people outside, but need more rounds."""
CATCHING_UP = 0.8
"""After a pause, a period lets in at most this share of `max_change` more than was planned. More
would clear the queue sooner, and risk a new overload."""
SHRINK_SHARES = [*np.geomspace(0.001, 0.1, 9), *np.linspace(0.1, 1, 23)[1:]]
"""The shares of the way to shut gates that are tried. Bisecting these 31 takes five replays."""


def fall_back(incumbent: Incumbent) -> None:
    """Repair the last gates tried. Failing that, cut all stations back alike, which is fair."""
    model, latest = incumbent.model, incumbent.latest
    if latest is None or incumbent.solved(USEFUL_GAP):
        return
    if incumbent.best and incumbent.runner.out_of_time():
        return
    _shrink(incumbent, _pause_before_overloads(incumbent, latest))
    if not incumbent.solved(USEFUL_GAP):
        smoothed_open = _gates_with_pauses(model, model.point(model.open_gates()), {})
        _shrink(incumbent, incumbent.offer(smoothed_open))


def _pause_before_overloads(incumbent: Incumbent, start: Candidate) -> Candidate:
    """Shut the gates that feed each overload, for longer each time that the overload remains."""
    model, candidate = incumbent.model, start
    rounds_blamed: Counter[tuple[str, int]] = Counter()
    paused: dict[str, set[int]] = defaultdict(set)
    for _ in range(MOST_ROUNDS):
        feeding = _feeding_overloads(model, candidate)
        rounds_blamed.update(feeding)
        for station, time in feeding:
            since = time - PAUSE_SECONDS * rounds_blamed[station, time]
            for period in model.periods[station]:
                if since < period.end and period.start < time:
                    paused[station].add(period.index)
        gates = _gates_with_pauses(model, start.x, paused)
        if gates == candidate.gates and not feeding:
            break
        candidate = incumbent.offer(gates)
    return candidate


def _shrink(incumbent: Incumbent, start: Candidate) -> None:
    """Move entries towards those of shut gates, by the least share that keeps their rules."""
    model = incumbent.model
    shut = incumbent.offer(model.shut_gates())

    def is_enough(candidate: Candidate) -> bool:
        return candidate.feasible if shut.feasible else candidate.safe

    def try_share(share: float) -> bool:
        return is_enough(incumbent.offer(rounded(model, start.x + share * (shut.x - start.x))))

    if not is_enough(start):
        bisect_left(SHRINK_SHARES, True, key=try_share)  # The incumbent keeps the best try.


def _gates_with_pauses(model: Model, x: Floats, paused: Mapping[str, Collection[int]]) -> Gates:
    """Follow the entries of `x`, but let nobody in during each station's `paused` periods."""
    return {
        station: _entries_with_pauses(model, station, x[columns], paused.get(station, ()))
        for station, columns in model.entries.items()
    }


def _entries_with_pauses(
    model: Model, station: str, target: Floats, paused: Collection[int]
) -> tuple[int, ...]:
    """Ease down into each pause and gently out of it. `target` has running totals of entries."""
    periods = model.periods[station]
    max_change = model.scenario.control.max_change
    change = math.inf if max_change is None else max_change
    most = np.diff(target) + CATCHING_UP * change
    most[list(paused)] = 0
    for index in reversed(range(len(periods) - 1)):
        most[index] = min(most[index], most[index + 1] + change)

    entries = list(model.kept.get(station, ()))
    inside = sum(entries)
    for period in periods[len(entries) :]:
        count = most[period.index]
        if entries and not periods[period.index - 1].shut:
            count = min(max(count, entries[-1] - change), entries[-1] + change)
        if period.max_entries is not None:
            count = min(count, period.max_entries)
        count = min(count, target[period.index + 1] - inside)
        entries.append(int(max(count, 0)))
        inside += entries[-1]
    return tuple(entries)


def _feeding_overloads(model: Model, candidate: Candidate) -> list[tuple[str, int]]:
    """The station and time of each call of a train, up to the last overload that it is part of.

    A train is part of an overload that it meets, and of one that builds up from those it refuses.
    """
    limits, columns = model.limits, model.columns
    columns_in_broken_rows = limits.columns[candidate.excess[limits.rows] > ZERO]
    is_overloaded = np.isin(columns.by_call, columns_in_broken_rows).sum(axis=0).tolist()
    refuses = (candidate.x[columns.refused] > ZERO).tolist()
    last_overload: dict[str | None, int] = {}
    building_up = set()
    for call in reversed(model.calls):
        platform = call.station, call.direction
        if is_overloaded[call.index] or (refuses[call.index] and platform in building_up):
            last_overload.setdefault(call.train, call.time)
            building_up.add(platform)
        else:
            building_up.discard(platform)
    return [
        (call.station, call.time)
        for call in model.calls
        if call.time <= last_overload.get(call.train, -1)
    ]
