"""The gate search on generated lines, and one trial's cost: python benchmarks/gate_search.py"""

import random
import statistics
import tempfile
from pathlib import Path

import public_cases
import rerail
from measuring import median_seconds, table
from rerail_scenarios.synthetic import write_line

LINES = 60


def generated(folder):
    plans = []
    for seed in range(LINES):
        draw = random.Random(seed)
        stations, load = draw.randint(6, 22), draw.uniform(0.8, 1.4)
        path = write_line(folder, stations, minutes=60, load=load, seed=seed)
        plans.append(rerail.solve(rerail.load(path)))
    seconds, gaps = [p.seconds for p in plans], [p.options[0].gap for p in plans]
    table(
        (f"{LINES} lines", "Median", "Worst"),
        ("Seconds", f"{statistics.median(seconds):.1f}", f"{max(seconds):.1f}"),
        ("Gap", f"{statistics.median(gaps):.2%}", f"{max(gaps):.2%}"),
    )
    print(f"{sum(time > 10 for time in seconds)} took over 10 s.")


def one_trial(folder):
    """Re-timing after one hold, and the lost time of the disturbed hours."""
    plan = rerail.solve(rerail.load(public_cases.bengaluru(folder)), "propagate")
    draft = rerail.Draft.of(plan.problem, plan.times)
    event = next(e for e in plan.delays if e.kind == "departure" and plan.times[e] > 9.5 * 3600)
    holds = {event: plan.times[event] + 60}
    seconds, _ = median_seconds(lambda: draft.holding(holds).lost_time, 200)
    times = [draft.times[event] for event in draft.boarding()]
    hours = (max(times) - min(times)) / 3600
    print(f"Bengaluru: {seconds * 1000:.1f} ms for {len(times):,} calls over {hours:.1f} hours.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if public_cases.DATA.is_dir():
            one_trial(Path(scratch))
        generated(Path(scratch))
