"""Rerail beside the paper's method on Shanghai, in one run: python benchmarks/speed.py"""

import statistics
import tempfile
from functools import partial
from pathlib import Path

from attrs import evolve

import literal
import rerail
from measuring import command, median_seconds, table
from rerail_plugins.solvers.gurobi import Gurobi
from rerail_plugins.solvers.highs import Highs

SHANGHAI = Path(__file__).parent.parent / "scenarios" / "shanghai" / "scenario.toml"
RUNS = 5


def literally(scenario, solver):
    _, departures = literal.model_3(scenario, solver)
    return [
        literal.model_4(scenario, departures, value, solver) for value in scenario.control.fairness
    ]


def ours(scenario, solver):
    return [
        (option.served, option.queueing) for option in rerail.solve(scenario, solver=solver).options
    ]


def beside_the_paper(scenario):
    methods = {
        f"Rerail on {name}": partial(ours, scenario, name) for name in ("highs", "gurobi", "scip")
    }
    methods |= {
        f"Literal on {s.name}": partial(literally, scenario, s) for s in (Highs(), Gurobi())
    }
    # They take turns, so that a busy machine slows all alike.
    rounds = [
        {name: median_seconds(call, 1) for name, call in methods.items()} for _ in range(RUNS)
    ]
    results = {
        name: (statistics.median(each[name][0] for each in rounds), rounds[-1][name][1])
        for name in methods
    }
    base = results["Rerail on highs"][0]
    rows = [
        (
            name,
            f"{seconds:.2f}",
            f"{seconds / base:.1f}",
            *(", ".join(f"{v:,.0f}" for v in column) for column in zip(*options, strict=True)),
        )
        for name, (seconds, options) in results.items()
    ]
    table(
        ("Method", "Seconds", "Ratio", "Served at 10, 15, 20, 25%", "Queueing (person-hours)"),
        *rows,
    )


def joint(scenario):
    single, rows = evolve(scenario, control=evolve(scenario.control, fairness=(0.15,))), []
    for case, strategy, solver in (
        (single, "monolithic", "highs"),
        (single, "monolithic", "scip"),
        (scenario, "cp-sat", "cp-sat"),
    ):
        plan = rerail.solve(case, strategy, solver)
        worst = max(option.gap for option in plan.options)
        figures = f"{plan.seconds:.1f}", f"{plan.objective:,.0f}", f"{plan.gap:.2%}", f"{worst:.2%}"
        rows.append((f"{strategy} on {solver}", len(plan.options), *figures))
    table(
        ("Strategy", "Options", "Seconds", "Objective (25)", "Its gap", "Largest gap in served"),
        *rows,
    )


def whole_commands():
    with tempfile.TemporaryDirectory() as out:
        runs = {"rerail solve": ("solve", SHANGHAI, "--out", out), "rerail --help": ("--help",)}
        measured = {name: command(*arguments, runs=RUNS) for name, arguments in runs.items()}
    table(
        ("Command", "Seconds", "MB"),
        *((f"`{n}`", f"{s:.2f}", f"{mb:.0f}") for n, (s, mb) in measured.items()),
    )


if __name__ == "__main__":
    # First, while this process is small, since a child's peak memory starts at its parent's.
    whole_commands()
    shanghai = rerail.load(SHANGHAI)
    beside_the_paper(shanghai)
    joint(shanghai)
