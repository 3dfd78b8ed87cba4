"""The timetable as one table, with a row for each stop."""

from pathlib import Path
from typing import ClassVar

from attrs import evolve, frozen

from rerail import InputError, Reading, Schedule, Stop, Train
from rerail_plugins.readers.duplicate_trips import without_duplicates
from rerail_plugins.readers.line_order import NotALineError
from rerail_plugins.readers.timetable.line_finding import find_line
from rerail_plugins.readers.timetable.running_order import (
    along_the_line,
    check_times,
    in_running_order,
)
from rerail_plugins.readers.timetable.stop_rows import (
    StopRow,
    open_timetable,
    pattern_of,
    read_blocks,
    rows_by_train,
)
from rerail_plugins.readers.topology import Topology


@frozen
class TimetableReader:
    """A table with the columns train, station, arrival, departure and, if known, block."""

    name: ClassVar[str] = "table"
    table: ClassVar[str] = "timetable"
    keys: ClassVar[tuple[str, ...]] = ("file",)

    file: Path
    sheet: str | None = None
    encoding: str | None = None

    def read(self, reading: Reading) -> Schedule:
        """The table's stations and trains. Faults in single rows go to the findings."""
        table = open_timetable(self.file, self.sheet, self.encoding, reading)

        def warn(cause: str) -> None:
            reading.findings.warn(f"{table.source}: {cause}")

        # One station cannot be a line, so a list of one only overrides that station's values.
        listed = reading.stations if len(reading.stations) > 1 else {}
        stop_rows = in_running_order(rows_by_train(table, listed, warn), warn)
        try:
            line = find_line(stop_rows, list(listed), reading.has_links, warn)
        except NotALineError as error:
            for id, rows in stop_rows.items():
                check_times(id, rows, table)  # A mistyped time may be the cause.
            raise InputError(
                f"{table.source}: {error}. Mend the table, "
                "or list the stations in order under [line] stations"
            ) from None
        blocks = read_blocks(table, stop_rows)
        trains = []
        for id, rows in stop_rows.items():
            ordered = along_the_line(rows, line)
            if check_times(id, ordered, table):
                trains.append(_train(id, ordered, blocks[id], line))
        kept, aliases = without_duplicates(trains, warn)
        stations = {id: listed.get(id, id) for id in line.order}
        return Schedule(stations, tuple(kept), aliases=aliases, links=line.links)


def _train(id: str, rows: list[StopRow], block: str | None, line: Topology) -> Train:
    stops = [Stop(row.station, row.arrival, row.departure) for row in rows]
    stops[-1] = evolve(stops[-1], again=stops[0].station == stops[-1].station)
    [direction] = line.directions(pattern_of(rows[:2]))
    return Train(id, direction, tuple(stops), block)
