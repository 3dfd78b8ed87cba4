"""From a sheet's rows to a `Table`, whole or a few rows at a time."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, compress, count, islice

from attrs import define, evolve

from rerail.errors import Findings
from rerail.reading.tables.header import fold
from rerail.reading.tables.sheet import Row, Sheet
from rerail.reading.tables.table import Origin, Table
from rerail.reading.tables.writing import unescape

Batch = tuple[Sequence[int], Sequence[Sequence[str]]]
"""Line numbers, and the rows on those lines."""

_ROWS_AT_ONCE = 500
_HEAD_ROWS = 1000
_LONG_NUMBER = re.compile(r"\S*\d{3}\S*")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


@define(repr=False, eq=False)
class TableFile:
    """A table that has been found but not read. Either `whole` or `batches` reads it, once."""

    _sheet: Sheet
    _origin: Origin

    @property
    def is_workbook(self) -> bool:
        """Whether the table is a sheet of a workbook, and not text."""
        return self._sheet.form == "workbook"

    def titles(self) -> dict[str, list[str]]:
        """For each heading, the cells that stand above it, from the top."""
        titles: dict[str, list[str]] = {}
        for at, heading in enumerate(_headings(list(map(_trimmed, self._sheet.header)))):
            cells = (_trimmed(row[at]) for _, row in self._sheet.above if at < len(row))
            titles[heading] = list(filter(None, cells))
        return titles

    def head(self) -> Table:
        """The first 1,000 rows, as a table that reports nothing."""
        first = list(islice(self._sheet.rows, _HEAD_ROWS))
        self._sheet = evolve(self._sheet, rows=chain(first, self._sheet.rows))
        quiet = evolve(self._origin, findings=Findings(), quiet=True)
        return _table(evolve(self._sheet, rows=iter(first)), quiet)

    def headed(self) -> "TableFile":
        """For a file with no header: what seemed one is a row. Columns are `column 1` and so on."""
        sheet = self._sheet
        numbered = [f"column {at + 1}" for at in range(len(sheet.header))]
        above = [row for row in sheet.above if sum(map(bool, row[1])) > 1]  # Not the titles.
        rows = chain(above, [(sheet.line, sheet.header)], sheet.rows)
        return TableFile(evolve(sheet, header=numbered, above=(), rows=rows), self._origin)

    def renamed(self, names: Mapping[str, str]) -> "TableFile":
        """With new headings for old. The other columns lose theirs."""
        header = [names.get(heading, "") for heading in self._sheet.header]
        return TableFile(evolve(self._sheet, header=header), self._origin)

    def whole(self) -> Table:
        """All the rows."""
        return _table(self._sheet, self._origin)

    def batches(self, columns: Sequence[str]) -> Iterator[tuple[list[int], list[list[str]]]]:
        """Line numbers and these columns' cells, for a few hundred rows at a time.

        Nothing is reported. The columns are named as in `head().header`. A row with too many cells
        comes as blanks.
        """
        header = _headings(list(map(_trimmed, self._sheet.header)))
        places, width = [header.index(column) for column in columns], len(header)
        own = [cell.strip() for cell in self._sheet.header]
        while batch := list(islice(self._sheet.rows, _ROWS_AT_ONCE)):
            rows = [
                (line, row if len(row) == width else _fitted(row, width) or [""] * width)
                for line, row in batch
                if row[0][:1] not in "#" or not _is_idle(row)
                if row != own
            ]
            yield (
                [line for line, _ in rows],
                [[row[at].strip() for _, row in rows] for at in places],
            )


def _trimmed(raw: str) -> str:
    return unescape((raw if raw.isascii() else raw.translate(_INVISIBLE)).strip())


def _table(sheet: Sheet, origin: Origin) -> Table:
    header = list(map(_trimmed, sheet.header))
    lines: list[int] = []
    columns: list[list[str]] = [[] for _ in header]
    distinct: dict[str, str] = {}  # Cells repeat, so this saves both time and memory.
    for numbers, texts in _even_batches(sheet, origin):
        lines += numbers
        for column, raw in zip(columns, zip(*texts, strict=True), strict=True):
            column += map(distinct.setdefault, raw, raw)
    doubtful = (raw for raw in distinct if raw != raw.strip().lstrip("'") or not raw.isascii())
    if trimmed := {raw: _trimmed(raw) for raw in doubtful}:
        columns = [list(map(trimmed.get, column, column)) for column in columns]
    kept = {at: name for at, name in enumerate(_headings(header)) if header[at] or any(columns[at])}
    table = Table(origin, tuple(kept.values()), [columns[at] for at in kept], lines)
    if idle := _idle_rows(header, columns, lines, origin):
        return table.select([row for row in range(len(lines)) if row not in idle])
    return table


def _even_batches(sheet: Sheet, origin: Origin) -> Iterator[Batch]:
    width = len(sheet.header)
    while batch := list(islice(sheet.rows, _ROWS_AT_ONCE)):
        lines, rows = zip(*batch, strict=True)
        if set(map(len, rows)) == {width}:
            yield lines, rows
        elif even := list(_even_rows(batch, width, origin)):
            yield [line for line, _ in even], [row for _, row in even]


def _even_rows(rows: list[Row], width: int, origin: Origin) -> Iterator[Row]:
    """Rows as wide as the header. Spare cells mean that the columns have slipped."""
    for line, row in rows:
        if len(row) == width:
            yield line, row
        elif row[0].startswith("#"):
            continue
        elif fitted := _fitted(row, width):
            yield line, fitted
        else:
            cause = f"has {len(row)} cells, but the header has {width}"
            origin.report(line, f"{cause}; put quotes round a value that holds the separator")


def _headings(header: Sequence[str]) -> list[str]:
    return [name or f"column {at + 1}" for at, name in enumerate(header)]


def _fitted(row: Sequence[str], width: int) -> list[str] | None:
    """The row, cut or padded to the width. None if that would lose a cell."""
    return None if "".join(row[width:]).strip() else [*row[:width], *[""] * (width - len(row))]


def _is_idle(row: Sequence[str]) -> bool:
    return row[0].startswith("#") or not "".join(row).strip()


def _idle_rows(
    header: Sequence[str], columns: list[list[str]], lines: list[int], origin: Origin
) -> set[int]:
    """Empty rows, comments, repeats of the header, and notes below the table."""
    folded = [fold(name) for name in header]
    telling = {text for text in set(columns[0]) if text[:1] in "#" or fold(text) == folded[0]}
    idle = set()
    for row in compress(count(), map(telling.__contains__, columns[0])):
        cells = [column[row] for column in columns]
        bare = not any(cells[1:]) and cells[0][:1] in "#"
        if bare or (fold(cells[-1]) == folded[-1] and list(map(fold, cells)) == folded):
            idle.add(row)
    for row in reversed(range(len(lines))):
        if row not in idle:
            filled = [column[row] for column in columns if column[row]]
            if len(header) < 3 or len(filled) > 1 or " " not in filled[0]:
                break
            note = _LONG_NUMBER.sub("...", filled[0])[:60]  # It may be a card's.
            origin.warn(lines[row], f"{note!r} was taken for a note, and skipped")
            idle.add(row)
    return idle
