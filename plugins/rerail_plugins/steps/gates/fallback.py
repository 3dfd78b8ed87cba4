"""Gates found with no solver, for when time has run out."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from rerail import Gates, Model
from rerail_plugins.steps.gates.incumbent import ZERO, Candidate, Floats, Incumbent
from rerail_plugins.steps.gates.rounding import rounded

FAR = 0.1
"""The gap from which these gates may be of use."""
ROUNDS = 20
SPELL = 120
"""Each round shuts the gates so many seconds sooner before a train that meets an overload."""


def fall_back(incumbent: Incumbent) -> None:
    """Mend the last gates tried. Failing that, cut all stations back alike, which is fair."""
    model, latest = incumbent.model, incumbent.latest
    if (
        latest
        and not incumbent.solved(FAR)
        and not (incumbent.best and incumbent.runner.out_of_time())
    ):
        _shrink(incumbent, _paused(incumbent, latest))
        if not incumbent.solved(FAR):
            steady = _pausing(model, model.point(model.open_gates()), {})
            _shrink(incumbent, incumbent.offer(steady))


def _paused(incumbent: Incumbent, start: Candidate) -> Candidate:
    """Shut the gates that feed each overload, for a longer spell each time that it remains."""
    model, spells, candidate = incumbent.model, Counter[tuple[str, int]](), start
    paused: dict[str, set[int]] = defaultdict(set)
    for _ in range(ROUNDS):
        spells.update(feeding := _feeding(model, candidate))
        for station, time in feeding:
            since = time - SPELL * spells[station, time]
            during = (p for p in model.periods[station] if since < p.end and p.start < time)
            paused[station].update(period.index for period in during)
        if candidate.gates == (gates := _pausing(model, start.x, paused)) and not feeding:
            break
        candidate = incumbent.offer(gates)
    return candidate


def _shrink(incumbent: Incumbent, start: Candidate) -> None:
    """Move entries towards those of shut gates, by the least share that keeps their rules."""
    model, shut = incumbent.model, incumbent.offer(incumbent.model.shut_gates())

    def is_enough(candidate: Candidate) -> bool:
        return candidate.feasible if shut.feasible else candidate.safe

    def shrunk(share: float) -> Candidate:
        return incumbent.offer(rounded(model, start.x + share * (shut.x - start.x)))

    shares = [*np.geomspace(0.001, 0.1, 9), *np.linspace(0.1, 1, 23)[1:]]
    if not is_enough(start):
        bisect_left(shares, True, key=lambda share: is_enough(shrunk(share)))


def _pausing(model: Model, x: Floats, paused: Mapping[str, Collection[int]]) -> Gates:
    """Follow the entries of `x`, easing down into each pause and gently out of it."""
    limit, gates = model.scenario.control.max_change, {}
    change = math.inf if limit is None else limit
    for id, periods in model.periods.items():
        come, entries = x[model.entries[id]], list(model.kept.get(id, ()))
        most = np.diff(come) + 0.8 * change
        most[list(paused.get(id, ()))] = 0
        for at in reversed(range(len(periods) - 1)):
            most[at] = min(most[at], most[at + 1] + change)
        inside = sum(entries)
        for period in periods[len(entries) :]:
            count = most[period.index]
            if entries and not periods[period.index - 1].shut:
                count = min(max(count, entries[-1] - change), entries[-1] + change)
            count = min(count, math.inf if period.max_entries is None else period.max_entries)
            entries.append(int(max(min(count, come[period.index + 1] - inside), 0)))
            inside += entries[-1]
        gates[id] = tuple(entries)
    return gates


def _feeding(model: Model, candidate: Candidate) -> list[tuple[str, int]]:
    """Where and when people board the trains that meet an overload, or leave it behind."""
    limits, columns = model.limits, model.columns
    broken = limits.columns[candidate.excess[limits.rows] > ZERO]
    overloaded = np.isin(columns.by_call, broken).sum(axis=0).tolist()
    left = (candidate.x[columns.refused] > ZERO).tolist()
    last: dict[str | None, int] = {}
    backlog = set()
    for call in reversed(model.calls):
        platform = call.station, call.direction
        if overloaded[call.index] or (left[call.index] and platform in backlog):
            last.setdefault(call.train, call.time)
            backlog.add(platform)
        else:
            backlog.discard(platform)
    return [(c.station, c.time) for c in model.calls if c.time <= last.get(c.train, -1)]
