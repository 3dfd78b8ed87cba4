"""Demand from a table of gate entries, a table of journeys, or both."""

from pathlib import Path
from typing import ClassVar

from attrs import evolve, frozen

from rerail import Demand, Reading
from rerail_plugins.readers.demand.entries import read_entries
from rerail_plugins.readers.demand.fitting import fitted
from rerail_plugins.readers.demand.journeys import read_journeys
from rerail_plugins.readers.demand.opening import opened
from rerail_plugins.readers.demand.options import DemandOptions
from rerail_plugins.readers.demand.places import Places
from rerail_plugins.readers.demand.records import Gates, Records
from rerail_plugins.readers.demand.strangers import Census
from rerail_plugins.readers.demand.streams import demand_of
from rerail_plugins.readers.demand.taps import read_taps
from rerail_plugins.readers.demand.taps.columns import are_taps


@frozen
class DemandReader(DemandOptions):
    """Tables of entries (counts, meter readings or taps) and of destinations."""

    name: ClassVar[str] = "tables"
    table: ClassVar[str] = "demand"
    keys: ClassVar[tuple[str, ...]] = ("entries", "destinations")

    def read(self, reading: Reading) -> Demand:
        places = Places(self, reading)
        gates, journeys, complete = None, None, True
        for path, holds_entries in (self.entries, True), (self.destinations, False):
            found = path and self._file(path, holds_entries, places, reading)
            complete = complete and (path is None or found is not None)
            if isinstance(found, Records):
                journeys = found
            elif found and (holds_entries or self.entries is None):
                gates = found
            elif found:
                journeys = _journeys(found, places, reading)
        entries = gates.entries if gates else None
        routed = bool(gates and (gates.exits or gates.journeys))
        Census(entries, journeys, self, places, reading, routed).check()
        if not complete:
            return Demand(())
        if gates and not journeys:
            journeys = _journeys(gates, places, reading)
        return demand_of(entries, journeys, places, reading)

    def _file(
        self, path: Path, holds_entries: bool, places: Places, reading: Reading
    ) -> Gates | Records | None:
        """None where the file cannot be read, and the findings say why."""
        sheet = self.sheet.entries if holds_entries else self.sheet.destinations
        with reading.findings.collecting():
            file, head = opened(path, sheet, self, places, reading)
            found: Gates | Records
            if are_taps(head, holds_entries):
                found = read_taps(file, head)
            else:
                read = read_entries if holds_entries else read_journeys
                found = read(evolve(head, table=file.whole()))
            named = found if isinstance(found, Records) else found.entries
            places.tell_apart(named.origins | named.destinations)
            return found
        return None


def _journeys(gates: Gates, places: Places, reading: Reading) -> Records | None:
    """Those that cards show, or else those that fit the exits."""
    if gates.journeys or not gates.exits:
        return gates.journeys
    if not (items := fitted(gates.entries, gates.exits, places)):
        return None
    reading.findings.warn(
        f"{gates.entries.table.source}: no journeys are given, so destinations were estimated to "
        "fit both entries and exits (iterative proportional fitting)"
    )
    return Records(gates.entries.table, items)
