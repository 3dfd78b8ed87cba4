"""The numbers that a demand file holds, whatever its shape."""

from collections import Counter
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from attrs import frozen

from rerail import Table, format_clock
from rerail_plugins.readers.demand.periods import Period
from rerail_plugins.readers.demand.source import Source

NO_ROW = -1
"""The row of a number that stands in no one row of its file."""


class Record(NamedTuple):
    """One number, with its stations as the file spells them. Entries have no destination."""

    origin: str
    destination: str
    period: Period | None
    amount: float
    row: int


@frozen
class Records:
    """What one file holds. `are_shares` if its numbers are proportions and not passengers."""

    table: Table
    items: list[Record]
    are_shares: bool = False

    @cached_property
    def origins(self) -> dict[str, None]:
        return dict.fromkeys(map(attrgetter("origin"), self.items))

    @cached_property
    def destinations(self) -> dict[str, None]:
        return dict.fromkeys(filter(None, map(attrgetter("destination"), self.items)))

    @property
    def are_timed(self) -> bool:
        return any(record.period for record in self.items)


class Gates(NamedTuple):
    """What the gates counted. Taps with cards also show `journeys`."""

    entries: Records
    exits: Records | None = None
    journeys: Records | None = None


def label_column(source: Source, others: list[str]) -> str:
    """The column that names each row's station, whatever its heading."""
    table = source.table
    aside = {*others, *map(source.column, ("date", "start", "end"))}
    known = {
        heading: sum(not source.places.is_stranger(cell) for cell in set(table.texts(heading)))
        for heading in table.header
        if heading not in aside
    }
    if not any(known.values()):
        return table.header[0] if table.header[0] in known else source.require("station")
    return max(known, key=known.__getitem__)


def check_repeats(source: Source, items: list[Record]) -> None:
    """Repeated rows may be ticket types, which add up, or days or exits, which do not."""
    if source.options.repeats == "add" or len({item[:3] for item in items}) == len(items):
        return
    seen: Counter[object] = Counter()
    repeats = []
    for item in items:
        seen[item[:3]] += 1
        if seen[item[:3]] == 2:
            repeats.append(item)
    for item in list({item.row: item for item in repeats}.values())[:3]:
        what = " to ".join(filter(None, item[:2]))
        when = f" at {format_clock(item.period[0])}" if item.period else ""
        source.table.report(
            item.row,
            f'{what}{when} is given twice. Set `repeats = "add"` if such rows add up, or choose '
            'among them with `where = { column = "value" }`',
        )
