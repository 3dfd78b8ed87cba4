"""Splitting a text file into cells, at whichever separator it uses."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from operator import itemgetter
from pathlib import PurePath

from rerail.errors import InputError
from rerail.reading.tables.header import SAMPLE_ROWS, Vocabulary
from rerail.reading.tables.packing import Content
from rerail.reading.tables.sheet import MOST_ROWS, Form, Row, Sheet

_SEPARATORS = ",;\t|"


def delimited_sheet(content: Content, encoding: str, vocabulary: Vocabulary) -> Sheet:
    if max(content.data.count(b"\n"), content.data.count(b"\r")) > MOST_ROWS:
        raise InputError(f"{content.source}: has more rows than the limit of {MOST_ROWS:,}")
    samples = {mark: _sample(content, encoding, mark) for mark in _SEPARATORS}
    separator = max(samples, key=lambda mark: _fit(samples[mark], vocabulary))
    rows = _rows(content, encoding, separator)
    place = vocabulary.header(samples[separator]) if samples[separator] else 0
    above = list(islice(rows, place))
    line, header = next(rows, (0, ()))
    form: Form = "commas" if separator == "," else "other"
    name = PurePath(content.source).name
    return Sheet(content.source, name, form, header, vocabulary.score(header), rows, line, above)


def _lines(content: Content, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(content.data), encoding, newline="")


def _sample(content: Content, encoding: str, separator: str) -> list[list[str]]:
    reader = csv.reader(_lines(content, encoding), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    with suppress(csv.Error):  # Reported with its line, if this separator is the one.
        rows.extend(islice(filter(None, reader), SAMPLE_ROWS))
    return rows


def _fit(rows: list[list[str]], vocabulary: Vocabulary) -> tuple[int, int, int]:
    """The right separator gives a known header, and rows as wide as it."""
    if not rows:
        return 0, 0, 0
    header = rows[vocabulary.header(rows)]
    alike = sum(len(row) == len(header) > 1 for row in rows)
    return vocabulary.score(header), alike, len(header)


def _rows(content: Content, encoding: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(_lines(content, encoding), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        if b'"' not in content.data:  # Then each row is a line.
            yield from filter(itemgetter(1), enumerate(reader, start=1))
        for row in reader:
            if reader.line_num > line and _swallows_rows(row, separator):
                raise csv.Error
            if row:
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark is never closed, or a cell is far too long"
        line = line if b'"' in content.data else reader.line_num
        raise InputError(f"{content.source}: line {line}: {cause}") from None


def _swallows_rows(row: list[str], separator: str) -> bool:
    """A cell may hold a line break, but one that holds a whole row comes of a stray quote."""
    broken = (cell for cell in row if "\n" in cell or "\r" in cell)
    return any(cell.count(separator) >= max(len(row) - 1, 2) for cell in broken)
