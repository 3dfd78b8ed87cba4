"""From a path to a `Table`."""

import json
import warnings
from collections.abc import Collection
from os import PathLike
from pathlib import Path
from typing import Literal

from rerail.errors import Findings, InputError
from rerail.reading.tables.decoding import find_encoding
from rerail.reading.tables.delimited import delimited_sheet
from rerail.reading.tables.header import Vocabulary
from rerail.reading.tables.packing import MissingPartError, unpack
from rerail.reading.tables.parquet import ParquetTableFile, is_parquet
from rerail.reading.tables.sheet import Sheet
from rerail.reading.tables.table import Origin, Table
from rerail.reading.tables.table_file import TableFile
from rerail.reading.tables.tiers import Group, with_one_header


def read_table(
    path: str | PathLike[str],
    findings: Findings | None = None,
    *,
    columns: Collection[str] = (),
    names: Collection[str] = (),
    part: str | None = None,
    optional: bool = False,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Table:
    """Read delimited text or a workbook, plain or packed, as people save them.

    A file that cannot be read raises `InputError`. Problems with single rows go to `findings`
    (a reader's `reading.findings`); without it the first one raises.

    `columns` are the column names that the caller knows, and `names` any that cells may hold,
    such as stations. They tell the header from a title, and settle the sheet and the code page.
    `part` picks a sheet, or a file in a zip or folder; if it is `optional` and absent, the table
    is empty. `encoding` and `decimal` decide only where the file itself leaves doubt.
    """
    findings = _Strict() if findings is None else findings
    try:
        return open_table(
            path,
            findings,
            columns=columns,
            names=names,
            part=part,
            encoding=encoding,
            decimal=decimal,
        ).whole()
    except (MissingPartError, _EmptyError):
        if not optional:
            raise
    return Table(Origin(f"{path}/{part}", "commas", findings, decimal), (), [], [])


def open_table(
    path: str | PathLike[str],
    findings: Findings,
    *,
    columns: Collection[str] = (),
    names: Collection[str] = (),
    part: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    group: Group | None = None,
    part_option: str = "sheet",
) -> TableFile:
    """As `read_table`, for a caller that looks at the first rows before it reads the rest.

    `group` gives the group of columns that a heading names, if any. With it, a header of two rows,
    one of which holds such headings, is joined into one. `part_option` is the scenario's key for
    `part`, which a message may advise.
    """
    if is_parquet(Path(path)):
        return ParquetTableFile(Path(path), findings)
    vocabulary = Vocabulary(columns, names)
    sheets: list[Sheet] = []
    for content in unpack(Path(path), part):
        if content.is_workbook:
            from rerail.reading.tables.workbook import (
                workbook_sheets,  # Most runs need no calamine.
            )

            wanted = part if content.source == str(Path(path)) else None
            sheets += workbook_sheets(content, wanted, vocabulary, findings)
        else:
            found = find_encoding(content.source, content.data, encoding, names, findings)
            sheets.append(delimited_sheet(content, found, vocabulary))
    if not (sheet := _best(path, sheets, None if part else part_option)):
        raise _EmptyError(f"{sheets[0].source if sheets else path}: is empty")
    sheet = with_one_header(sheet, group) if group else sheet
    return TableFile(sheet, Origin(sheet.source, sheet.form, findings, decimal))


class _EmptyError(InputError):
    """The file holds no table."""


class _Strict(Findings):
    """For a caller that gathers no findings."""

    def add(self, file: object, place: str, cause: str) -> None:
        super().add(file, place, cause)
        self.raise_any()

    def warn(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)


def _best(path: object, sheets: list[Sheet], option: str | None) -> Sheet | None:
    filled = [sheet for sheet in sheets if any(cell.strip() for cell in sheet.header)]
    best = max((sheet.score for sheet in filled), default=0)
    fitting = [sheet for sheet in filled if sheet.score == best]
    if len(fitting) > 1:
        listed = ", ".join(repr(sheet.name) for sheet in fitting[:12])
        example = f"`{option} = {json.dumps(fitting[0].name, ensure_ascii=False)}`"
        advice = f"choose one with `{option}`, such as {example}" if option else "unpack the zip"
        raise InputError(f"{path}: holds several tables ({listed}); {advice}")
    return fitting[0] if fitting else None
