"""`rerail init`: list a GTFS feed's routes, or write a first scenario for some of them."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rerail.reading.context import Reading


def init(
    gtfs: Annotated[Path, typer.Option(metavar="FEED", help="A GTFS feed: a zip or a folder.")],
    route: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A route of the line. Repeatable.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The day of service.")
    ] = None,
    between: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="A B", help="Keep only the stretch between these stations."),
    ] = None,
    out: Annotated[Path, typer.Option(help="The scenario file to write.")] = Path("scenario.toml"),
    force: Annotated[bool, typer.Option("--force", help="Overwrite that file.")] = False,
    encoding: Annotated[
        str | None, typer.Option(help="The code page of a feed that is not UTF-8.")
    ] = None,
    date_order: Annotated[
        str | None,
        typer.Option(
            metavar="day-first|month-first", help="For a feed with dates like 06/08/2025."
        ),
    ] = None,
) -> None:
    """List a GTFS feed's rail routes and dates, or write a scenario for a route and a date."""
    from rerail.cli import terminal
    from rerail.errors import Findings, InputError
    from rerail.reading.context import Reading
    from rerail.registry import Registry, blaming

    if not gtfs.exists():
        raise InputError(f"{gtfs}: no such file or folder")
    if date_order not in (None, "day-first", "month-first"):
        raise InputError(f"--date-order: expected day-first or month-first, found {date_order!r}")
    registry = Registry.load()
    reader, findings = registry.find("readers", "gtfs"), Findings(warnings=registry.notes)
    reading = Reading(out, {}, findings)
    with blaming(reader), findings.collecting():
        if route and date:
            options = reader(gtfs, tuple(route), _date(date), between, encoding, date_order)
            result = _write(options, reading, force)
        else:
            result = _listing(reader.survey(gtfs, reading, encoding, date_order))
            if route or date or between:
                raise InputError(f"give both --route and --date to write a scenario\n{result}")
    findings.raise_any()
    for warning in findings.warnings:
        terminal.err.print(terminal.plain(f"Warning: {warning}"))
    terminal.out.print(terminal.plain(result))


def _date(text: str) -> datetime.date:
    from rerail.errors import InputError

    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--date: expected a date such as 2026-01-07, found {text!r}") from None


def _listing(routes: Sequence[Any]) -> str:
    rows = [("Route", "Kind", "Runs", "Name")]
    rows += [(r.id, r.kind, r.dates, r.name) for r in routes]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).replace("\n", " ").rstrip() for row in rows)
    return "\n".join([*lines, "", "Add --route ID --date YYYY-MM-DD to write a scenario."])


def _write(options: Any, reading: "Reading", force: bool) -> str:
    """Write the scenario for a GTFS reader's `options`, and say what to do next."""
    import shlex

    from rerail.cli.starter import starter_scenario, turning_stations
    from rerail.errors import InputError

    path = reading.file
    if path.exists() and not force:
        raise InputError(f"{path}: exists already; add --force to overwrite it, or give --out")
    schedule = options.read(reading)
    reading.findings.raise_any()
    text = starter_scenario(options, schedule, path).encode(errors="replace")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    termini = ", ".join(turning_stations(schedule))
    command = f"rerail check {shlex.quote(str(path))}"
    return (
        f"Wrote {path}: {len(schedule.trains):,} trips over {len(schedule.stations)} stations.\n"
        f"Trains turn at {termini}; the file shows how to add more.\n"
        "Only holds are allowed so far. For a blockage, set short-turn and cancel to true under "
        "[measures], or trains may run late for the rest of the day.\n"
        f"Check the values marked CONFIRM, then run: {command}"
    )
