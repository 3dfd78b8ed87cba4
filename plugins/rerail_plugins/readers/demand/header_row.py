"""Opening a demand file, and naming the columns of one that has no header."""

import re
from pathlib import Path

from attrs import evolve

from rerail import Reading, Table, TableFile, open_table
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.entry_or_exit import side_of
from rerail_plugins.readers.demand.headings import HEADINGS
from rerail_plugins.readers.demand.option_use import OptionUse
from rerail_plugins.readers.demand.periods import parse_span
from rerail_plugins.readers.demand.station_lookup import StationLookup

_KNOWN = [name for names in HEADINGS.values() for name in names]
_LAST_HOUR = 30  # A later one allows for longer nights, but takes more small counts for hours.


def open_demand_file(
    path: Path, key: str, lookup: StationLookup, reading: Reading, use: OptionUse
) -> tuple[TableFile, DemandFile]:
    """The file that `key` names, which is "entries" or "destinations", and its first rows."""
    options = use.options
    given = [name for _, name in options.columns.given()]
    named = [name for name in given if isinstance(name, str) and not name.isdecimal()]
    table_file = open_table(
        path,
        reading.findings,
        columns=[*named, *_KNOWN],
        names=lookup.labels,
        part=getattr(options.sheet, key),
        encoding=options.encoding,
        decimal=options.decimal,
        group=side_of,
        part_option=f"sheet.{key}",
    )
    is_demand = key == "entries" or options.entries is None
    head = DemandFile(table_file.head(), options, lookup, reading, use, is_demand)
    if table_file.is_workbook or head.table.source != str(path):
        use.applied.add(f"sheet.{key}")
    by_place = len(named) < len(given)
    if not len(head.table) and not any(map(_is_figure, head.table.header)):
        table_file.whole()  # Reports the rows that do not fit the header.
        raise head.error("has no rows")
    if _is_a_row(head, named, by_place):
        table_file = table_file.headed()
        if not by_place:
            table_file = table_file.renamed(_roles(evolve(head, table=table_file.head()), key))
        head = evolve(head, table=table_file.head())
    use.tables.append(head.table)
    return table_file, head.with_table(head.table)


def _is_a_row(head: DemandFile, named: list[str], by_place: bool) -> bool:
    """Whether what was taken for the header is like the rows below it, and so is one of them."""
    table = head.table.numbered()
    columns = [
        (h, table.texts(own)) for h, own in zip(head.table.header, table.header, strict=True)
    ]
    known = {name.casefold() for name in (*named, *_KNOWN)}
    for heading, cells in columns:
        words = re.sub(r"[\W_]+", " ", heading).casefold()
        if words in known and heading not in cells:
            return False
    filled = [(h, cells) for h, cells in columns if any(cells) and not h.startswith("column ")]
    for heading, cells in filled:
        if all(_is_figure(cell) != _is_figure(heading) for cell in set(cells) if cell):
            return False
    recurs = (h in cells or head.lookup.on_line(h) for h, cells in columns if not _is_figure(h))
    stamped = any(
        re.search(r"\d{4}.*\d:\d\d", heading) and ":" in cells[0] for heading, cells in filled
    )
    has_figures = any(_is_figure(heading) for heading, _ in filled)
    all_figures = all(_is_figure(heading) for heading, _ in columns)
    return has_figures and (by_place or stamped or all_figures or any(recurs))


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"\d[\d\s:.,/T~-]*(?:[ap]m)?", cell, re.IGNORECASE))


def _roles(head: DemandFile, key: str) -> dict[str, str]:
    """Headings for stations, a date, a time and a count, where the cells leave no doubt."""
    table = head.table
    columns = [column for column in table.header if any(table.texts(column))]
    kinds = [_kind(table, column, head.lookup) for column in columns]
    likely = _likely_roles(dict(zip(columns, kinds, strict=True)), key)
    if "time" not in kinds and kinds.count("hour") == 1 and "count" in kinds:
        kinds[kinds.index("hour")] = "hour of day"
    kinds = ["count" if kind == "hour" else kind for kind in kinds]
    for kind, pair in ("station", ("origin", "destination")), ("time", ("start", "end")):
        if kinds.count(kind) == 2:
            for name in pair:
                kinds[kinds.index(kind)] = name
    roles = set(kinds) - {"date"}
    is_complete = roles & {"station", "origin"} and "count" in roles and len(roles) > 2
    if not is_complete or "" in kinds or len(set(kinds)) < len(kinds):
        raise head.error(
            f"has no header row, and its {len(kinds)} columns cannot be told apart. "
            f"{_advice(head, likely)}"
        )
    head.warn(
        f"has no header row; its columns were read as {', '.join(kinds)}. If that is wrong, give "
        "their places with `columns`"
    )
    return dict(zip(columns, kinds, strict=True))


def _likely_roles(kinds: dict[str, str], key: str) -> dict[str, str]:
    """A column for each role that the file needs, as an example for the user to check."""
    free = dict(kinds)
    roles = {}

    def take(role: str, *wanted: str, last: bool = False) -> None:
        in_order = list(reversed(free) if last else free)
        fitting = [column for kind in wanted for column in in_order if free[column] == kind]
        if fitting:
            roles[role] = fitting[0]
            del free[fitting[0]]

    take("date", "date")
    take("count", "count", "hour", "", last=True)
    for role in ("station",) if key == "entries" else ("origin", "destination"):
        take(role, "station", "")
    take("start", "time", "hour", "")
    take("end", "time")
    return roles


def _advice(head: DemandFile, likely: dict[str, str]) -> str:
    """Places in `columns` hold for both files, so they suit only a file that is alone."""
    options, header = head.options, head.table.header
    places = dict(sorted((header.index(column) + 1, role) for role, column in likely.items()))
    if not places:
        return "Add a header"
    if (options.entries and options.destinations) or any(options.columns.given()):
        headings = (places.get(place, f"other {place}") for place in range(1, len(header) + 1))
        return f"Add a header, such as {','.join(headings)!r} if that is their order"
    example = ", ".join(f"{role} = {place}" for place, role in places.items())
    setting = f"`columns = {{ {example} }}`"
    return f"Add a header, or give their places, as in {setting} if that is their order"


def _kind(table: Table, column: str, lookup: StationLookup) -> str:
    cells = set(table.texts(column)) - {""}
    if all(cell.isdecimal() and int(cell) <= _LAST_HOUR for cell in cells):
        # The stations 1 to 4 would look just like hours.
        return "" if all(map(lookup.on_line, cells)) else "hour"
    if any(map(lookup.on_line, cells)):
        return "station"
    if all(":" in cell or (not cell[-1].isdecimal() and parse_span(cell)) for cell in cells):
        return "time"
    own = Table.of(column, cells)
    if all(len(cell) > 7 for cell in cells) and all(own.dates(column, "day-first")):
        return "date"
    if all(len(cell) < 8 for cell in cells) and None not in own.numbers(column):
        return "count"
    return "time" if all(map(parse_span, cells)) else ""
