"""`rerail solve` and `rerail demo`."""

import time
from enum import StrEnum
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import rerail
from rerail.cli import arguments, records, terminal

if TYPE_CHECKING:
    from rerail.results.plan import Plan

Formats = Annotated[
    list[str] | None,
    Option(
        "--format", metavar="NAME", help="json, csv, html or gtfs-rt; repeatable. All by default."
    ),
]
Now = Annotated[str | None, Option(metavar="HH:MM", help="What is due by then has happened.")]
Previous = Annotated[
    Path | None, Option(metavar="PLAN.json", help="The plan that has been followed until --now.")
]


def solve(
    scenario: arguments.ScenarioFile,
    out: arguments.Out = Path("out"),
    strategy: arguments.Strategy = None,
    solver: arguments.Solver = None,
    time_limit: arguments.TimeLimit = None,
    gap: arguments.Gap = 0.001,
    threads: arguments.Threads = None,
    seed: arguments.Seed = 0,
    now: Now = None,
    previous: Previous = None,
    formats: Formats = None,
    plugins: arguments.Plugins = None,
) -> None:
    """Reschedule the trains and plan the gates."""
    began = time.monotonic()
    from rerail.registry import Registry
    from rerail.results.output import check_folder, writers_for

    names = formats and [name.strip() for given in formats for name in given.split(",")]
    check_folder(out)
    writers_for(Registry.load(plugins or ()), names)
    with terminal.progress() as say:
        say(f"Reading {scenario}")
        loaded = rerail.load(scenario, plugins or ())
        if time_limit is not None and time_limit > 0:
            # The limit is for the whole command, and what follows the search takes nearly as long
            # as reading did.
            time_limit = max(time_limit - 1.75 * (time.monotonic() - began), time_limit / 10)
        plan = rerail.solve(
            loaded,
            strategy,
            solver,
            time_limit=time_limit,
            gap=gap,
            threads=threads,
            seed=seed,
            now=now,
            previous=previous,
            progress=say,
        )
        say("Writing the results")
        written = rerail.write(plan, out, names)
    show(plan)
    terminal.out.print(terminal.plain(f"Wrote {', '.join(path.name for path in written)} in {out}"))


class Demo(StrEnum):
    SHANGHAI = "shanghai"
    PAPER = "paper"
    BLOCKAGE = "blockage"
    RECORDS = "records"


def demo(
    case: Annotated[Demo, Argument(help="Which case to solve.")] = Demo.SHANGHAI,
    out: arguments.Out = Path("out"),
) -> None:
    """Run a bundled case: Shanghai, the paper's own, a long blockage, or records to learn from."""
    if case is Demo.RECORDS:
        _demo_records(out)
        return
    if case is Demo.BLOCKAGE:
        from rerail.results.output import check_folder

        check_folder(out / "inputs")
        scenario = import_module("rerail_scenarios.corridor").write_corridor(out / "inputs")
    else:
        name = "scenario.toml" if case is Demo.PAPER else "orders.toml"
        scenario = Path(str(files("rerail_scenarios"))) / "shanghai" / name
    solve(scenario, out)


def _demo_records(out: Path) -> None:
    from rerail.results.output import check_folder

    check_folder(out / "inputs")
    scenario, days = import_module("rerail_scenarios.recorded").write_recorded(out / "inputs")
    for command, target in (records.learn, out / "learnt.toml"), (records.backtest, out):
        typed = f"rerail {command.__name__} {scenario} {days} --out {target}"
        terminal.out.print(terminal.plain(typed), style="bold")
        command(scenario, [days], target)


def show(plan: "Plan") -> None:
    from rerail.results.summary import HEADER, Summary

    summary = Summary.of(plan, plan.sheet(), plan.brief())
    terminal.out.print(terminal.plain(summary.title), style="bold")
    for line in summary.orders(terminal.out.width if terminal.out.is_terminal else None):
        terminal.out.print(terminal.plain(line), style="bold" if line in summary.sheet else None)
    terminal.out.print()
    terminal.out.print(terminal.plain("\n".join(summary.lead)), end="\n\n")
    terminal.out.print(terminal.plain("\n".join(summary.lines)), end="\n\n")
    terminal.warn(plan.notes)
    if summary.rows:
        terminal.print_table(HEADER, summary.rows, numbers=(1, 2, 3, 4))
        terminal.out.print()
    for alert in summary.alerts:
        terminal.out.print(terminal.plain(alert), style="bold red")
