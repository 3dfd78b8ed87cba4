"""Demand from a table of gate entries, a table of journeys, or both."""

from pathlib import Path
from typing import ClassVar

from attrs import evolve, frozen

from rerail import Demand, Reading
from rerail_plugins.readers.demand.counts import GateCounts, PassengerCounts
from rerail_plugins.readers.demand.entries import read_entries
from rerail_plugins.readers.demand.header_row import open_demand_file
from rerail_plugins.readers.demand.journeys import read_journeys
from rerail_plugins.readers.demand.options import DemandOptions
from rerail_plugins.readers.demand.proportional_fitting import fit_journeys
from rerail_plugins.readers.demand.station_lookup import StationLookup
from rerail_plugins.readers.demand.streams import demand_of
from rerail_plugins.readers.demand.taps import read_taps
from rerail_plugins.readers.demand.taps.columns import are_taps
from rerail_plugins.readers.demand.unknown_stations import StationCheck


@frozen
class DemandReader(DemandOptions):
    """Tables of entries (counts, meter readings or taps) and of destinations."""

    name: ClassVar[str] = "tables"
    table: ClassVar[str] = "demand"
    keys: ClassVar[tuple[str, ...]] = ("entries", "destinations")

    def read(self, reading: Reading) -> Demand:
        """The passengers of this line, from whichever of the two files are given."""
        lookup = StationLookup(self, reading)
        found = [
            self._file(path, holds_entries, lookup, reading)
            for path, holds_entries in ((self.entries, True), (self.destinations, False))
            if path
        ]
        gates, journeys = None, None
        for at, counts in enumerate(found):
            if isinstance(counts, PassengerCounts):
                journeys = counts
            elif counts and at == 0:
                gates = counts
            elif counts:  # Taps that stand beside a file of entries give only the destinations.
                journeys = _journeys(counts, lookup, reading)
        entries = gates.entries if gates else None
        entries_show_destinations = bool(gates and (gates.exits or gates.journeys))
        StationCheck(entries, journeys, self, lookup, reading, entries_show_destinations).check()
        if None in found:
            return Demand(())
        if gates and not journeys:
            journeys = _journeys(gates, lookup, reading)
        return demand_of(entries, journeys, lookup, reading)

    def _file(
        self, path: Path, holds_entries: bool, lookup: StationLookup, reading: Reading
    ) -> GateCounts | PassengerCounts | None:
        """None where the file cannot be read, and the findings say why."""
        sheet = self.sheet.entries if holds_entries else self.sheet.destinations
        with reading.findings.collecting():
            table_file, head = open_demand_file(path, sheet, self, lookup, reading)
            found: GateCounts | PassengerCounts
            if are_taps(head, holds_entries):
                found = read_taps(table_file, head)
            elif holds_entries:
                found = read_entries(evolve(head, table=table_file.whole()))
            else:
                found = read_journeys(evolve(head, table=table_file.whole()))
            named = found if isinstance(found, PassengerCounts) else found.entries
            lookup.separate_namesakes(named.origins | named.destinations)
            return found
        return None


def _journeys(gates: GateCounts, lookup: StationLookup, reading: Reading) -> PassengerCounts | None:
    """Those that cards show, or else those that fit the exits."""
    if gates.journeys or not gates.exits:
        return gates.journeys
    if not (items := fit_journeys(gates.entries, gates.exits, lookup)):
        return None
    reading.findings.warn(
        f"{gates.entries.table.source}: no journeys are given, so destinations were estimated to "
        "fit both entries and exits (iterative proportional fitting)"
    )
    return PassengerCounts(gates.entries.table, items)
