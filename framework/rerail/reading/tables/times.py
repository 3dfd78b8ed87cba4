"""Times as tables hold them: clock times, Excel's fractions of a day, and dated times."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

from rerail.data.clock import DAY, LATEST, format_clock, parse_clock
from rerail.reading.tables.dates import (
    EXCEL_EPOCH,
    Order,
    order_shown,
    parse_date,
    split_dated_time,
)

_DAYS = re.compile(r"([0-2]|[2-7]\d{4})(?:[.,](\d+))?")
_PLAIN = re.compile(r"([0-6]\d):([0-5]\d):([0-5]\d)", re.ASCII)
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")  # Excel's date and time in one number
_ZONED = re.compile(r".*:\d\d(?:\.\d+)? ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)")
_ORDERS: tuple[Order, ...] = ("day-first", "month-first")


def is_day_fraction(text: str) -> bool:
    match = _DAYS.fullmatch(text)
    return bool(match and match[2])


def parse_time(text: str, in_days: bool, days: Callable[[], Mapping[str, int]]) -> int:
    """A bare number is a time only in a column that is `in_days`. `days` numbers the dates."""
    if len(text) == 8 and (plain := _PLAIN.fullmatch(text)):  # Nearly all of a feed's times.
        return int(plain[1]) * 3600 + int(plain[2]) * 60 + int(plain[3])
    if in_days and (match := _DAYS.fullmatch(text)):
        whole, decimals = match.groups("0")
        seconds = _fraction(text, decimals) + DAY * days().get(text, int(whole))
    elif dated := split_dated_time(text):
        seconds = _dated(text, *dated, days())
    else:
        seconds = parse_clock(text if text.isascii() else unicodedata.normalize("NFKC", text))
    if seconds > LATEST:
        raise ValueError(f"{text!r} is more than {format_clock(LATEST)} into the service day")
    return seconds


def days_of(table: Iterable[str], column: Iterable[str]) -> dict[str, int]:
    """For each dated time among a table's cells, the days since the earliest of them."""
    dated = [cell for cell in table if split_dated_time(cell)]
    dated += filter(_SERIAL.fullmatch, set(column))
    order = order_shown(dated)
    readings = [_days(dated, order)] if order else [_days(dated, o) for o in _ORDERS]
    # One service day spans neighbouring dates, which settles 06/08 against 08/06.
    return min(readings, key=lambda days: (-len(days), max(days.values(), default=0)))


def _days(cells: Iterable[str], order: Order) -> dict[str, int]:
    dates: dict[str, datetime.date] = {}
    for cell in cells:
        with suppress(ValueError):  # Reported when the cell itself is read.
            dates[cell] = parse_date(cell, order)
    first = min(dates.values(), default=EXCEL_EPOCH)
    if first.year <= 1900:  # Excel shows 25:10 as 01:10 on 1 January 1900.
        first = EXCEL_EPOCH + datetime.timedelta(days=1)
    return {cell: max((date - first).days, 0) for cell, date in dates.items()}


def _dated(text: str, date: str, time: str, days: Mapping[str, int]) -> int:
    if _ZONED.fullmatch(time):
        raise ValueError(f"{text!r} has a time zone; give the line's local time without one")
    if text not in days and date != "1900-01-00":
        raise ValueError(f"{text!r} is not a time; write HH:MM or HH:MM:SS")
    return parse_clock(time) + DAY * days.get(text, 0)


def _fraction(text: str, decimals: str) -> int:
    seconds = float(f"0.{decimals}") * DAY
    if len(decimals) < 6 and abs(seconds - round(seconds)) > 0.1:
        raise ValueError(f"{text!r} is too coarse for a fraction of a day; write HH:MM:SS")
    return round(seconds)
