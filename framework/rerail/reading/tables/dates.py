"""Dates as people write them: 2025-08-06, 20250806, 6.8.2025, 6-Aug-25 or Excel's 45875."""

import datetime
import re
from collections.abc import Iterable
from typing import Literal

Order = Literal["day-first", "month-first"]

EXCEL_EPOCH = datetime.date(1899, 12, 30)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_DATED_TIME = re.compile(r"([^:\n]*?[^\s:,]{2}),?(?:\s+|(?<=\d)T)(\d{1,2}:\d\d.*)")
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,]\d+)?")  # 1954 to 2119
_YEAR_LAST = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\.?")


def split_dated_time(text: str) -> tuple[str, str] | None:
    """The date and the time of `2025-08-06 07:55`."""
    match = _DATED_TIME.fullmatch(text) if len(text) < 60 else None
    return (match[1], match[2]) if match else None


def order_shown(cells: Iterable[str]) -> Order | None:
    """Which comes first, if a day past the 12th shows it and no cell disagrees."""
    shown: set[Order] = set()
    for cell in cells:
        if match := _YEAR_LAST.fullmatch(_date_part(cell)):
            if int(match[1]) > 12:
                shown.add("day-first")
            if int(match[3]) > 12:
                shown.add("month-first")
    return shown.pop() if len(shown) == 1 else None


def parse_date(text: str, order: Order | None) -> datetime.date:
    spelled = _date_part(text)
    if serial := _SERIAL.fullmatch(spelled):
        return EXCEL_EPOCH + datetime.timedelta(days=int(serial[1]))
    if match := _YEAR_LAST.fullmatch(spelled):
        parts = _year_last(match, order)
    else:
        parts = _year_first(spelled) or _month_named(spelled) or (0, 0, 0)
    try:
        return datetime.date(*parts)
    except ValueError:
        raise ValueError(f"{text!r} is not a date; write it as 2025-08-06") from None


def _date_part(text: str) -> str:
    date, _ = split_dated_time(text) or (text, "")
    return _WEEKDAY.sub("", date.lower()).strip(" ,()")


def _year_last(match: re.Match[str], order: Order | None) -> tuple[int, int, int]:
    first, second = int(match[1]), int(match[3])
    # Nobody who separates with points puts the month first.
    if order is None and first != second and match[2] != ".":
        raise ValueError(
            f"{match[0]!r} may have the day or the month first; write it as 2025-08-06, or set "
            '`date_order = "day-first"` or `date_order = "month-first"`'
        )
    month, day = (first, second) if order == "month-first" else (second, first)
    return _year(match[4]), month, day


def _year_first(spelled: str) -> tuple[int, int, int] | None:
    match = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", spelled) or re.fullmatch(
        r"(\d{4})[^\da-z]{1,2}(\d{1,2})[^\da-z]{1,2}(\d{1,2})[^\da-z]?", spelled
    )
    return (int(match[1]), int(match[2]), int(match[3])) if match else None


def _month_named(spelled: str) -> tuple[int, int, int] | None:
    words = re.findall(r"[a-z]{3,}", spelled)
    numbers = re.findall(r"\d{1,4}", spelled)
    months = [n for n, name in enumerate(_MONTHS, start=1) if words and name.startswith(words[0])]
    if len(words) != 1 or not months or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _year(year), months[0], int(day)


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)
