"""A table whose columns can be read as text, ids, numbers, times or dates."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Literal, TypeVar

from attrs import define, evolve, field

from rerail.errors import Findings, InputError, did_you_mean
from rerail.reading.tables.amounts import mark_shown, parse_amount
from rerail.reading.tables.dates import order_shown, parse_date
from rerail.reading.tables.header import fold
from rerail.reading.tables.sheet import Form
from rerail.reading.tables.times import days_of, is_day_fraction, parse_time

T = TypeVar("T")

ColumnName = str | int | tuple[str, ...] | None
"""How a scenario names a column: by heading, by place from 1, or by a heading for each file."""

MOST_PROBLEMS = 25
_DASHES = {"-", "--", "\N{EN DASH}", "\N{EM DASH}"}


@define
class Origin:
    """The file behind a table, and where its problems go."""

    source: str
    form: Form
    findings: Findings
    decimal: str | None
    reported: int = 0
    quiet: bool = False

    def report(self, line: int, cause: str) -> None:
        if self.quiet:
            return
        self.reported += 1
        if self.reported <= MOST_PROBLEMS:
            self.findings.add(self.source, self.place(line), cause)
        elif self.reported == MOST_PROBLEMS + 1:
            self.findings.add(self.source, "", "has more problems than are listed")

    def warn(self, line: int, cause: str) -> None:
        self.findings.warn(f"{self.source}: {self.place(line)}: {cause}")

    def place(self, line: int) -> str:
        return f"{'row' if self.form == 'workbook' else 'line'} {line}"


@define(repr=False, eq=False)
class Table:
    """Trimmed cells under a `header`, made by `read_table`. Rows count from 0.

    A column is named in any case and spacing, and one that is absent reads as blank. Each
    reading method returns a value for every row: None for a blank cell, and None for a bad one,
    which it reports. With `required`, a blank cell is reported too.
    """

    _origin: Origin
    header: tuple[str, ...]
    _columns: list[list[str]]
    _lines: list[int]
    _folded: list[str] = field(init=False)

    def __attrs_post_init__(self) -> None:
        self._folded = [fold(name) for name in self.header]

    @classmethod
    def of(cls, column: str, cells: Iterable[str]) -> "Table":
        """A table of one column that reports nothing, for cells that may be bad or private."""
        own = list(cells)
        return cls(
            Origin("", "commas", Findings(), None, quiet=True), (column,), [own], [0] * len(own)
        )

    def __len__(self) -> int:
        return len(self._lines)

    @property
    def source(self) -> str:
        """The file, as messages name it."""
        return self._origin.source

    def is_plain_text(self, path: Path) -> bool:
        """Whether it is all of the text file at `path`, and not a sheet or a file in a zip."""
        return self._origin.form != "workbook" and Path(self.source) == path

    def find(self, *names: str) -> str | None:
        """The heading of the first of these columns that the table has."""
        places = (self._place(name) for name in names)
        return next((self.header[place] for place in places if place is not None), None)

    def locate(self, name: ColumnName) -> str | None:
        """The heading of the column that a scenario names, if the table has it."""
        if name is None:
            return None
        if isinstance(name, tuple):
            return self.find(*name)
        if isinstance(name, str):
            return self.find(name, f"column {name}")
        by_place = self.header[name - 1] if 0 < name <= len(self.header) else None
        return self.find(f"column {name}") or by_place

    def require(self, *columns: str | Sequence[str]) -> list[str]:
        """The headings of columns, each given by a name or several. Raises if any is absent."""
        choices = [[names] if isinstance(names, str) else names for names in columns]
        missing = [names[0] for names in choices if self.find(*names) is None]
        if missing and self.header:
            found = ", ".join(name[:30] for name in self.header[:12])
            raise InputError(
                *(f"{self.source}: header: no column {name!r}; found {found}" for name in missing)
            )
        return [self.find(*names) or names[0] for names in choices]

    def select(self, rows: Sequence[int]) -> "Table":
        """A table of these rows alone. Messages keep the file's line numbers."""
        columns = [list(map(column.__getitem__, rows)) for column in self._columns]
        return Table(self._origin, self.header, columns, list(map(self._lines.__getitem__, rows)))

    def quiet(self) -> "Table":
        """The same table, reporting nothing."""
        origin = evolve(self._origin, findings=Findings(), reported=0, quiet=True)
        return Table(origin, self.header, self._columns, self._lines)

    def numbered(self) -> "Table":
        """The same cells under the headings `column 1` and so on."""
        header = tuple(f"column {at + 1}" for at in range(len(self.header)))
        return Table(self._origin, header, self._columns, self._lines)

    def with_column(self, column: str, cells: Sequence[str]) -> "Table":
        """A table with these cells in place of that column's."""
        place = self._place(column)
        columns = [list(cells) if at == place else own for at, own in enumerate(self._columns)]
        return Table(self._origin, self.header, columns, self._lines)

    def without(self, *columns: str) -> "Table":
        """A table that lacks these columns."""
        dropped = {fold(name) or name for name in columns}
        kept = [at for at, name in enumerate(self.header) if (fold(name) or name) not in dropped]
        header = tuple(self.header[at] for at in kept)
        return Table(self._origin, header, [self._columns[at] for at in kept], self._lines)

    def report(self, row: int, cause: str) -> None:
        """Record a problem with a row. After 25 in one file, the rest are left out."""
        self._origin.report(self._lines[row], cause)

    def texts(self, column: str, *, required: bool = False) -> Sequence[str]:
        """The cells as they stand, so that `007` and `NA` stay ids. A blank cell is ""."""
        place = self._place(column)
        cells = [""] * len(self) if place is None else self._columns[place]
        if required and "" in cells:
            for row in (row for row, cell in enumerate(cells) if not cell):
                self.report(row, f"{column} is blank")
        return cells

    def ids(self, column: str, names: Mapping[str, str], what: str) -> list[str | None]:
        """The keys of `names` that the cells give by key or by name, `what` being their kind."""
        by_spelling: dict[str, set[str]] = {}
        for id, name in names.items():
            for spelling in (id, name):
                by_spelling.setdefault(fold(spelling) or spelling, set()).add(id)

        def identify(text: str) -> str:
            found = {text} if text in names else by_spelling.get(fold(text) or text, set())
            if len(found) > 1:
                raise ValueError(f"{text!r} may be {' or '.join(sorted(found))}; give the id")
            if not found:
                hint = did_you_mean(text, [*names, *names.values()])
                raise ValueError(f"unknown {what} {text!r}{hint}")
            return next(iter(found))

        return self._parse(column, identify, required=True, labelled=False)

    def numbers(self, column: str, *, required: bool = False) -> list[float | None]:
        """Finite numbers that are not negative. A dash is a blank, and `5%` is 0.05."""
        decimal = cache(self._decimal_mark)
        return self._parse(column, lambda text: parse_amount(text, decimal), required)

    def times(self, column: str, *, required: bool = False) -> list[int | None]:
        """Seconds of the service day. Dated times count from the table's earliest date."""
        in_days = any(map(is_day_fraction, set(self.texts(column))))
        calendar = cache(lambda: days_of(self._cells(), self.texts(column)))
        return self._parse(column, lambda text: parse_time(text, in_days, calendar), required)

    def dates(
        self, column: str, order: Literal["day-first", "month-first"] | None = None
    ) -> list[datetime.date | None]:
        """Dates, all required. `order` settles `06/08/2025` where no other cell does."""
        shown = order_shown(set(self.texts(column))) or order
        return self._parse(column, lambda text: parse_date(text, shown), required=True)

    def _place(self, name: str) -> int | None:
        folded = fold(name)
        places = [at for at, heading in enumerate(self._folded) if heading == folded]
        if len(places) > 1:  # The stations A-1 and A1 may both head a matrix.
            spelled = [at for at in places if self.header[at].casefold() == name.casefold()]
            places = spelled or places
        if any(self._columns[at] != self._columns[places[0]] for at in places[1:]):
            raise InputError(f"{self.source}: header: the column {name!r} appears twice")
        return places[0] if places and name else None

    def _parse(
        self, column: str, parse: Callable[[str], T], required: bool, labelled: bool = True
    ) -> list[T | None]:
        """Each distinct text is parsed once, and reported at its first row."""
        cells = self.texts(column, required=required)
        values: dict[str, T | None] = dict.fromkeys(cells)
        for text in values:
            if not text or (text in _DASHES and not required):
                continue
            if self._origin.reported > MOST_PROBLEMS:
                break
            try:
                values[text] = parse(text)
            except ValueError as error:
                if not self._origin.quiet:
                    self.report(cells.index(text), f"{column}: {error}" if labelled else str(error))
        return list(map(values.__getitem__, cells))

    def _cells(self) -> Iterable[str]:
        return set().union(*self._columns)

    def _decimal_mark(self, mark: str) -> str | None:
        """The decimal mark by which to read a number such as 1.234, which has this `mark`."""
        origin = self._origin
        if known := mark_shown(self._cells()) or origin.decimal:
            return known
        if mark == "," and origin.form == "commas":
            origin.findings.warn(
                f"{self.source}: the comma in numbers such as 1,234 was read as marking "
                'thousands. If it marks decimals, set `decimal = ","`'
            )
            origin.decimal = "."
        return "." if origin.form == "commas" else None
