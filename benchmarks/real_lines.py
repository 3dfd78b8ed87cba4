"""Whole commands on public feeds and on synthetic lines: python benchmarks/real_lines.py"""

import json
import tempfile
from pathlib import Path

import public_cases
from measuring import command, table
from rerail_scenarios.synthetic import write_line


def solved(scenario, *options, runs=1):
    """Seconds, megabytes and the plan of `rerail solve`. The plan must pass `rerail verify`."""
    out = scenario.parent / "out"
    seconds, megabytes = command("solve", scenario, "--out", out, *options, runs=runs)
    command("verify", scenario, out / "plan.json", runs=1)
    return seconds, megabytes, json.loads((out / "plan.json").read_text())


def gap(plan):
    option = plan["options"][0]
    loosened = f" (at fairness {option['fairness']:.0%})" if option["requested_fairness"] else ""
    return f"{1 - option['served'] / option['bound']:.2%}{loosened}"


def undisturbed(folder):
    rows = []
    for name, (*_, listed) in public_cases.FEEDS.items():
        seconds, _, plan = solved(public_cases.undisturbed(folder, name))
        trips = len({stop["train"] for stop in plan["timetable"]})
        rows.append((name, listed, trips, plan["total_delay"], f"{seconds:.1f}"))
    table(("Feed, no failure", "Trips listed", "Trips read", "Delay (s)", "Seconds"), *rows)


def hyderabad(folder):
    rows = []
    for direction in None, "MYP":
        seconds, megabytes, plan = solved(public_cases.hyderabad(folder, direction), runs=3)
        ends = {stop["train"]: stop["station"] for stop in plan["timetable"]}
        late = {s["train"] for s in plan["timetable"] if s["departure"] != s["planned_departure"]}
        counts = [sum(ends[train] == end for train in late) for end in ("MYP", "LBN")]
        case = f"Towards {direction} only" if direction else "Both directions"
        rows.append(
            (case, f"{seconds:.1f}", f"{megabytes:.0f}", f"{plan['total_delay']:,}", *counts)
        )
    table(
        ("Hyderabad's failure", "Seconds", "MB", "Delay (s)", "Late to MYP", "Late to LBN"), *rows
    )


def bengaluru(folder):
    rows = []
    for scale, limit in (1, None), (1, 3), (1.5, None), (1.5, 6), (1.5, 3):
        options = ("--time-limit", limit) if limit else ()
        seconds, megabytes, plan = solved(public_cases.bengaluru(folder, scale), *options, runs=3)
        option = plan["options"][0]
        figures = (f"{option[key]:,.0f}" for key in ("served", "bound", "queueing"))
        rows.append(
            (scale, limit or "none", f"{seconds:.1f}", f"{megabytes:.0f}", *figures, gap(plan))
        )
    table(
        ("Bengaluru's scale", "Time limit", "Seconds", "MB", "Served", "Bound", "Queueing", "Gap"),
        *rows,
    )


def branches_and_rings(folder):
    rows = []
    for name, write in ("BART, four routes", public_cases.bart), ("Madrid", public_cases.madrid):
        for strategy, measures in ("two-stage", ""), ("dispatch", public_cases.TURNING):
            seconds, _, plan = solved(write(folder, measures), "--strategy", strategy)
            lost = "".join(f"{option['lost_time']:,.0f}" for option in plan["options"])
            figures = f"{seconds:.1f}", f"{plan['total_delay']:,}", lost, plan["recovery"]
            rows.append((name, strategy, *figures))
    table(("Blocked for 15 min", "Plan", "Seconds", "Delay (s)", "Lost", "On time at"), *rows)


def longer_windows(folder):
    cases = {
        "20 stations, at 95% of capacity": lambda minutes: write_line(folder, 20, minutes),
        "20 stations, at 120% throughout": lambda minutes: write_line(
            folder, 20, minutes, load=1.2
        ),
        "40 stations, at 95% of capacity": lambda minutes: write_line(folder, 40, minutes),
    }
    if public_cases.DATA.is_dir():
        cases["Bengaluru, scaled by 1.5"] = lambda minutes: public_cases.bengaluru(
            folder, 1.5, f"{9 + minutes // 60}:00"
        )
    rows = []
    for name, write in cases.items():
        (short, small, first), (long, large, second) = (
            solved(write(minutes)) for minutes in (60, 600)
        )
        times, sizes = f"{short:.1f}, {long:.1f}", f"{small:.0f}, {large:.0f}"
        rows.append(
            (
                name,
                times,
                f"{long / short:.1f}",
                sizes,
                f"{large / small:.1f}",
                f"{gap(first)}, {gap(second)}",
            )
        )
    table(("Window of 1 h, and of 10 h", "Seconds", "Ratio", "MB", "Ratio", "Gaps"), *rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if public_cases.DATA.is_dir():
            for part in undisturbed, hyderabad, bengaluru, branches_and_rings:
                part(Path(scratch))
        else:
            print("The public data is absent: set RERAIL_DATA to its folder.")
        longer_windows(Path(scratch))
