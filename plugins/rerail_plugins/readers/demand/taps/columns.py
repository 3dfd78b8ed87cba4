"""Whether a file has a row for each tap of a card, and which of its columns say what."""

import re
from collections import Counter
from typing import NamedTuple

from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.entries import period_columns, side_column, station_columns
from rerail_plugins.readers.demand.entry_or_exit import side_of
from rerail_plugins.readers.demand.headings import HEADINGS
from rerail_plugins.readers.wording import some

_MOST_MARKS = 6  # How many codes a message lists.
# Times with more distinct seconds than this are moments. A lower number would also take in the
# periods of a logger whose clock drifts.
_SECONDS_OF_TAPS = 30
_CARD = re.compile(r"card[\W_]*(?:id|no|nr|num|number|serial|hash|key|code)$", re.IGNORECASE)


class TapColumns(NamedTuple):
    """With a `destination`, each row is a whole journey."""

    station: str
    time: str
    date: str | None
    direction: str | None
    card: str | None
    destination: str | None


def are_taps(head: DemandFile, holds_entries: bool) -> bool:
    """They are if no column may be a count, or the rows have cards or times to the second."""
    if not len(head.table):
        return False
    has_counts = bool(head.column("count") or head.column("share"))
    if holds_entries or not has_counts:
        head.use.applied.add("rows")
    if head.options.rows == "taps" and (holds_entries or (head.is_demand and not has_counts)):
        return True
    if head.options.rows == "counts" or has_counts:
        return False
    if not (time := head.column("start")) or period_columns(head) or station_columns(head):
        return False
    if head.options.rows == "taps" or card_column(head):
        return True
    if side_column(head, "entry") not in (None, head.column("origin")) or head.column("exits"):
        return False
    known = {head.table.find(name) for names in HEADINGS.values() for name in names}
    known |= {*map(head.named_column, HEADINGS), head.direction_column(by_content=True)}
    times = head.table.texts(time)
    if not any(_may_count(head, heading) for heading in head.table.header if heading not in known):
        return any(":" in cell or len(cell) > 4 for cell in times[:9]) and not _has_periods(head)
    seconds = {match[1] for cell in times if (match := re.search(r":\d\d:(\d\d)", cell))}
    return len(seconds) > _SECONDS_OF_TAPS


def tap_columns(head: DemandFile) -> TapColumns:
    """Which column says what. Raises if there is none for the station or the time."""
    destination = head.column("destination")
    has_origin = head.column("origin") and (destination or not head.column("station"))
    role = "origin" if has_origin else "station"
    time, date = head.require("start"), head.date_column()
    return TapColumns(
        head.station_column(role, head.require(role, "name")),
        time,
        date if date != time else None,
        None if destination else _direction(head),
        card_column(head),
        destination and head.station_column("destination", destination),
    )


def card_column(head: DemandFile) -> str | None:
    """The column of card numbers, if there is one."""
    alike = (heading for heading in head.table.header if _CARD.search(heading))
    return head.column("card") or next(alike, None)


def _may_count(head: DemandFile, column: str) -> bool:
    return any(number is not None for number in head.table.numbers(column))


def _has_periods(head: DemandFile) -> bool:
    return bool(head.column("end")) and not head.column("destination")


def _direction(head: DemandFile) -> str | None:
    """A column whose codes are not known must be explained, or chosen from with `where`."""
    column = head.direction_column(by_content=True) or head.column("direction")
    if column is None:
        return None
    values = Counter(head.table.texts(column))
    if head.options.marks or any(map(side_of, values)):
        return column
    if column in head.where_columns():
        return None
    common = [repr(value) for value, _ in values.most_common(_MOST_MARKS) if len(value) < 6]
    raise head.error(
        f"does not say which values of {column!r} ({some(common)}) are entries; give them as "
        '`marks = { entry = ["1"], exit = ["0"] }`'
    )
