"""`dispatch` beside `two-stage` and a control room's rule of thumb.

    python benchmarks/dispatch.py [--corridor FOLDER] [--only GROUP] [--format FORMAT]

The folder has `holds.toml`, `orders.toml`, `turning.toml` and `everything.toml`. Bengaluru and
Hyderabad need the public data. Seconds are those of a whole `rerail solve`, but for the generated
corridors, which have no files and are timed in this process.
"""

import argparse
import re
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path
from types import SimpleNamespace

from attrs import evolve, frozen

import public_cases
import rerail
from measuring import cost, table
from rerail_plugins.measures.rerun.day import Day
from rerail_plugins.measures.rerun.obstruction import Obstruction
from rerail_plugins.measures.rerun.policy import Policy

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = (
    "A separate implementation, in continuous time, gives 2,017 for holds with 20 greedy holds, "
    "and 25,227 for turning by the rule of thumb, on time at 09:53."
)
HEADER = "Case", "Plan", "Lost, person-hours", "Delay, s", "Stops cancelled", "On time at"
GATES = "Served", "Fullest", "Orders", "Seconds"


@frozen
class RuleOfThumb:
    """Turn before the obstruction, and take the first trip that would be at most 180 s late."""

    name = "rule-of-thumb"
    allows = "short-turn", "cancel"

    def improve(self, search):
        start, obstruction = search.start, Obstruction(search.start)
        sides = obstruction.sides
        turns = tuple(next(filter(start.problem.fleet.turns_at, side), None) for side in sides)
        if service := Day(start, obstruction, Policy(turns, waits=(0, 0), lateness=180)).service():
            search.offer(start.running, service)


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
    sys.path.append(str(ROOT / "tests"))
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


def rows(name, case, out, formats):
    scenario = rerail.load(case) if isinstance(case, Path) else case
    for strategy in "two-stage", "dispatch":
        if isinstance(case, Path):
            seconds = cost(["solve", case, "--strategy", strategy, "--out", out, *formats]).seconds
            plan = rerail.load_plan(out / "plan.json", scenario)
        else:
            plan = rerail.solve(scenario, strategy)
            seconds = plan.seconds
        yield name, strategy, *figures(plan), f"{seconds:.1f}"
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


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--corridor", type=Path)
    parser.add_argument("--only", choices=["corridor", "generated", "shanghai", "real"])
    parser.add_argument("--format", help="as for `rerail solve`; it must include json")
    given = parser.parse_args()
    formats = ["--format", given.format] if given.format else []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        groups = {
            "corridor": corridor(given.corridor),
            "generated": generated(),
            "shanghai": shanghai(scratch),
            "real": real_lines(scratch),
        }
        for group in [given.only] if given.only else groups:
            cases = groups[group]
            if found := [row for case in cases for row in rows(*case, scratch / "out", formats)]:
                table((*HEADER, *GATES), *found)
                print(f"\n{REFERENCE}" * (group == "corridor"))


if __name__ == "__main__":
    main()
