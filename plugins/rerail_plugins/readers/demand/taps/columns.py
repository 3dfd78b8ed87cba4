"""Whether a file has a row for each tap of a card, and which of its columns say what."""

import re
from collections import Counter
from typing import NamedTuple

from rerail_plugins.readers.demand.entries import period_columns, side_column, station_columns
from rerail_plugins.readers.demand.headings import HEADINGS
from rerail_plugins.readers.demand.sides import side_of
from rerail_plugins.readers.demand.source import Source
from rerail_plugins.readers.wording import some

_MOST_MARKS = 6
_CARD = re.compile(r"card[\W_]*(?:id|no|nr|num|number|serial|hash|key|code)$", re.IGNORECASE)


class TapColumns(NamedTuple):
    """With a `destination`, each row is a whole journey."""

    station: str
    time: str
    date: str | None
    direction: str | None
    card: str | None
    destination: str | None


def are_taps(head: Source, holds_entries: bool) -> bool:
    """They are if no column may be a count, or the rows have cards or times to the second."""
    if not len(head.table):
        return False
    if head.options.rows == "taps" and holds_entries:
        return True
    if head.options.rows == "counts" or head.column("count") or head.column("share"):
        return False
    if not (time := head.column("start")) or period_columns(head) or station_columns(head):
        return False
    if head.options.rows == "taps" or card_column(head):
        return True
    if side_column(head, "entry") not in (None, head.column("origin")) or head.column("exits"):
        return False
    known = {head.table.find(name) for names in HEADINGS.values() for name in names}
    known |= {*map(head.own, HEADINGS), head.direction(by_content=True)}
    times = head.table.texts(time)
    if not any(_may_count(head, heading) for heading in head.table.header if heading not in known):
        return any(":" in cell or len(cell) > 4 for cell in times[:9]) and not _has_periods(head)
    seconds = {match[1] for cell in times if (match := re.search(r":\d\d:(\d\d)", cell))}
    return len(seconds) > 30


def tap_columns(head: Source) -> TapColumns:
    destination = head.column("destination")
    role = (
        "origin"
        if head.column("origin") and (destination or not head.column("station"))
        else "station"
    )
    time, date = head.require("start"), head.date_column()
    return TapColumns(
        head.labels(role, head.require(role, "name")),
        time,
        date if date != time else None,
        None if destination else _direction(head),
        card_column(head),
        destination and head.labels("destination", destination),
    )


def card_column(head: Source) -> str | None:
    alike = (heading for heading in head.table.header if _CARD.search(heading))
    return head.column("card") or next(alike, None)


def _may_count(head: Source, column: str) -> bool:
    return any(number is not None for number in head.table.numbers(column))


def _has_periods(head: Source) -> bool:
    return bool(head.column("end")) and not head.column("destination")


def _direction(head: Source) -> str | None:
    """A column whose codes are not known must be explained, or chosen from with `where`."""
    column = head.direction(by_content=True) or head.column("direction")
    if column is None:
        return None
    values = Counter(head.table.texts(column))
    if head.options.marks or any(map(side_of, values)):
        return column
    if column in map(head.table.find, head.options.where):
        return None
    common = [repr(value) for value, _ in values.most_common(_MOST_MARKS) if len(value) < 6]
    raise head.error(
        f"does not say which values of {column!r} ({some(common)}) are entries; give them as "
        '`marks = { entry = ["1"], exit = ["0"] }`'
    )
