"""`rerail compare`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Option

import rerail
from rerail.cli import arguments, terminal
from rerail.errors import RerailError

if TYPE_CHECKING:
    from rerail.results.plan import Plan

USUAL_PAIRS = (
    "two-stage:highs",
    "two-stage:scip",
    "two-stage:gurobi",
    "monolithic:highs",
    "cp-sat",
    "propagate",
    "dispatch",
)
HEADER = (
    "Strategy",
    "Solver",
    "Fairness",
    "Delay (s)",
    "Served",
    "Gap",
    "Lost (person-h)",
    "Time (s)",
    "Outcome",
)

Pairs = Annotated[
    list[str] | None,
    Option(
        "--pair", metavar="STRATEGY[:SOLVER]", help="Repeatable. By default, the built-in ones."
    ),
]


def compare(
    scenario: arguments.ScenarioFile,
    pairs: Pairs = None,
    time_limit: arguments.TimeLimit = 30,
    gap: arguments.Gap = 0.001,
    threads: arguments.Threads = None,
    seed: arguments.Seed = 0,
    plugins: arguments.Plugins = None,
) -> None:
    """Run several strategies and solvers on one scenario, and set them side by side."""
    from rerail.problem.solver_choice import solver_for
    from rerail.registry import Registry

    chosen = [pair.partition(":")[::2] for pair in pairs or USUAL_PAIRS]
    registry = Registry.load(plugins or ())
    for strategy, solver in chosen if pairs else ():
        solver_for(registry.create("strategies", strategy), solver or None, registry)
    loaded = rerail.load(scenario, plugins or ())
    rows: list[tuple[str, ...]] = []
    errors = []
    with terminal.progress() as say:
        for strategy, solver in chosen:
            say(f"Solving with {strategy} {solver}".rstrip())
            try:
                plan = rerail.solve(
                    loaded,
                    strategy,
                    solver or None,
                    time_limit=time_limit,
                    gap=gap,
                    threads=threads,
                    seed=seed,
                )
            except RerailError as error:
                errors.append(error)
                outcome = "no plan" if error.exit_code == 1 else "not available"
                rows.append((strategy, solver, *[""] * (len(HEADER) - 3), outcome))
                terminal.warn([f"{strategy} {solver}: {error}"])
            else:
                rows += _rows(plan)
    if len(errors) == len(chosen):
        raise errors[0]
    terminal.print_table(HEADER, rows, numbers=range(2, 8))


def _rows(plan: "Plan") -> Iterator[tuple[str, ...]]:
    from rerail.results.summary import percent

    broken = dict.fromkeys(v.rule for v in plan.violations if not v.excused)
    outcome = f"breaks {', '.join(broken)}" if broken else str(plan.status)
    if plan.gap is not None:
        outcome += f"; objective {plan.objective:,.0f}, gap {plan.gap:.2%}"
    figures = [
        (
            percent(o.fairness) if plan.has_fairness else "",
            f"{o.served:,.0f}",
            "" if broken else f"{o.gap:.2%}",
            f"{round(o.lost_time):,}",
        )
        for o in plan.options
    ]
    for at, (fairness, *passengers) in enumerate(figures or [("",) * 4]):
        once = ("", "") if at else (f"{plan.seconds:.2f}", outcome)
        yield (
            plan.strategy,
            plan.solver or "",
            fairness,
            f"{plan.total_delay:,}",
            *passengers,
            *once,
        )
