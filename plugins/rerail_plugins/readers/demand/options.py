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
class Columns:
    """Headings that are not among those known already."""

    station: str | None = None
    origin: str | None = None
    destination: str | None = None
    date: str | None = None
    start: str | None = None
    end: str | None = None
    count: str | None = None
    share: str | None = None


@frozen
class Sheets:
    """Where a workbook or a zip holds several tables, the one to read for each file."""

    entries: str | None = None
    destinations: str | None = None


@frozen
class DemandOptions:
    entries: Path | None = None
    destinations: Path | None = None
    date: datetime.date | None = None
    station_names: Mapping[str, StationId] = field(factory=dict)
    interchanges: tuple[Interchange, ...] = ()
    network: bool | None = None
    columns: Columns = Columns()
    where: Mapping[str, str] = field(factory=dict)
    repeats: Literal["refuse", "add"] = "refuse"
    interval: Seconds | None = None
    sheet: Sheets = Sheets()
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None

    def __attrs_post_init__(self) -> None:
        if self.interval == 0:
            raise ValueError("interval must be at least 1 second")
        if sum(interchange.reaches is None for interchange in self.interchanges) > 1:
            raise ValueError(
                "only one interchange may take all the rest; give the others `reaches`"
            )
