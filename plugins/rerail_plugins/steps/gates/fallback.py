"""Gates found with no solver, for when time has run out."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from rerail import Gates, Model
from rerail_plugins.steps.gates.incumbent import ZERO, Candidate, Incumbent
from rerail_plugins.steps.gates.rounding import rounded

FAR = 0.1
"""The gap from which these gates may be of use."""
ROUNDS = 20
SPELL = 120
"""Each round shuts the gates so many seconds sooner before a train that meets an overload."""


def fall_back(incumbent: Incumbent) -> None:
    """Cut back the last gates tried, those that pause before each overload, and steady ones."""
    if incumbent.latest and not incumbent.solved(FAR):
        _shrink(incumbent, incumbent.latest.gates)
    if not incumbent.solved(FAR):
        _shrink(incumbent, _paused(incumbent))
    if not incumbent.solved(FAR):
        _shrink(incumbent, _pausing(incumbent.model, {}))


def _shrink(incumbent: Incumbent, gates: Gates) -> None:
    """Move entries towards those of shut gates, until they keep every limit that those keep."""
    model = incumbent.model
    x, shut = model.point(gates), incumbent.offer(model.shut_gates())

    def enough(share: float) -> bool:
        candidate = incumbent.offer(rounded(model, x + share * (shut.x - x)))
        return not ((candidate.excess > ZERO) & (shut.excess <= ZERO)).any()

    bisect_left([0, *np.geomspace(0.001, 0.1, 8), *np.linspace(0.1, 1, 23)[1:]], True, key=enough)


def _paused(incumbent: Incumbent) -> Gates:
    """Shut the gates that feed each overload, for a longer spell each time that it remains."""
    model, spells = incumbent.model, Counter[tuple[str, int]]()
    paused: dict[str, set[int]] = defaultdict(set)
    for _ in range(ROUNDS):
        candidate = incumbent.offer(_pausing(model, paused))
        if not (feeding := _feeding(model, candidate)):
            break
        spells.update(feeding)
        for station, time in feeding:
            since = time - SPELL * spells[station, time]
            during = (p for p in model.periods[station] if since < p.end and p.start < time)
            paused[station].update(period.index for period in during)
    return candidate.gates


def _pausing(model: Model, paused: Mapping[str, Collection[int]]) -> Gates:
    """Let in all who come, easing down into each pause and gently out of it."""
    limit, gates = model.scenario.control.max_change, {}
    change = math.inf if limit is None else limit
    for id, periods in model.periods.items():
        come, entries = model.limits.upper[model.entries[id]], list(model.kept.get(id, ()))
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
