"""`rerail verify`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

import rerail
from rerail.cli import arguments
from rerail.cli.terminal import out, plain, warn

MOST_PER_RULE = 25


def verify(
    scenario: arguments.ScenarioFile,
    plan: Annotated[Path, Argument(metavar="PLAN.json", help="The plan to check.")],
    plugins: arguments.Plugins = None,
) -> None:
    """Check a plan against every rule, with no solver."""
    from rerail.results.summary import unmet_fairness, worst_by_place
    from rerail.results.verification import older_figures

    loaded = rerail.load(scenario, plugins or ())
    stored = rerail.load_plan(plan, loaded)
    violations = rerail.verify(loaded, stored)
    warn(loaded.warnings)
    if unchecked := [
        name for name in stored.rules if not stored.problem.instance.rulebook.has(name)
    ]:
        warn([f"The plan was made with {', '.join(unchecked)}, not in force here and not checked."])
    if history := stored.scenario.history:
        warn([f"What came before {rerail.format_clock(history.now)} is taken as the plan has it."])
    if history or loaded.given_now is not None or loaded.observed:
        warn(stored.problem.graph.overruled())
    warn(older_figures(stored))
    counts: Counter[str] = Counter()
    for violation in violations:
        counts[violation.rule] += 1
        if counts[violation.rule] <= MOST_PER_RULE:
            out.print(plain(str(violation)))
    if violations:
        by_rule = ", ".join(f"{rule} {count:,}" for rule, count in counts.items())
        cut = f" The first {MOST_PER_RULE} of each rule are shown." * (
            max(counts.values()) > MOST_PER_RULE
        )
        out.print(plain(f"{len(violations):,} violation(s): {by_rule}.{cut}"), style="bold red")
        raise Exit(1)
    announced = [
        *unmet_fairness(stored),
        *worst_by_place(v for v in stored.violations if v.excused),
    ]
    for line in announced:
        out.print(plain(line))
    out.print("No other violations." if announced else "No violations: the plan keeps every rule.")
