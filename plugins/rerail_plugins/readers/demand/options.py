"""The keys of `[demand]` that say how to read its files."""

import datetime
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

from attrs import asdict, field, frozen

from rerail import ColumnName, RowFilter, Seconds, StationId


@frozen
class Interchange:
    """A station of the line, and the stations behind it. Without `reaches`, all the rest."""

    station: StationId
    reaches: tuple[str, ...] | None = None


@frozen
class ColumnRoles:
    """Headings that are not among those known already. A number is a column's place, from 1."""

    station: ColumnName = None
    origin: ColumnName = None
    destination: ColumnName = None
    date: ColumnName = None
    start: ColumnName = None
    end: ColumnName = None
    count: ColumnName = None
    share: ColumnName = None
    exits: ColumnName = None
    direction: ColumnName = None
    card: ColumnName = None

    def given(self) -> Iterator[tuple[str, str | int]]:
        """Each heading or place that is given, with its role."""
        for role, given in asdict(self, recurse=False).items():
            for name in given if isinstance(given, tuple) else [given]:
                if name is not None:
                    yield role, name


@frozen
class DirectionMarks:
    """The values by which the column `direction` tells an entry from an exit."""

    entry: tuple[str, ...]
    exit: tuple[str, ...] = ()


@frozen
class SheetNames:
    """Where a workbook or a zip holds several tables, the one to read for each file."""

    entries: str | None = None
    destinations: str | None = None


@frozen
class DemandOptions:
    """The keys that both files share. docs/ridership.md describes each."""

    entries: Path | None = None
    destinations: Path | None = None
    date: datetime.date | None = None
    station_names: Mapping[str, StationId] = field(factory=dict)
    interchanges: tuple[Interchange, ...] = ()
    network: bool | None = None
    columns: ColumnRoles = ColumnRoles()
    where: Mapping[str, Any] = field(factory=dict)
    repeats: Literal["refuse", "add"] = "refuse"
    interval: Seconds | None = None
    sheet: SheetNames = SheetNames()
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    rows: Literal["counts", "taps", "readings"] | None = None
    marks: DirectionMarks | None = None
    time_unit: Literal["seconds", "minutes", "hhmmss"] | None = None
    ignore: tuple[str, ...] = ()
    matrix_rows: Literal["origins", "destinations"] | None = None

    def __attrs_post_init__(self) -> None:
        RowFilter(self.where)  # Raises if it is malformed.
        if self.interval == 0:
            raise ValueError("interval must be at least 1 second")
        if sum(interchange.reaches is None for interchange in self.interchanges) > 1:
            raise ValueError(
                "only one interchange may take all the rest; give the others `reaches`"
            )

    def column_advice(self, role: str, heading: str = "...") -> str:
        """The setting that gives a heading for a role, and keeps any that the other file needs."""
        given = getattr(self.columns, role)
        if given is None or isinstance(given, int):
            return f"`columns = {{ {role} = {quoted(heading)} }}`"
        others = [given] if isinstance(given, str) else given
        return f"`columns = {{ {role} = {quoted([*others, heading])} }}`"

    def ignore_advice(self, heading: str) -> str:
        """The setting that ignores one more column."""
        return f"`ignore = {quoted([*self.ignore, heading])}`"


def quoted(value: str | list[str]) -> str:
    """A text, or a list of them, as the scenario file has it."""
    return json.dumps(value, ensure_ascii=False)
