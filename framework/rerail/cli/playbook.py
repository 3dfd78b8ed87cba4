"""`rerail playbook`."""

import heapq
import shlex
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from attrs import evolve
from typer import Argument, Exit, Option

import rerail
from rerail.cli import arguments, terminal
from rerail.cli.solve import show
from rerail.errors import InputError, NoPlanError

if TYPE_CHECKING:
    from rerail.data.violation import Violation
    from rerail.playbook.case import Case
    from rerail.playbook.study import Study, Workplace
    from rerail.results.plan import Plan

WORST_SHOWN = 5
WORST_COLUMNS = {
    "lost_time": "Lost (person-h)",
    "total_delay": "Delay (s)",
    "queueing": "Queueing (person-h)",
    "overflow": "Overflow",
}

PlaybookFile = Annotated[Path, Argument(metavar="PLAYBOOK", help="The playbook file (TOML).")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Solve on this Dask cluster, on a trusted network.")
]
Workers = Annotated[
    int | None, Option(metavar="N", min=1, max=1024, help="Local workers; one a core by default.")
]
Retry = Annotated[
    bool, Option("--retry", help="Also solve the cases that timed out, crashed or raised an error.")
]
Report = Annotated[str | None, Option(metavar="CASE", help="Write the full report of one case.")]
Verify = Annotated[str | None, Option(metavar="CASE", help="Check the stored plan of one case.")]
Strategy = Annotated[str | None, Option(metavar="NAME", help="In place of the playbook's.")]
Solver = Annotated[str | None, Option(metavar="NAME", help="In place of the playbook's.")]
TimeLimit = Annotated[
    float | None, Option(metavar="S", help="For each case, in place of the playbook's.")
]


def playbook(
    file: PlaybookFile,
    out: arguments.Out = Path("out"),
    scheduler: Scheduler = None,
    workers: Workers = None,
    retry: Retry = False,
    report: Report = None,
    verify: Verify = None,
    strategy: Strategy = None,
    solver: Solver = None,
    time_limit: TimeLimit = None,
    plugins: arguments.Plugins = None,
) -> None:
    """Solve many failures in advance, and rank them. Run it again to resume."""
    from rerail.playbook.overview import write_overview
    from rerail.playbook.playbook_file import read_playbook
    from rerail.playbook.store import Store
    from rerail.playbook.study import Study, Workplace
    from rerail.results.output import check_folder

    if report is not None and verify is not None:
        raise InputError("give --report or --verify, not both; a report is verified too")
    where = Workplace(scheduler, workers)
    method = {"strategy": strategy, "solver": solver, "time_limit": time_limit}
    book = read_playbook(file, plugins or (), **method)
    study = Study(book, Store.of(book, out))
    if verify is not None:
        _verify(study, study.find(verify))
        return
    check_folder(out)
    if report is not None:
        _report(study, study.find(report), where, retry)
        return
    terminal.warn(book.notes)
    command = _report_command(file, out, plugins or [], method)
    try:
        _solve_missing(study, where, retry)
    except KeyboardInterrupt:
        # The overview of an earlier run must not stand beside newer plans.
        _warn("Writing the overview so far. The same command solves what is missing.")
        write_overview(book, study.store, out, command)
        raise
    _conclude(study, write_overview(book, study.store, out, command), command)


def _report_command(file: Path, out: Path, plugins: list[Path], method: dict[str, Any]) -> str:
    options = [("out", out), *(("plugin", plugin) for plugin in plugins), *method.items()]
    given = ((f"--{key.replace('_', '-')}", str(value)) for key, value in options if value)
    return shlex.join(["rerail", "playbook", str(file), *chain(*given), "--report"])


def _solve_missing(study: "Study", where: "Workplace", retry: bool) -> None:
    from rerail.playbook.progress import counting

    total = sum(1 for _ in study.playbook.cases())
    missing = sum(1 for _ in study.missing(retry))
    terminal.err.print(f"{total:,} case(s): {total - missing:,} stored, {missing:,} to solve.")
    if not missing:
        return
    results = study.solve(study.missing(retry), where, _warn)
    with counting(missing, terminal.err) as count, closing(results):
        for case, result in results:
            if result.outcome.is_mishap:
                _warn(f"{case.name}: {result.outcome}: {result.reason}")
            count(result.seconds)


