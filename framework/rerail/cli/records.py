"""`rerail learn` and `rerail backtest`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import rerail
from rerail.cli import arguments, terminal
from rerail.errors import InputError

RecordFiles = Annotated[
    list[Path], Argument(metavar="RECORDS...", help="Files or folders of what the trains did.")
]
LearntFile = Annotated[Path, Option("--out", metavar="FILE", help="The file of learnt times.")]


def learn(
    scenario: arguments.ScenarioFile,
    records: RecordFiles,
    out: LearntFile = Path("learnt.toml"),
    plugins: arguments.Plugins = None,
) -> None:
    """Learn the line's usual runs and dwells, least gaps and turnarounds from records."""
    from rerail.learning.writing import check_target
    from rerail.reading.scenario_file import read_railway

    check_target(out)
    _check_apart(out, records)
    with terminal.progress() as say:
        say(f"Reading {scenario}")
        railway = read_railway(scenario, plugins or ())
        say("Learning from the records")
        learnt = rerail.learn(railway, rerail.read_records(records, railway))
        rerail.write_learnt(learnt, out, railway)
    terminal.warn(learnt.notes)
    terminal.out.print(terminal.plain(f"Learnt: {learnt}"))
    terminal.out.print(terminal.plain(f"Wrote {out}. To plan with it, name it as [line] learnt."))


def backtest(
    scenario: arguments.ScenarioFile,
    records: RecordFiles,
    out: arguments.Out = Path("out"),
    plugins: arguments.Plugins = None,
) -> None:
    """Forecast the incidents and calm hours in records, and compare with what happened."""
    from rerail.reading.scenario_file import read_railway
    from rerail.results.output import check_folder

    check_folder(out)
    _check_apart(out, records)
    with terminal.progress() as say:
        say(f"Reading {scenario}")
        railway = read_railway(scenario, plugins or (), with_learnt=True)
        result = rerail.backtest(railway, rerail.read_records(records, railway), progress=say)
        say("Writing the results")
        written = rerail.write_backtest(result, out)
    terminal.out.print(terminal.plain(result.name), style="bold")
    terminal.out.print(str(result), end="\n\n")
    header, rows = result.table()
    terminal.print_table(header, rows, numbers=range(1, len(header)))
    terminal.out.print()
    terminal.warn(result.notes)
    terminal.out.print(terminal.plain(f"Wrote {', '.join(path.name for path in written)} in {out}"))


def _check_apart(out: Path, records: Iterable[Path]) -> None:
    """Every file in a folder of records is read as one, so results must not go there."""
    for path in records:
        if out.resolve().is_relative_to(path.resolve()):
            raise InputError(f"{out}: it is among the records in {path}; write somewhere else")
