"""The rows of any number of files, kept as columns of numbers so that a year of them fits."""

from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rerail_plugins.readers.records.options import HEADINGS, TIME_ROLES
from rerail_plugins.readers.records.time_cells import UNREADABLE, read_time, shifted

Numbers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class TextColumn:
    """Each distinct text is kept once, and each row has its number."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._rows = array("i")

    def extend(self, cells: Sequence[str]) -> None:
        """Add rows."""
        for text in dict.fromkeys(cells):
            self._numbers.setdefault(text, len(self._numbers))
        self._rows.extend(map(self._numbers.__getitem__, cells))

    @property
    def texts(self) -> list[str]:
        """The distinct texts, by number."""
        return list(self._numbers)

    @property
    def codes(self) -> NDArray[np.intc]:
        """The number of each row's text."""
        return np.frombuffer(self._rows, np.intc)

    def by_row(self, value_of: Callable[[str], Any], dtype: type = bool) -> NDArray[Any]:
        """A function of each row's text, worked out once for each distinct one."""
        return np.array([value_of(text) for text in self._numbers], dtype)[self.codes]


class TimeColumn:
    """Each row has a base, such as the epoch or a date, and the seconds since then."""

    def __init__(self, in_seconds: bool, shift: int = 0) -> None:
        self.bases = TextColumn()
        self.first_unreadable: str | None = None
        self._in_seconds = in_seconds
        self._shift = shift
        self._seconds = array("q")

    def extend(self, cells: Sequence[str]) -> None:
        """Add rows."""
        times = {cell: read_time(cell, self._in_seconds) for cell in dict.fromkeys(cells)}
        if self._shift:
            times = {cell: shifted(*time, self._shift) for cell, time in times.items()}
        if self.first_unreadable is None:
            unreadable = (cell for cell, (base, _) in times.items() if base == UNREADABLE)
            self.first_unreadable = next(unreadable, None)
        self.bases.extend([times[cell][0] for cell in cells])
        self._seconds.extend([times[cell][1] for cell in cells])

    @property
    def seconds(self) -> Numbers:
        """Each row's seconds since its base."""
        return np.frombuffer(self._seconds, np.int64)


class RecordColumns:
    """A column for each role, blank where a file lacks it, and where each row came from."""

    def __init__(self, in_seconds: bool, shift: int = 0) -> None:
        self.texts = {role: TextColumn() for role in HEADINGS if role not in TIME_ROLES}
        self.times = {role: TimeColumn(in_seconds, shift) for role in TIME_ROLES}
        self.files = TextColumn()
        self._lines = array("i")

    def __len__(self) -> int:
        return len(self._lines)

    def extend(self, file: str, lines: Iterable[int], cells: Mapping[str, Sequence[str]]) -> None:
        """Add rows of a file, with their cells by role."""
        before = len(self)
        self._lines.extend(lines)
        blank = [""] * (len(self) - before)
        self.files.extend([file] * len(blank))
        for role, texts in self.texts.items():
            texts.extend(cells.get(role, blank))
        for role, times in self.times.items():
            times.extend(cells.get(role, blank))

    def text(self, role: str, row: int) -> str:
        """One cell."""
        column = self.texts[role]
        return column.texts[int(column.codes[row])]

    def place(self, row: int) -> str:
        """The file and line of a row, for a message."""
        return f"{self.files.texts[self.files.codes[row]]}: line {self._lines[row]}"
