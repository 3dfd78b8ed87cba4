"""Demand from a table of gate entries, a table of journeys, or both."""

from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from attrs import frozen

from rerail import Demand, Reading
from rerail_plugins.readers.demand.options import DemandOptions
from rerail_plugins.readers.demand.places import Places
from rerail_plugins.readers.demand.records import Records, read_entries, read_journeys
from rerail_plugins.readers.demand.source import Source
from rerail_plugins.readers.demand.strangers import Census
from rerail_plugins.readers.demand.streams import demand_of


@frozen
class DemandReader(DemandOptions):
    """Tables of entries (long or wide) and of destinations (a list or a matrix)."""

    name: ClassVar[str] = "tables"
    table: ClassVar[str] = "demand"
    keys: ClassVar[tuple[str, ...]] = ("entries", "destinations")

    def read(self, reading: Reading) -> Demand:
        places = Places(self, reading)
        entries = self._records(read_entries, self.entries, self.sheet.entries, places, reading)
        journeys = self._records(
            read_journeys, self.destinations, self.sheet.destinations, places, reading
        )
        Census(entries, journeys, self, places, reading).check()
        if (self.entries and not entries) or (self.destinations and not journeys):
            return Demand(())
        return demand_of(entries, journeys, places, reading)

    def _records(
        self,
        read: Callable[[Source], Records],
        path: Path | None,
        sheet: str | None,
        places: Places,
        reading: Reading,
    ) -> Records | None:
        """None where no file is named, or where it cannot be read and the findings say why."""
        if path is not None:
            with reading.findings.collecting():
                return read(Source.open(path, sheet, self, places, reading))
        return None
