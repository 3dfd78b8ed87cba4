"""Millions of taps as a few arrays of small numbers. Of a card, only a hash is kept."""

import re
from array import array
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerail import RowFilter, TableFile
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.taps.columns import TapColumns

IntArray = NDArray[np.int32]

NO_CARD = hash("")
_STAMP = re.compile(r"(.*?)[ T,]*(\d{1,2}:\d\d(?::\d\d)?)(?:[.,]\d+)?(\D.*)?")
_COMPACT = re.compile(r"(\d{8})[ T]?(\d\d)(\d\d)(\d\d)")
_SERIAL = re.compile(r"(\d{5})([.,]\d{3,})")
_REMEMBERED = 200_000  # Timestamps kept once split. More save time in an unsorted file, for memory.


class CodedColumn(NamedTuple):
    """A column, as its distinct `texts` and the place of each row's among them."""

    texts: list[str]
    codes: IntArray


class ScannedTaps(NamedTuple):
    """The rows that `where` keeps. A column that the file lacks is blank."""

    lines: IntArray
    station: CodedColumn
    destination: CodedColumn
    direction: CodedColumn
    date: CodedColumn
    time: CodedColumn
    cards: NDArray[np.int64]


class _TextCoder(dict[str, int]):
    def __init__(self) -> None:
        self.codes = array("i")

    def __missing__(self, text: str) -> int:
        code = len(self)
        self[text] = code
        return code

    def coded(self) -> CodedColumn:
        return CodedColumn(list(self), np.frombuffer(self.codes, dtype=np.int32))


class _TimestampCoder(dict[str, int]):
    """Codes a cell's date and its time apart, as each has few values however long the file is."""

    def __init__(self) -> None:
        self.dates, self.times, self.codes = _TextCoder(), _TextCoder(), array("q")

    def __missing__(self, text: str) -> int:
        if len(self) > _REMEMBERED:
            self.clear()
        date, time = _split(text)
        code = self.dates[date] << 32 | self.times[time]
        self[text] = code
        return code

    def coded(self) -> tuple[CodedColumn, CodedColumn]:
        dates, times = np.divmod(np.frombuffer(self.codes, dtype=np.int64), 1 << 32)
        return (
            CodedColumn(list(self.dates), dates.astype(np.int32)),
            CodedColumn(list(self.times), times.astype(np.int32)),
        )


def scan(
    table_file: TableFile, head: DemandFile, columns: TapColumns, row_filter: RowFilter
) -> ScannedTaps:
    """Read the whole file once, a few rows at a time."""
    labels = columns.station, columns.destination, columns.direction, columns.date
    coders, stamps = {name: _TextCoder() for name in labels if name}, _TimestampCoder()
    lines, cards = array("i"), array("q")
    names = list(dict.fromkeys(filter(None, columns)))
    for numbers, batch in row_filter.batches(table_file, names):
        cells = dict(zip(names, batch, strict=True))
        for name, coder in coders.items():
            coder.codes.extend(map(coder.__getitem__, cells[name]))
        stamps.codes.extend(map(stamps.__getitem__, cells[columns.time]))
        cards.extend(map(hash, cells[columns.card]) if columns.card else [NO_CARD] * len(numbers))
        lines.extend(numbers)
    if not lines:
        raise head.error("has no rows that `where` keeps" if head.options.where else "has no rows")
    blank = CodedColumn([""], np.zeros(len(lines), dtype=np.int32))
    station, destination, direction, date = (coders[n].coded() if n else blank for n in labels)
    own_date, time = stamps.coded()
    numbered, hashed = np.frombuffer(lines, dtype=np.int32), np.frombuffer(cards, dtype=np.int64)
    date = date if columns.date else own_date
    return ScannedTaps(numbered, station, destination, direction, date, time, hashed)


def _split(text: str) -> tuple[str, str]:
    if len(text) == 19 and text[13] == text[16] == ":" and text[10] in " T":
        return text[:10], text[11:]
    if match := _STAMP.fullmatch(text[:60]):
        return match[1], match[2] + (match[3] or "")
    if match := _COMPACT.fullmatch(text):
        return match[1], ":".join(match.groups()[1:])
    if match := _SERIAL.fullmatch(text):
        return match[1], f"0{match[2]}"
    return "", text
