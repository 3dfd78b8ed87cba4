"""The option `where`, which chooses among the rows of any table."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from operator import and_, or_

from attrs import define, field

from rerail.errors import InputError, did_you_mean
from rerail.reading.tables.table import Table
from rerail.reading.tables.table_file import TableFile


@define
class _Condition:
    """The rows with one of the `values` in a column are kept, or else left out."""

    column: str
    values: tuple[str, ...]
    excludes: bool
    found_column: bool = False
    found_values: set[str] = field(factory=set)

    def keeps(self, cells: Sequence[str]) -> list[bool]:
        listed = set(map(_comparable, self.values))
        matching = {cell for cell in set(cells) if _comparable(cell) in listed}
        self.found_column = True
        self.found_values.update(map(_comparable, matching))
        kept = set(cells) - matching if self.excludes else matching
        return list(map(kept.__contains__, cells))


class RowFilter:
    """Keeps the rows that meet every condition of a scenario's `where`.

        where = { day = "weekday", status = ["in", "out"], station = { not = ["", "Depot"] } }

    Case does not matter, and "" is a blank cell. A condition on a column that a table lacks
    keeps all its rows, so one filter can serve several files. After the last of them,
    `without_effect` tells what was in none. A malformed `where` raises `ValueError`.
    """

    def __init__(self, where: Mapping[str, object]) -> None:
        self._conditions = [_condition(column, given) for column, given in where.items()]
        self.left_out = 0
        """How many rows of the latest table were left out."""

    def select(self, table: Table) -> Table:
        """The rows that are kept. Raises if there are none."""
        kept = [True] * len(table)
        for condition in self._conditions:
            if not len(table) or not (column := table.locate(condition.column)):
                continue
            cells = table.texts(column)
            verdicts = condition.keeps(cells)
            if not any(verdicts) and not condition.excludes:
                values = " or ".join(map(repr, condition.values))
                hint = did_you_mean(condition.values[0], sorted(set(cells)))
                raise InputError(
                    f"{table.source}: no row has {values} in the column {column!r}{hint}"
                )
            kept = list(map(and_, kept, verdicts))
            if not any(kept):
                raise InputError(f"{table.source}: has no rows that `where` keeps")
        self.left_out = kept.count(False)
        return table.select(list(compress(range(len(table)), kept))) if self.left_out else table

    def batches(
        self, file: TableFile, columns: Sequence[str]
    ) -> Iterator[tuple[list[int], list[list[str]]]]:
        """As `file.batches(columns)`, for the rows that are kept. No message quotes a cell.

        A row with too many cells comes as blanks, and is kept for the caller to count.
        """
        head, self.left_out = file.head(), 0
        conditions = [(c, column) for c in self._conditions if (column := head.locate(c.column))]
        if not conditions:
            yield from file.batches(columns)
            return
        names = list(dict.fromkeys([*columns, *(column for _, column in conditions)]))
        for lines, batch in file.batches(names):
            cells = dict(zip(names, batch, strict=True))
            kept = [True] * len(lines)
            for condition, column in conditions:
                kept = list(map(and_, kept, condition.keeps(cells[column])))
            if all("" in own for own in batch):
                are_blank = (not any(row) for row in zip(*batch, strict=True))
                kept = list(map(or_, kept, are_blank))
            self.left_out += kept.count(False)
            chosen = [list(compress(cells[column], kept)) for column in columns]
            yield list(compress(lines, kept)), chosen

    def without_effect(self) -> Iterator[str]:
        """A cause for each column and value that no table has had so far."""
        for condition in self._conditions:
            if not condition.found_column:
                yield f"no file has a column {condition.column!r}"
                continue
            for value in condition.values:
                if _comparable(value) not in condition.found_values:
                    yield f"no row has {value!r} in the column {condition.column!r}"


def _condition(column: str, given: object) -> _Condition:
    excludes = isinstance(given, Mapping) and list(given) == ["not"]
    listed = given["not"] if excludes and isinstance(given, Mapping) else given
    values = tuple(listed) if isinstance(listed, list | tuple) else (listed,)
    if not values or not all(isinstance(value, str) for value in values):
        raise ValueError(
            f'where.{column}: expected "text", a list of texts, or {{ not = ["text"] }}, '
            f"found {given!r}"
        )
    return _Condition(column, values, excludes)


def _comparable(cell: str) -> str:
    """People type `in` as `In.` too, and a spreadsheet may save the code 2 as 2.0."""
    text = unicodedata.normalize("NFKC", cell).strip().casefold()
    text = text.removesuffix(".") or text
    return text.removesuffix(".0") if text[:-2].isdecimal() else text
