"""Times that are plain numbers: 25230 seconds after midnight, 420 minutes, or 70030 as HHMMSS."""

import re
from collections.abc import Collection

from rerail_plugins.readers.demand.periods import DAY

_WHOLE = re.compile(r"(\d{1,6})(?:\.0+)?")
_LATEST_HHMM = 4800


def are_numbers(cells: Collection[str], above: int = _LATEST_HHMM) -> bool:
    """Whether most are whole numbers, and some `above` what hours and minutes can be."""
    numbers = [int(match[1]) for cell in cells if (match := _WHOLE.fullmatch(cell))]
    return 2 * len(numbers) > len(cells) and max(numbers) > above


def unit_shown(heading: str, cells: Collection[str]) -> str | None:
    """The unit, if the heading names it or the numbers make sense in only one."""
    texts = [match[1] for cell in cells if (match := _WHOLE.fullmatch(cell))]
    if "sec" in heading.casefold() or any(seconds_of(text, "hhmmss") is None for text in texts):
        return "seconds"
    if any(int(text) > 2 * DAY or (len(text) == 6 and text[0] == "0") for text in texts):
        return "hhmmss"
    return None


def seconds_of(cell: str, unit: str) -> int | None:
    """The seconds after midnight, or None if the cell is no time in that unit."""
    if not (match := _WHOLE.fullmatch(cell)):
        return None
    number = int(match[1])
    if unit == "hhmmss":
        hours, minutes, seconds = number // 10_000, number // 100 % 100, number % 100
        return hours * 3600 + minutes * 60 + seconds if max(minutes, seconds) < 60 else None
    seconds = number * (60 if unit == "minutes" else 1)
    return seconds if seconds <= 3 * DAY else None
