"""Judges the trains of a plan on any shape of line, from `plan.json` alone."""

from collections import Counter, defaultdict
from itertools import accumulate, pairwise, product

from trials.runs import runs_of, seconds

LONGEST_STAND = 300
"""The seconds beyond its planned run that a train may spend between two stations."""


def train_faults(trial, plan):
    """What a controller would refuse, by name."""
    runs = runs_of(plan)
    hops = [hop for run in runs for hop in pairwise(run)]
    moves = _changed_moves(runs)
    faults = set()
    if any(end.station != start.station or start.departure < end.arrival for end, start in moves):
        faults.add("a vehicle jumps")
    if _overfills_a_turnback(trial.line, plan, moves):
        faults.add("a turnback is overfull")
    for failure in trial.failures:
        if failure["type"] == "blockage":
            faults.update(_blockage_faults(failure, hops))
    if trial.kind == "overrun" and any(_stands(*hop, trial.start) for hop in hops):
        faults.add("a train is sent to stand between stations")
    return sorted(faults)


def vehicles_astray(plan):
    """How many vehicles end the day away from where they should."""
    surplus = Counter()
    for sign, runs in (1, runs_of(plan)), (-1, runs_of(plan, as_planned=True)):
        for run in runs:
            surplus[run[-1].station] += sign
            surplus[run[0].station] -= sign
    return sum(max(count, 0) for count in surplus.values())


def _changed_moves(runs):
    """The last call of a vehicle's run and the first of its next, unless both are on time."""
    duties = defaultdict(list)
    for run in sorted(runs, key=lambda run: run[0].departure):
        if run[0].vehicle is not None:
            duties[run[0].vehicle].append(run)
    moves = [(one[-1], other[0]) for duty in duties.values() for one, other in pairwise(duty)]
    return [
        (end, start)
        for end, start in moves
        if end.arrival != end.planned_arrival or start.departure != start.planned_departure
    ]


def _overfills_a_turnback(line, plan, moves):
    """A turnback holds one vehicle, unless planned trips start or end there."""
    planned = runs_of(plan, as_planned=True)
    ends = {call.station for run in planned for call in (run[0], run[-1])}
    for station in line.turnbacks - ends:
        changes = []
        for end, start in moves:
            if end.station == station and end.departure < start.arrival:
                changes += [(end.departure, 1), (start.arrival, -1)]
        if any(standing > 1 for standing in accumulate(change for _, change in sorted(changes))):
            return True
    return False


def _blockage_faults(failure, hops):
    start = seconds(failure["start"])
    inside = [
        (leaves, arrives)
        for leaves, arrives in hops
        if {leaves.station, arrives.station} == set(failure["stations"])
        and start < leaves.departure < start + failure["duration"]
    ]
    if inside and "direction" not in failure:
        yield "a train enters the blockage"
    for (a, b), (c, d) in product(inside, inside):
        if a.station != c.station and a.departure < d.arrival and c.departure < b.arrival:
            yield "trains meet on one track"


def _stands(leaves, arrives, since):
    if not leaves.planned_departure or leaves.departure <= since:
        return False
    planned = arrives.planned_arrival - leaves.planned_departure
    return arrives.arrival - leaves.departure > planned + LONGEST_STAND
