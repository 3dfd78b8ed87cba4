"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ScenarioFile = Annotated[Path, Argument(metavar="SCENARIO", help="The scenario file (TOML).")]
Out = Annotated[Path, Option("--out", metavar="DIR", help="The folder for the results.")]
Strategy = Annotated[
    str | None,
    Option("--strategy", metavar="NAME", help="By default the scenario's, or two-stage."),
]
Solver = Annotated[
    str | None, Option("--solver", metavar="NAME", help="By default the strategy's own, or highs.")
]
TimeLimit = Annotated[
    float | None,
    Option(
        "--time-limit", metavar="S", help="Stop after these seconds, with the best plan so far."
    ),
]
Gap = Annotated[float, Option("--gap", metavar="SHARE", help="Stop this close to the bound.")]
Threads = Annotated[int | None, Option("--threads", metavar="N", help="Threads for the solver.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="The solver's random seed.")]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE.py", help="Load a plugin file; repeatable.")
]
