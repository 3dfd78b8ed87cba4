"""The keys of `[demand]` that say how to read its files."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from attrs import field, frozen

from rerail import Seconds, StationId


@frozen
class Interchange:
    """A station of the line, and the stations behind it. Without `reaches`, all the rest."""

    station: StationId
    reaches: tuple[str, ...] | None = None


@frozen
class ColumnRoles:
    """Headings that are not among those known already. A number is a column's place, from 1."""

    station: str | int | None = None
    origin: str | int | None = None
    destination: str | int | None = None
    date: str | int | None = None
    start: str | int | None = None
    end: str | int | None = None
    count: str | int | None = None
    share: str | int | None = None
    exits: str | int | None = None
    direction: str | int | None = None
    card: str | int | None = None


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
    """The keys that both files share. docs/data.md describes each."""

    entries: Path | None = None
    destinations: Path | None = None
    date: datetime.date | None = None
    station_names: Mapping[str, StationId] = field(factory=dict)
    interchanges: tuple[Interchange, ...] = ()
    network: bool | None = None
    columns: ColumnRoles = ColumnRoles()
    where: Mapping[str, str] = field(factory=dict)
    repeats: Literal["refuse", "add"] = "refuse"
    interval: Seconds | None = None
    sheet: SheetNames = SheetNames()
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    rows: Literal["counts", "taps", "readings"] | None = None
    marks: DirectionMarks | None = None
    time_unit: Literal["seconds", "minutes", "hhmmss"] | None = None

    def __attrs_post_init__(self) -> None:
        if self.interval == 0:
            raise ValueError("interval must be at least 1 second")
        if sum(interchange.reaches is None for interchange in self.interchanges) > 1:
            raise ValueError(
                "only one interchange may take all the rest; give the others `reaches`"
            )
