"""The files of a feed."""

from collections.abc import Collection
from pathlib import Path

from attrs import frozen

from rerail import InputError, Reading, Table, read_table


@frozen
class FeedFiles:
    """A zip or a folder."""

    path: Path
    reading: Reading
    encoding: str | None = None

    def read(
        self, name: str, *columns: str, optional: bool = False, known: Collection[str] = ()
    ) -> Table:
        """The file `name`, which must have these columns, and may have the `known` ones."""
        table = read_table(
            self.path,
            self.reading.findings,
            columns=[*columns, *known],
            part=name,
            optional=optional,
            encoding=self.encoding,
            decimal=".",
        )
        if Path(table.source) == self.path:
            raise self.error("is not a GTFS feed; name a zip or a folder that holds stops.txt")
        table.require(*columns)
        return table

    def error(self, cause: str) -> InputError:
        """An error that names the feed."""
        return InputError(f"{self.path}: {cause}")

    def warn(self, cause: str) -> None:
        """Leave a note that names the feed."""
        self.reading.findings.warn(f"{self.path}: {cause}")


def rows_with(table: Table, column: str, values: Collection[str]) -> Table:
    """The rows with one of these values. Faults in other rows then trouble nobody."""
    return table.select([row for row, cell in enumerate(table.texts(column)) if cell in values])
