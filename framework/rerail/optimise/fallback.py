"""Gates found with no solver, for when time has run out."""

import math
from collections import defaultdict

from rerail.optimise.contest import Contest
from rerail.optimise.gate_model import ZERO
from rerail.passengers.inflow import Floats

ROUNDS = 12
FIRST_SPELL, GROWTH = 240, 1.25
"""The seconds before a train for which its gates first shut, and how that grows each round."""


def fall_back(contest: Contest) -> None:
    inflow = contest.model.simulator.inflow
    _shut_where_crowded(contest)
    low, high = 0.0, 1.0
    for _ in range(0 if contest.within(0.1) or contest.shut_overflows else 5):
        share = (low + high) / 2
        fine = contest.consider(inflow.even_gates(contest.kept, share)).keeps_rules
        low, high = (share, high) if fine else (low, share)
    contest.consider(inflow.shut_gates(contest.kept))


def _shut_where_crowded(contest: Contest) -> None:
    """From open gates, shut those that feed an overloaded call for a spell, until none is."""
    inflow, spell = contest.model.simulator.inflow, float(FIRST_SPELL)
    shut: dict[str, set[int]] = defaultdict(set)
    for _ in range(ROUNDS):
        feeding = _feeding(contest, contest.consider(inflow.paused_gates(contest.kept, shut)).x)
        if not feeding:
            return
        for station, time in feeding:
            shut[station] |= {
                p.index for p in inflow.periods[station] if time - spell < p.end <= time
            }
        spell = math.ceil(spell * GROWTH)


def _feeding(contest: Contest, x: Floats) -> list[tuple[str, int]]:
    """Where and when people board the trains that meet an overload, or leave it behind."""
    flow, over = contest.model.flow, contest.program.excess(x) > ZERO
    overloaded = {call for call, rows in flow.ceilings.items() if over[rows].any()}
    last: dict[str | None, int] = {}
    backlog = set()
    for call in reversed(flow.calls):
        platform = call.station, call.direction
        left = sum(x[slot.left.id] for slot in flow.slots[call]) > ZERO
        if call in overloaded or (left and platform in backlog):
            last.setdefault(call.train, call.time)
            backlog.add(platform)
        else:
            backlog.discard(platform)
    return [(c.station, c.time) for c in flow.calls if c.time <= last.get(c.train, -1)]
