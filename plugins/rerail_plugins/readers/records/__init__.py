"""Readers of records. Every command loads them, so each imports its parts when it reads."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import ClassVar

from attrs import frozen

from rerail import Record, Scenario
from rerail_plugins.readers.records.options import TableOptions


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
