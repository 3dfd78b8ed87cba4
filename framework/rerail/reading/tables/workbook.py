"""The sheets of a spreadsheet file, as the text that a careful CSV export would hold."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from rerail.data.clock import format_clock
from rerail.errors import Findings, InputError, did_you_mean
from rerail.reading.tables.header import SAMPLE_ROWS, Vocabulary
from rerail.reading.tables.packing import DAMAGE, Content, MissingPartError
from rerail.reading.tables.sheet import Sheet

MOST_CELLS = 50_000_000
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_VALUELESS_CELL = re.compile(
    rb'<c r="(\w+)"(?:[^>]* t="e"|[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>)'
)


def workbook_sheets(
    content: Content, wanted: str | None, vocabulary: Vocabulary, findings: Findings
) -> list[Sheet]:
    """The sheet called `wanted`, or else every visible one that is not empty."""
    with _readable(content.source):
        _inspect(content, findings)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content.data))
        grids = {
            name: _grid(book.get_sheet_by_name(name))
            for name in _sheet_names(content.source, book, wanted)
        }
    named = len(book.sheet_names) > 1
    return [
        _sheet(f"{content.source}, sheet {name}" if named else content.source, name, g, vocabulary)
        for name, g in grids.items()
        if g
    ]


@contextmanager
def _readable(source: str) -> Iterator[None]:
    try:
        yield
    except (CalamineError, OverflowError, OSError, *DAMAGE) as error:
        raise InputError(f"{source}: is not a workbook that can be read: {error}") from None


def _inspect(content: Content, findings: Findings) -> None:
    """Look for what calamine does not report: a vast sheet, and cells that it reads as empty."""
    if not content.data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                xml = archive.read(name)
                _check_extent(content.source, xml)
                if cell := _VALUELESS_CELL.search(xml):
                    findings.warn(
                        f"{content.source}: cells that hold an error, or a formula with no saved "
                        f"value, were read as empty; the first is {cell[1].decode()}"
                    )


def _check_extent(source: str, xml: bytes) -> None:
    """Calamine allocates the whole rectangle, so one far-off cell would exhaust the memory."""
    cells = _FILLED_CELL.findall(xml)
    height = max(map(int, {row for _, row in cells}), default=0)
    width = max(map(_column_number, {letters for letters, _ in cells}), default=0)
    if height * width > MOST_CELLS:
        raise InputError(
            f"{source}: a sheet spans {height:,} rows and {width:,} columns, "
            f"more than the limit of {MOST_CELLS:,} cells"
        )


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters, 0)


def _sheet_names(source: str, book: CalamineWorkbook, wanted: str | None) -> list[str]:
    if wanted is None:
        return [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    if wanted not in book.sheet_names:
        hint = did_you_mean(wanted, book.sheet_names)
        raise MissingPartError(f"{source}: has no sheet {wanted!r}{hint}")
    return [wanted]


def _grid(sheet: CalamineSheet) -> list[tuple[int, list[str]]]:
    if sheet.start is None:
        return []
    grid = [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    # A label merged down several rows belongs to each of them. A merged number does not.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(grid) and left < len(grid[top]) and not _is_amount(grid[top], left):
            for row in grid[top + 1 : bottom + 1]:
                row[left] = grid[top][left]
    return [(number, row) for number, row in enumerate(grid, start=1) if any(row)]


def _is_amount(row: list[str], column: int) -> bool:
    return any(row[:column]) and row[column].replace(".", "").isdigit()


def _sheet(
    source: str, name: str, grid: list[tuple[int, list[str]]], vocabulary: Vocabulary
) -> Sheet:
    place = vocabulary.header([row for _, row in grid[:SAMPLE_ROWS]])
    line, header = grid[place]
    above = grid[:place]
    rows = iter(grid[place + 1 :])
    return Sheet(source, name, "workbook", header, vocabulary.score(header), rows, line, above)


def _text(cell: object) -> str:
    """Excel keeps times as fractions of a day, so they are rounded to the nearest second."""
    match cell:
        case float() if cell.is_integer():
            return str(int(cell))
        case float() if len(str(cell).partition(".")[2]) == 3:
            return f"{cell}0"  # Typed as text, 1.234 might mean thousands. This does not.
        case datetime.timedelta():
            return format_clock(round(cell.total_seconds()))
        case datetime.time():
            seconds = cell.hour * 3600 + cell.minute * 60 + cell.second
            return format_clock(round(seconds + cell.microsecond / 1e6))
        case datetime.datetime():
            return (cell + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case _:
            return str(cell)
