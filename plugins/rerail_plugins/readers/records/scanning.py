"""From files to columns: finding each role's heading, and keeping the rows that `where` chooses."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from rerail import (
    Findings,
    InputError,
    RowFilter,
    Scenario,
    Table,
    TimetableIndex,
    did_you_mean,
    open_table,
)
from rerail_plugins.readers.records import tides
from rerail_plugins.readers.records.columns import RecordColumns
from rerail_plugins.readers.records.options import HEADINGS, TIME_ROLES, TableOptions
from rerail_plugins.readers.wording import some

_MOST_LISTED = 30


def scan(
    files: Sequence[Path], scenario: Scenario, options: TableOptions
) -> tuple[RecordColumns, list[str]]:
    """The rows of all the files, and how they were understood."""
    columns = RecordColumns(in_seconds=options.time_unit == "seconds", shift=options.time_shift)
    where = RowFilter(options.where)
    index = TimetableIndex(scenario)
    findings = Findings()
    known = [heading for headings in HEADINGS.values() for heading in headings]
    known += (name for name in options.columns.values() if isinstance(name, str))
    names = [text for station in scenario.line.stations for text in (station.id, station.name)]
    guesses = []
    filtered = 0
    for path in tides.stop_visits_among(files) or files:
        file = open_table(
            path,
            findings,
            columns=known,
            names=names,
            part=options.sheet,
            encoding=options.encoding,
            part_option="observed.sheet",
        )
        head = file.head()
        if options.sheet and (head.is_plain_text(path) or path.suffix == ".parquet"):
            raise InputError(f"{path}: has no sheets, so `observed.sheet` has no effect")
        headings = _headings(head, options, index)
        guesses.append(_described(head, headings, options))
        trips = tides.trips_beside(path, findings)
        if trips:
            guesses.append("planned trips, routes and vehicles are those of trips_performed")
        for lines, batch in where.batches(file, list(headings.values())):
            cells = dict(zip(headings, batch, strict=True))
            columns.extend(head.source, lines, tides.with_trips(cells, trips) if trips else cells)
        filtered += where.left_out
    findings.problems += (f"{files[0]}: where: {cause}" for cause in where.without_effect())
    findings.raise_any()
    if filtered and not len(columns):
        raise InputError(f"{files[0]}: has no rows that `where` keeps")
    if options.time_shift:
        guesses.append(f"every time is moved by {options.time_shift:+} s")
    if filtered:
        guesses.append(f"`where` leaves out {filtered:,} of {filtered + len(columns):,} rows")
    return columns, list(dict.fromkeys([*guesses, *findings.warnings]))


def _described(head: Table, headings: dict[str, str], options: TableOptions) -> str:
    """Which column was taken for what, and which for nothing."""
    taken = ", ".join(f"{role} is {heading!r}" for role, heading in headings.items())
    used = {*headings.values(), *map(head.locate, options.where)}
    unused = [repr(heading) for heading in head.header if heading not in used]
    return f"columns: {taken}" + (f"; not used: {some(unused, _MOST_LISTED)}" if unused else "")


def _headings(head: Table, options: TableOptions, index: TimetableIndex) -> dict[str, str]:
    """The heading of each role that the table has."""
    given = dict(_given(head, options))
    headings = {}
    for role, names in HEADINGS.items():
        found = [heading for name in names if (heading := head.find(name))]
        free = [heading for heading in found if heading not in given.values()]
        if role == "station":  # Of an id and a name, the column that knows more of the line.
            free.sort(key=lambda own: -sum(map(bool, map(index.station, head.texts(own)))))
        if role in given or free:
            headings[role] = given.get(role) or free[0]
    missing = [repr(role) for role in ("train", "station") if role not in headings]
    if headings.keys().isdisjoint(TIME_ROLES):
        missing.append("'arrival' or 'departure'")
    if missing:
        shown = ", ".join(name[:30] for name in head.header[:12])
        advice = f"found {shown}. Name other headings in `columns`"
        raise InputError(*(f"{head.source}: header: no column {m}; {advice}" for m in missing))
    return headings


def _given(head: Table, options: TableOptions) -> Iterator[tuple[str, str]]:
    for role, name in options.columns.items():
        heading = head.locate(name)
        if heading is None:
            hint = did_you_mean(str(name), head.header)
            raise InputError(f"{head.source}: header: no column {name!r} for the {role}{hint}")
        yield role, heading
