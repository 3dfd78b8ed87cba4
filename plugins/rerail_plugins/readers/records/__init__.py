"""Readers of records. Every command loads them, so each imports its parts when it reads."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from attrs import frozen

from rerail import Record, Scenario
from rerail_plugins.readers.records.options import TableOptions

if TYPE_CHECKING:
    from rerail_plugins.readers.records.realtime.recorder import SnapshotRecorder


@frozen
class RealtimeReader:
    """GTFS Realtime TripUpdates and VehiclePositions: one snapshot, or a folder of them."""

    timezone: str | None = None

    name: ClassVar[str] = "gtfs-realtime"
    table: ClassVar[str] = "record"

    @staticmethod
    def recognises(path: Path) -> bool:
        """By content, whatever the file is called."""
        from rerail_plugins.readers.records.realtime.snapshot import is_snapshot

        return is_snapshot(path)

    def read(self, files: Sequence[Path], scenario: Scenario) -> Iterator[Record]:
        """A record for each service day in the snapshots."""
        from rerail_plugins.readers.records.realtime.folder import read_snapshots

        return read_snapshots(files, scenario, self.timezone)

    def recorder(self, scenario: Scenario) -> "SnapshotRecorder":
        """For a live feed, whose snapshots come one at a time."""
        from rerail_plugins.readers.records.realtime.recorder import SnapshotRecorder

        return SnapshotRecorder(scenario, self.timezone)


@frozen
class RecordTableReader(TableOptions):
    """Tables with a row for each stop: plain ones, TIDES `stop_visits`, and Boston's."""

    name: ClassVar[str] = "record-table"
    table: ClassVar[str] = "record"

    @staticmethod
    def recognises(path: Path) -> bool:
        """Any file is tried as a table, whose faults are then named."""
        return True

    def read(self, files: Sequence[Path], scenario: Scenario) -> Iterator[Record]:
        """A record for each service day in the files."""
        from rerail_plugins.readers.records.table_days import read_tables

        return read_tables(files, scenario, self)
