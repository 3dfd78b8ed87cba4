"""What `dispatch` saves, how quickly it scores changed services, and how its cost grows.

    python benchmarks/dispatch.py [SCENARIO] [--corridor FOLDER] [--only PART ...]

With a scenario file it also times that one. The folder has `holds.toml`, `orders.toml`,
`turning.toml` and `everything.toml`. Bengaluru and Hyderabad need the public data. Seconds are
those of `rerail.solve` in this process, with the scenario loaded and the compiled code warm.
"""

import argparse
import re
import shutil
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from itertools import product
from pathlib import Path
from types import SimpleNamespace

from attrs import evolve, frozen

import public_cases
import rerail
from measuring import median_seconds, table
from rerail import Draft, ReformOrder
from rerail_plugins.measures.turning_points import sides_of
from rerail_scenarios.corridor import write_corridor

ROOT = Path(__file__).resolve().parents[1]
PARTS = "scoring", "growth", "corridor", "generated", "shanghai", "real"
HEADER = "Case", "Plan", "Lost, person-hours", "Delay, s", "Stops cancelled", "On time at"
GATES = "Served", "Fullest", "Orders", "Seconds"
MINUTES = 30, 60, 120, 240
RUNS = 3


def turning_orders(draft, lateness, sooner=0):
    """Turn at the nearest turnbacks until `sooner` before the repair, and reform at the termini."""
    problem = draft.unchanged
    turns = [order for nearest, _ in sides_of(problem, draft.obstructions) for order in nearest]
    end = max(problem.scenario.repairs) + 1800
    reforms = [ReformOrder(id, end, lateness) for id in sorted(problem.fleet.termini)]
    return [*(evolve(turn, end=turn.end - sooner) for turn in turns), *reforms]


@frozen
class RuleOfThumb:
    """Turn before the obstruction, and cancel the trips that would leave over 180 s late."""

    name = "rule-of-thumb"
    allows = "short-turn", "cancel"
    uses_estimates = True

    def improve(self, search):
        search.offer(search.start.following, turning_orders(search.start, lateness=180))


def by_rule_of_thumb(scenario):
    """With open gates. None where the rule does no better than delaying."""
    plugin = SimpleNamespace(register_measures=rerail.hookimpl(lambda: [RuleOfThumb]))
    rules = {**scenario.constraints, "platform-capacity": False}
    scenario = evolve(scenario, measures={RuleOfThumb.name: True}, constraints=rules)
    plan = rerail.solve(scenario, "dispatch", plugins=[plugin])
    return plan if plan.scenario.service else None


def corridor(folder):
    for name in ("holds", "orders", "turning", "everything") if folder else ():
        yield name, folder / f"{name}.toml"


def generated():
    sys.path.append(str(ROOT / "tests" / "support"))
    import random_lines

    for seed, minutes, stations in (1, 30, 12), (2, 45, 14), (3, 60, 16):
        scenario = random_lines.corridor(seed, 60 * minutes, stations)
        turnbacks = stations // 2 - 2, stations // 2 + 2
        places = enumerate(scenario.line.stations)
        own = tuple(evolve(s, turnback=1) if at in turnbacks else s for at, s in places)
        yield (
            f"{stations} stations, blocked for {minutes} min",
            evolve(
                scenario,
                line=evolve(scenario.line, stations=own),
                demand=evolve(scenario.demand, patience=900),
                constraints={"fairness": False, "platform-capacity": False},
                measures=dict.fromkeys(["hold", "short-turn", "cancel"], True),
            ),
        )


def shanghai(scratch):
    """The paper's case under the peak limit, and the one whose control starts earlier."""
    source = ROOT / "scenarios" / "shanghai"
    shutil.copytree(source, scratch, dirs_exist_ok=True)
    text = (source / "scenario.toml").read_text().replace('"after-departure"', '"peak"')
    text = re.sub("max_change = .*", "min_order = 300", text)
    (path := scratch / "peak.toml").write_text(re.sub("fairness = .*", "fairness = [0.15]", text))
    yield "Shanghai with orders from 07:55", path
    yield "Shanghai with orders from 07:34, and holds", source / "orders.toml"


def real_lines(scratch):
    if not public_cases.DATA.is_dir():
        return
    bengaluru = partial(public_cases.bengaluru, scratch, platform_capacity=100_000)
    holding = partial(bengaluru, measures=public_cases.HOLDING)
    turning = partial(bengaluru, measures=public_cases.TURNING)
    yield "Bengaluru, 15 min of restricted manual", holding()
    yield "Bengaluru, blocked for 10 min", holding(failure="blockage", duration=600)
    yield "Bengaluru, blocked for 45 min", turning(failure="blockage", duration=2700)
    yield "The same with patience", turning(failure="blockage", duration=2700, patience=900)
    yield "Bengaluru, an hour of restricted manual", turning(duration=3600)
    yield "Hyderabad, blocked for 45 min", public_cases.hyderabad_blocked(scratch)


