"""Demand from a table of gate entries, a table of journeys, or both."""

from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from attrs import frozen

from rerail import Demand, Reading, RowFilter
from rerail_plugins.readers.demand.counts import GateCounts, PassengerCounts
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.entries import read_entries
from rerail_plugins.readers.demand.header_row import open_demand_file
from rerail_plugins.readers.demand.journeys import read_journeys
from rerail_plugins.readers.demand.option_use import OptionUse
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
        lookup, use = StationLookup(self, reading), OptionUse(self)
        row_filter = RowFilter(self.where)
        problems_before = len(reading.findings.problems)
        found = [
            _read_file(path, key, lookup, reading, use, row_filter)
            for key in self.keys
            if (path := getattr(self, key))
        ]
        if len(use.tables) == len(found):
            _refuse(use.unknown_headings(), reading)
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
        if len(reading.findings.problems) == problems_before:
            _refuse(use.without_effect(row_filter), reading)
        if gates and not journeys:
            journeys = _journeys(gates, lookup, reading)
        return demand_of(entries, journeys, lookup, reading)


def _read_file(
    path: Path,
    key: str,
    lookup: StationLookup,
    reading: Reading,
    use: OptionUse,
    row_filter: RowFilter,
) -> GateCounts | PassengerCounts | None:
    """None where the file cannot be read, and the findings say why."""
    with reading.findings.collecting():
        table_file, head = open_demand_file(path, key, lookup, reading, use)
        for column in use.options.where:
            if not use.tables[-1].locate(column):
                head.warn(f"has no column {column!r}, so `where` leaves out none of its rows")
        found: GateCounts | PassengerCounts
        if are_taps(head, holds_entries=key == "entries"):
            found = read_taps(table_file, head, row_filter)
        else:
            file = head.with_table(row_filter.select(table_file.whole()))
            if key == "entries":
                found = read_entries(file)
            else:
                found = read_journeys(file, table_file.titles())
        if row_filter.left_out:
            head.guess(f"`where` left out {row_filter.left_out:,} row(s)")
        _look_up_stations(found, head)
        return found
    return None


def _look_up_stations(found: GateCounts | PassengerCounts, file: DemandFile) -> None:
    """Settle which station each label is, and record what that took."""
    parts = [found] if isinstance(found, PassengerCounts) else list(filter(None, found))
    lookup = file.lookup
    lookup.separate_namesakes(parts[0].origins | parts[0].destinations)
    labels = dict.fromkeys(label for part in parts for label in part.origins | part.destinations)
    if any(map(lookup.is_in_station_names, labels)):
        file.use.applied.add("station_names")
    if not all(map(lookup.on_line, labels)):
        file.use.applied.add("interchanges")
    if guessed := [label for label in labels if lookup.is_guessed(label)]:
        pairs = (f"{label!r} is {lookup.on_line(label)}" for label in guessed)
        file.guess(f"by a shorter form of the name, {', '.join(pairs)}")


def _refuse(problems: Iterable[tuple[str, str]], reading: Reading) -> None:
    for key, cause in problems:
        reading.findings.add(reading.file, f"demand.{key}", cause)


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
