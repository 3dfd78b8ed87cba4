"""The ids by which one file of a feed refers to the rows of another."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal

from rerail import Table
from rerail_plugins.readers.gtfs.feed_files import FeedFiles
from rerail_plugins.readers.wording import some

_NUMBER = re.compile(r"\d+(?:\.0*)?|\d(?:\.\d+)?[eE]\+\d\d?")


def original_ids(cells: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """The known id that each unknown cell stands for. A spreadsheet saves 007 as 7, or as 7.0."""
    numbers = [cell for cell in set(cells).difference(known) if _NUMBER.fullmatch(cell)]
    if not numbers:
        return {}
    by_value = defaultdict(list)
    for id in filter(_NUMBER.fullmatch, known):
        by_value[Decimal(id)].append(id)
    candidates = {cell: by_value[Decimal(cell)] for cell in sorted(numbers)}
    return {cell: ids[0] for cell, ids in candidates.items() if len(ids) == 1}


def with_original_ids(files: FeedFiles, table: Table, column: str, known: Collection[str]) -> Table:
    """The table, with the ids in `column` spelled as their own file spells them."""
    ids = original_ids(table.texts(column), known)
    if not ids:
        return table
    pairs = some((f"{cell} as {id}" for cell, id in ids.items()), 3)
    files.reading.findings.warn(
        f"{table.source}: {column} holds ids that a spreadsheet has changed; read {pairs}"
    )
    return table.with_column(column, [ids.get(cell, cell) for cell in table.texts(column)])


def with_checked_ids(
    files: FeedFiles, table: Table, column: str, known: Collection[str], home: str
) -> Table:
    """`with_original_ids`, with a warning of the rows that lead to nothing in the file `home`."""
    table = with_original_ids(files, table, column, known)
    if unknown := set(table.texts(column)).difference(known):
        lost = Counter(cell for cell in table.texts(column) if cell in unknown)
        files.reading.findings.warn(
            f"{table.source}: {lost.total():,} row(s) with an unknown {column} were left out; "
            f"{home} does not have {some(map(repr, lost), 3)}"
        )
    return table
