"""Parquet files, read by columns. Their cells come as the text that a CSV export would hold."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from rerail.errors import Findings, InputError
from rerail.reading.tables.sheet import Row, Sheet
from rerail.reading.tables.table import Origin
from rerail.reading.tables.table_file import TableFile

# More rows at once are a little faster, and take more memory.
_ROWS_AT_ONCE = 4096


def is_parquet(path: Path) -> bool:
    """Whether the file begins as Parquet does, whatever it is called."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(4) == b"PAR1"
    except OSError:
        return False


class ParquetTableFile(TableFile):
    """A table whose `batches` unpack only the columns that are asked for."""

    def __init__(self, path: Path, findings: Findings) -> None:
        try:
            import pyarrow.parquet
        except ImportError:
            cause = "is a Parquet file, which needs pyarrow: pip install 'rerail[parquet]'"
            raise InputError(f"{path}: {cause}") from None
        self._path = path
        try:
            header = pyarrow.parquet.read_schema(path).names
        except (pyarrow.ArrowException, OSError) as error:
            raise InputError(f"{path}: is damaged: {error}") from None
        sheet = Sheet(
            source=str(path),
            name=path.name,
            form="workbook",
            header=header,
            line=0,
            rows=self._rows(header),
            score=0,
        )
        super().__init__(sheet, Origin(sheet.source, sheet.form, findings, "."))

    def batches(self, columns: Sequence[str]) -> Iterator[tuple[list[int], list[list[str]]]]:
        """Row numbers and these columns' cells, for a few rows at a time."""
        import pyarrow.parquet

        first = 1
        try:
            with pyarrow.parquet.ParquetFile(self._path) as file:
                for batch in file.iter_batches(_ROWS_AT_ONCE, columns=list(dict.fromkeys(columns))):
                    numbers = list(range(first, first + len(batch)))
                    yield numbers, [_texts(batch.column(name)) for name in columns]
                    first += len(batch)
        except (pyarrow.ArrowException, OSError) as error:
            raise InputError(f"{self._path}: is damaged: {error}") from None

    def _rows(self, header: Sequence[str]) -> Iterator[Row]:
        for numbers, columns in self.batches(header):
            yield from zip(numbers, map(list, zip(*columns, strict=True)), strict=True)


def _texts(column: Any) -> list[str]:
    import pyarrow

    if pyarrow.types.is_nested(column.type):
        return [""] * len(column)
    is_number = pyarrow.types.is_floating(column.type)
    cells = column.cast(pyarrow.string()).to_pylist()
    return ["" if cell is None or (is_number and cell == "nan") else cell.strip() for cell in cells]