def _conclude(study: "Study", written: list[Path], command: str) -> None:
    from rerail.playbook.overview import rows
    from rerail.playbook.result import Outcome

    outcomes: Counter[str] = Counter()
    worst: list[dict[str, Any]] = []
    qualified = 0
    for row in rows(study.playbook, study.store):
        outcomes[row["outcome"]] += 1
        if row["outcome"] == Outcome.SOLVED:
            worst = heapq.nlargest(WORST_SHOWN, [*worst, row], key=_harm)
            qualified += bool(row["reason"])
    if (others := study.store.folders() - outcomes.total()) > 0:
        _warn(
            f"{study.store.folder} also holds {others:,} case(s) that the playbook does not list."
        )
    counts = ", ".join(f"{outcomes[kind]:,} {kind}" for kind in Outcome if outcomes[kind])
    _say(f"{study.playbook.job.base.name}: {counts}.", style="bold")
    if worst:
        _print_worst(worst)
    if qualified:
        _say(f"{qualified:,} plan(s) fall short in some way; see `reason` in results.csv.")
    if any(Outcome(kind).is_mishap for kind in outcomes):
        _say("With --retry, the cases that timed out, crashed or raised an error are solved again.")
    _say(f"Wrote {', '.join(path.name for path in written)} and cases/ in {written[0].parent}")
    _say(f"For the full report of a case: {command} CASE")
    if not worst:
        raise NoPlanError("no case has a plan; results.csv gives the reasons")


def _harm(row: dict[str, Any]) -> list[float]:
    return [row[column] or 0 for column in WORST_COLUMNS]


def _print_worst(worst: list[dict[str, Any]]) -> None:
    columns = [column for column in WORST_COLUMNS if any(row[column] for row in worst)]
    lines = [[row["case"], *(f"{row[column] or 0:,.0f}" for column in columns)] for row in worst]
    header = ["Worst cases", *(WORST_COLUMNS[column] for column in columns)]
    terminal.out.print()
    terminal.print_table(header, lines, numbers=range(1, len(header)))
    terminal.out.print()


def _report(study: "Study", case: "Case", where: "Workplace", retry: bool) -> None:
    """A stored plan stands for as long as its inputs do, whichever method or release found it."""
    from rerail.results.figures import up_to_date

    store = study.store
    record = store.record(case)
    gone = record and record.plan and not store.plan_file(case).is_file()
    if record is None or gone or (retry and record.result.outcome.is_mishap):
        _warn("The case has no stored result for these inputs, so it is solved now.")
        [(_, result)] = study.solve([case], where, _warn)
    else:
        result = record.result
    if not store.plan_file(case).is_file():
        raise NoPlanError(f"{case.name}: {result.outcome}: {result.reason}")
    stored = _stored(study, case)
    plan = up_to_date(stored)
    # What only today's counting of passengers finds goes into the report, and does not stop it.
    recounted = (violation for violation in plan.violations if violation.fairness is not None)
    _check(study, case, plan, told=[*stored.violations, *recounted])
    written = rerail.write(plan, store.report_folder(case))
    show(evolve(plan, seconds=result.seconds))
    _say(f"Wrote {', '.join(path.name for path in written)} in {store.report_folder(case)}")


def _verify(study: "Study", case: "Case") -> None:
    from rerail.results.summary import worst_by_place
    from rerail.results.verification import older_figures

    if not study.store.plan_file(case).is_file():
        raise InputError(f"{study.store.plan_file(case)}: no plan is stored for this case")
    if study.store.record(case) is None:
        _warn("The inputs have changed since this plan was made.")
    plan = _stored(study, case)
    terminal.warn(older_figures(plan))
    _check(study, case, plan, told=())
    excused = worst_by_place(violation for violation in plan.violations if violation.excused)
    for line in excused:
        _say(line)
    _say("No other violations." if excused else "No violations: the plan keeps every rule.")


def _stored(study: "Study", case: "Case") -> "Plan":
    return rerail.load_plan(study.store.plan_file(case), study.playbook.job.scenario(case))


def _check(study: "Study", case: "Case", plan: "Plan", told: "Iterable[Violation]") -> None:
    """Exit if the plan breaks a rule, other than as `told`."""
    from rerail.results.summary import worst_by_place

    known, found = set(map(str, told)), rerail.verify(study.playbook.job.scenario(case), plan)
    if violations := [violation for violation in found if str(violation) not in known]:
        _say("\n".join(worst_by_place(violations)))
        _say(f"{len(violations):,} violation(s).", style="bold red")
        raise Exit(1)


def _say(text: str, style: str | None = None) -> None:
    terminal.out.print(terminal.plain(text), style=style)


def _warn(text: str) -> None:
    terminal.warn([text])