def savings(name, case):
    scenario = rerail.load(case) if isinstance(case, Path) else case
    for strategy in "two-stage", "dispatch":
        seconds, plan = median_seconds(partial(rerail.solve, scenario, strategy), 1)
        yield name, strategy, *figures(plan), f"{seconds:.2f}"
    if "short-turn" in scenario.measures:
        plan = by_rule_of_thumb(scenario)
        yield "", "rule of thumb", *(figures(plan) if plan else ["no gain", *[""] * 6]), ""


def figures(plan):
    cancelled = sum(map(len, plan.scenario.cancelled.values()))
    trains = f"{plan.total_delay:,}", f"{cancelled:,}", rerail.format_clock(plan.recovery)
    for option in plan.options[:1]:
        orders = "" if option.orders is None else sum(map(len, option.orders.values()))
        gates = f"{option.served:,.0f}", f"{option.fullest.ratio:.0%}", orders
        return f"{option.lost_time:,.0f}", *trains, *gates
    return "", *trains, "", "", ""


def blocked_for(scenario, minutes):
    """The made-up line with crowd orders, and a blockage of this length."""
    control = evolve(scenario.control, min_order=None, orders="crowd")
    failure = evolve(scenario.failures[0], duration=60 * minutes)
    return evolve(scenario, failures=(failure,), control=control)


def scoring(scenario):
    """The same services, each with its lost time: estimated from orders, and timed exactly."""
    plan = rerail.solve(scenario, "propagate")
    start = Draft.of(plan.problem, plan.times)
    settings = product((150, 300, 600, 900), (0, 240, 480, 720, 960))
    candidates = [turning_orders(start, *setting) for setting in settings]
    services = [start.following(orders).confirmed().scenario.service for orders in candidates]
    quick, estimates = median_seconds(
        lambda: [start.following(orders).lost_time for orders in candidates], 3 * RUNS
    )
    slow, exact = median_seconds(lambda: [start.running(s).lost_time for s in services], 1)
    count = len(candidates)
    table(
        (f"{count} changed services", "Scored a second", "Ratio"),
        ("`running(service)`", f"{count / slow:,.1f}", "1.0"),
        ("`following(orders)`", f"{count / quick:,.1f}", f"{slow / quick:.1f}"),
    )
    error = max(abs(one / other - 1) for one, other in zip(estimates, exact, strict=True))
    print(f"\nThe estimates of lost time are within {error:.2%} of the exact drafts'.")


def peak_megabytes(call):
    """In a run of its own, since tracing slows it. Memory of compiled code may not be seen."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def growth(scenario):
    """The time limit is far off, so that no search is cut short."""
    rows, first = [], None
    for minutes in MINUTES:
        solve = partial(rerail.solve, blocked_for(scenario, minutes), time_limit=600)
        (seconds, plan), megabytes = median_seconds(solve, 1), peak_megabytes(solve)
        first = first or (seconds, megabytes)
        found = f"{plan.options[0].lost_time:,.0f}", len(plan.standing_orders)
        times = f"{seconds:.2f}", f"{seconds / first[0]:.1f}"
        memory = f"{megabytes:.0f}", f"{megabytes / first[1]:.1f}"
        rows.append((f"{minutes} min", *found, *times, *memory))
    table(("Blocked for", HEADER[2], "Orders", "Seconds", "Ratio", "Peak MB", "Ratio"), *rows)


def one_scenario(path):
    """Beside `propagate`, which only passes the delay on. The first run compiles the code."""
    scenario = rerail.load(path)
    rerail.solve(scenario, "dispatch")
    seconds = {
        name: median_seconds(partial(rerail.solve, scenario, name), RUNS)[0]
        for name in ("propagate", "dispatch")
    }
    rows = [(name, f"{s:.2f}", f"{s / seconds['propagate']:.1f}") for name, s in seconds.items()]
    table((f"{path.name}, median of {RUNS}", "Seconds", "Ratio"), *rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", nargs="?", type=Path)
    parser.add_argument("--corridor", type=Path)
    parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS)
    given, began = parser.parse_args(), time.perf_counter()
    if given.scenario:
        one_scenario(given.scenario)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        made_up = rerail.load(write_corridor(scratch / "made-up"))
        rerail.solve(blocked_for(made_up, 10))  # This loads the compiled code.
        if "scoring" in given.only:
            scoring(blocked_for(made_up, 45))
        if "growth" in given.only:
            growth(made_up)
        groups = {
            "corridor": corridor(given.corridor),
            "generated": generated(),
            "shanghai": shanghai(scratch),
            "real": real_lines(scratch),
        }
        for cases in (groups[part] for part in given.only if part in groups):
            if rows := [row for case in cases for row in savings(*case)]:
                table((*HEADER, *GATES), *rows)
    print(f"\nAll this took {time.perf_counter() - began:.0f} s.")


if __name__ == "__main__":
    main()
