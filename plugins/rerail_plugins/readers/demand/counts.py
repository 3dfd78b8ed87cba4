"""The numbers that a demand file holds, whatever its shape."""

from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from attrs import frozen

from rerail import Table
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.periods import TimeBand

NO_ROW = -1
"""The row of a number that stands in no one row of its file."""


class PassengerCount(NamedTuple):
    """One number, with its stations as the file spells them. Entries have no destination."""

    origin: str
    destination: str
    period: TimeBand | None
    amount: float
    row: int


@frozen
class PassengerCounts:
    """What one file holds. `are_shares` if its numbers are proportions and not passengers."""

    table: Table
    items: list[PassengerCount]
    are_shares: bool = False

    @cached_property
    def origins(self) -> dict[str, None]:
        """The labels of the origins, in the file's order."""
        return dict.fromkeys(map(attrgetter("origin"), self.items))

    @cached_property
    def destinations(self) -> dict[str, None]:
        """The labels of the destinations, in the file's order."""
        return dict.fromkeys(filter(None, map(attrgetter("destination"), self.items)))

    @property
    def are_timed(self) -> bool:
        """Whether the file says when people travel."""
        return any(record.period for record in self.items)


class GateCounts(NamedTuple):
    """What the gates counted. Taps with cards also show `journeys`."""

    entries: PassengerCounts
    exits: PassengerCounts | None = None
    journeys: PassengerCounts | None = None


def label_column(file: DemandFile, others: list[str]) -> str:
    """The column that names each row's station, whatever its heading."""
    table = file.table
    aside = {*others, *map(file.column, ("date", "start", "end"))}
    known = {
        heading: sum(not file.lookup.is_unknown(cell) for cell in set(table.texts(heading)))
        for heading in table.header
        if heading not in aside
    }
    if not any(known.values()):
        return table.header[0] if table.header[0] in known else file.require("station")
    return max(known, key=known.__getitem__)
