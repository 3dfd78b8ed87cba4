"""From a path to a `Table`."""

import warnings
from collections.abc import Collection, Iterator, Sequence
from itertools import compress, count, islice
from os import PathLike
from pathlib import Path
from typing import Literal

from rerail.errors import Findings, InputError
from rerail.reading.tables.decoding import find_encoding
from rerail.reading.tables.delimited import delimited_sheet
from rerail.reading.tables.header import Vocabulary, fold
from rerail.reading.tables.packing import MissingPartError, unpack
from rerail.reading.tables.sheet import Row, Sheet
from rerail.reading.tables.table import Origin, Table
from rerail.reading.tables.writing import unescape

_ROWS_AT_ONCE = 500
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


def read_table(
    path: str | PathLike[str],
    findings: Findings | None = None,
    *,
    columns: Collection[str] = (),
    names: Collection[str] = (),
    part: str | None = None,
    optional: bool = False,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Table:
    """Read delimited text or a workbook, plain or packed, as people save them.

    A file that cannot be read raises `InputError`. Problems with single rows go to `findings`
    (a reader's `reading.findings`); without it the first one raises.

    `columns` are the column names that the caller knows, and `names` any that cells may hold,
    such as stations. They tell the header from a title, and settle the sheet and the code page.
    `part` picks a sheet, or a file in a zip or folder; if it is `optional` and absent, the table
    is empty. `encoding` and `decimal` decide only where the file itself leaves doubt.
    """
    findings = _Strict() if findings is None else findings
    vocabulary = Vocabulary(columns, names)
    sheets: list[Sheet] = []
    try:
        for content in unpack(Path(path), part):
            if content.is_workbook:
                from rerail.reading.tables.workbook import (
                    workbook_sheets,  # Most runs need no calamine.
                )

                wanted = part if content.source == str(Path(path)) else None
                sheets += workbook_sheets(content, wanted, vocabulary, findings)
            else:
                found = find_encoding(content.source, content.data, encoding, names, findings)
                sheets.append(delimited_sheet(content, found, vocabulary))
    except MissingPartError:
        if not optional:
            raise
    if sheet := _best(path, sheets):
        return _table(sheet, Origin(sheet.source, sheet.form, findings, decimal))
    if not optional:
        raise InputError(f"{sheets[0].source if sheets else path}: is empty")
    return Table(Origin(f"{path}/{part}", "commas", findings, decimal), (), [], [])


class _Strict(Findings):
    """For a caller that gathers no findings."""

    def add(self, file: object, place: str, cause: str) -> None:
        super().add(file, place, cause)
        self.raise_any()

    def warn(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)


class _Cells(dict[str, str]):
    """Trimmed text by raw text. Cells repeat, so this saves both time and memory."""

    def __missing__(self, raw: str) -> str:
        text = self[raw] = unescape((raw if raw.isascii() else raw.translate(_INVISIBLE)).strip())
        return text


def _best(path: object, sheets: list[Sheet]) -> Sheet | None:
    filled = [sheet for sheet in sheets if any(cell.strip() for cell in sheet.header)]
    best = max((sheet.score for sheet in filled), default=0)
    fitting = [sheet for sheet in filled if sheet.score == best]
    if len(fitting) > 1:
        listed = ", ".join(repr(sheet.name) for sheet in fitting[:12])
        raise InputError(f"{path}: holds several tables ({listed}); choose one with `sheet`")
    return fitting[0] if fitting else None


def _table(sheet: Sheet, origin: Origin) -> Table:
    cells = _Cells()
    header = [cells[cell] for cell in sheet.header]
    lines: list[int] = []
    columns: list[list[str]] = [[] for _ in header]
    rows = _even_rows(sheet, origin)
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        numbers, texts = zip(*batch, strict=True)
        lines += numbers
        for column, raw in zip(columns, zip(*texts, strict=True), strict=True):
            column += map(cells.__getitem__, raw)
    kept = {at: name or f"column {at + 1}" for at, name in enumerate(header)}
    kept = {at: name for at, name in kept.items() if header[at] or any(columns[at])}
    table = Table(origin, tuple(kept.values()), [columns[at] for at in kept], lines)
    if idle := _idle_rows(header, columns, lines, origin):
        return table.select([row for row in range(len(lines)) if row not in idle])
    return table


def _even_rows(sheet: Sheet, origin: Origin) -> Iterator[Row]:
    """Rows as wide as the header. Spare cells mean that the columns have slipped."""
    width = len(sheet.header)
    for line, row in sheet.rows:
        if len(row) == width:
            yield line, row
        elif not "".join(row[width:]).strip():
            if not row[0].startswith("#"):
                yield line, [*row[:width], *[""] * (width - len(row))]
        elif not row[0].startswith("#"):
            cause = f"has {len(row)} cells, but the header has {width}"
            origin.report(line, f"{cause}; put quotes round a value that holds the separator")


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
            origin.warn(lines[row], f"{filled[0][:60]!r} was taken for a note, and skipped")
            idle.add(row)
    return idle
