"""Seeded scenarios over all failure types and loads: python benchmarks/soak.py [COUNT] [--first N]

Each is solved, written in every format, and verified from its `plan.json`. The exit status is 1 if
any ends in an error, or in a plan that does not verify or breaks a rule without an excuse.
"""

import argparse
import random
import sys
import tempfile
import time
import traceback
from pathlib import Path
from typing import NamedTuple

from attrs import evolve

import rerail
from measuring import table
from rerail_plugins.failures.blockage import Blockage
from rerail_plugins.failures.demand_surge import DemandSurge
from rerail_plugins.failures.restricted_manual import RestrictedManual
from rerail_plugins.failures.slow_train import SlowTrain
from rerail_plugins.failures.speed_restriction import SpeedRestriction
from rerail_plugins.failures.station_closure import StationClosure
from rerail_plugins.failures.train_delay import TrainDelay
from rerail_scenarios.synthetic import START, write_line

KINDS = (
    RestrictedManual,
    SpeedRestriction,
    Blockage,
    TrainDelay,
    SlowTrain,
    StationClosure,
    DemandSurge,
)
LOADS = 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4


class Outcome(NamedTuple):
    kind: str
    seconds: float
    fault: str


def kind_and_load(seed):
    """Any seven seeds in a row have every type, and any 49 every type at every load."""
    return KINDS[seed % len(KINDS)], LOADS[(seed + seed // len(KINDS)) % len(LOADS)]


def generate(seed, folder):
    draw, (kind, load) = random.Random(seed), kind_and_load(seed)
    path = write_line(
        folder,
        stations=draw.randint(5, 14),
        minutes=draw.choice([45, 60, 90]),
        headway=draw.choice([180, 240, 300]),
        load=load,
        both_ways=draw.random() < 0.8,
        seed=seed,
    )
    scenario = rerail.load(path)
    control = evolve(
        scenario.control,
        end=draw.choice([None, scenario.control.end]),
        max_change=draw.choice([None, scenario.control.max_change]),
        fairness=(draw.choice([0.1, 0.15, 0.3, 1.0]),),
        platform_limit="peak" if draw.random() < 0.8 else "after-departure",
    )
    kinds = [kind, draw.choice(KINDS)] if draw.random() < 0.25 else [kind]
    failures = tuple(failure(kind, scenario, draw) for kind in kinds)
    return evolve(scenario, failures=failures, control=control)


def failure(kind, scenario, draw):
    ids = list(scenario.line.position)
    at = draw.randrange(len(ids) - 1)
    start, duration = START + draw.randrange(600), draw.randint(120, 1800)
    stops = ((train.id, stop) for train in scenario.trains for stop in train.stops[:-1])
    train, stop = draw.choice([pair for pair in stops if 0 < pair[1].departure - start <= 300])
    if kind is TrainDelay:
        return TrainDelay(train, stop.station, duration)
    if kind is SlowTrain:
        return SlowTrain(train, start, duration)
    if kind is StationClosure:
        return StationClosure(ids[at], start, duration)
    if kind is DemandSurge:
        return DemandSurge(ids[at], start, duration, draw.randint(500, 8000))
    return kind(tuple(ids[at : at + draw.randint(2, 3)]), start, duration)


def fault_of(seed, time_limit):
    """What is wrong with this seed's plan, or nothing."""
    with tempfile.TemporaryDirectory() as scratch:
        scenario = generate(seed, Path(scratch))
        plan = rerail.solve(scenario, time_limit=time_limit)
        rerail.write(plan, out := Path(scratch) / "out")
        broken = rerail.verify(scenario, out / "plan.json")
    broken += [violation for violation in plan.violations if not violation.excused]
    return "\n".join(dict.fromkeys(map(str, broken))) if plan.options else "The plan has no gates."


def attempt(seed, time_limit):
    began, (kind, load) = time.perf_counter(), kind_and_load(seed)
    try:
        fault = fault_of(seed, time_limit)
    except Exception:
        fault = traceback.format_exc()
    seconds = time.perf_counter() - began
    print(f"Seed {seed}, {kind.name}, load {load}, {seconds:.1f} s: {fault or 'ok'}", flush=True)
    return Outcome(kind.name, seconds, fault)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=300, help="how many scenarios")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for each search")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    outcomes = [attempt(seed, options.time_limit) for seed in seeds]
    rows = []
    for kind in dict.fromkeys(outcome.kind for outcome in outcomes):
        own = [outcome for outcome in outcomes if outcome.kind == kind]
        slowest = max(outcome.seconds for outcome in own)
        rows.append((kind, len(own), sum(bool(o.fault) for o in own), f"{slowest:.1f}"))
    table(("Failure", "Scenarios", "Faults", "Slowest (s)"), *rows)
    return int(any(outcome.fault for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
