"""Reading a cell that holds a time: on the clock, with a date, in ISO 8601, or since the epoch."""

import datetime
import re
from functools import lru_cache

from rerail import Table
from rerail_plugins.readers.records.service_days import DAY, EPOCH_SECONDS

# What a cell's seconds count from. Any other base is the text of a local date.
BLANK = "blank"
UNREADABLE = "unreadable"
SERVICE_DAY = "service day"
EPOCH = "epoch"

BLANK_CELLS = {
    "",
    "-",
    "--",
    "\N{EN DASH}",
    "\N{EM DASH}",
    "NA",
    "N/A",
    "n/a",
    "NULL",
    "null",
    "NaN",
    "NaT",
}
_NUMBER = re.compile(r"\d+(?:\.\d+)?(?:[eE]\+?\d{1,2})?", re.ASCII)
_DATED = re.compile(r"([^:]*?[^\s:,]{2}),?(?:\s+|(?<=\d)T)(\d{1,2}:\d\d.*)")
_ZONED = re.compile(r"(?:Z|UTC|[-+]\d\d(?::?\d\d)?)$")
_EXCEL_DATED = re.compile(r"([2-7]\d{4})[.,](\d+)")
_PART_OF_A_SECOND = re.compile(r"(?<=:\d\d:\d\d)[.,]\d+")
# Excel shows 25:10 as 01:10 on 1 January 1900.
_EXCEL_DAYS = {"1899-12-30": 0, "1899-12-31": 0, "1900-01-00": 0, "1900-01-01": 1, "1900-01-02": 2}


def read_time(cell: str, in_seconds: bool) -> tuple[str, int]:
    """The base, and the seconds since it. `in_seconds` admits plain seconds of the service day."""
    if cell in BLANK_CELLS:
        return BLANK, 0
    if _NUMBER.fullmatch(cell):
        number = float(cell)
        for per_second in 1, 1e3, 1e6, 1e9:
            if EPOCH_SECONDS.start <= number / per_second < EPOCH_SECONDS.stop:
                return EPOCH, int(number / per_second)
        if in_seconds:
            return (SERVICE_DAY, int(number)) if number < 3 * DAY else (UNREADABLE, 0)
    if serial := _EXCEL_DATED.fullmatch(cell):
        return _on(serial[1], f"0.{serial[2]}")
    dated = _DATED.fullmatch(cell) if 11 < len(cell) < 60 else None
    if not dated:
        return _on(SERVICE_DAY, cell)
    if _ZONED.search(dated[2]):
        return _instant(cell)
    if dated[1] in _EXCEL_DAYS:
        base, seconds = _on(SERVICE_DAY, dated[2])
        return base, seconds + _EXCEL_DAYS[dated[1]] * DAY
    return _on(dated[1], dated[2])


def shifted(base: str, seconds: int, shift: int) -> tuple[str, int]:
    """A time that is `shift` seconds later. One with no date goes round the clock."""
    moved = seconds + shift
    return base, moved % DAY if base == SERVICE_DAY else moved


def _on(base: str, clock: str) -> tuple[str, int]:
    seconds = _clock(_PART_OF_A_SECOND.sub("", clock) if len(clock) > 8 else clock)
    return (UNREADABLE, 0) if seconds is None else (base, seconds)


@lru_cache(maxsize=2 * DAY)
def _clock(text: str) -> int | None:
    return Table.of("time", [text]).times("time")[0]


def _instant(cell: str) -> tuple[str, int]:
    try:
        moment = datetime.datetime.fromisoformat(cell.replace(" UTC", "Z"))
    except ValueError:
        return UNREADABLE, 0
    seconds = int(moment.timestamp())
    return (EPOCH, seconds) if moment.tzinfo and seconds in EPOCH_SECONDS else (UNREADABLE, 0)
