"""Times of the service day: whole seconds since its midnight, which may pass 24:00."""

import datetime
import re
from functools import lru_cache
from typing import NewType

Clock = NewType("Clock", int)

DAY = 86_400
LATEST = 3 * DAY
_PATTERN = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d)(?:[.,]0+)?)?\s*(?:([ap])\.?\s?m\.?)?")


def parse_clock(value: object) -> Clock:
    """Read `7:55`, `07:55:00`, `25:10`, `7:55 AM` or a `datetime.time`."""
    if isinstance(value, datetime.time):
        value = value.isoformat()
    match = _PATTERN.fullmatch(value.strip().lower()) if isinstance(value, str) else None
    if not match:
        raise ValueError(f"{value!r} is not a time; write HH:MM or HH:MM:SS")
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if half := match[4]:
        if not 1 <= hours <= 12:
            raise ValueError(f"{value!r} is not a time; AM and PM go with hours 1 to 12")
        hours = hours % 12 + (12 if half == "p" else 0)
    return Clock(hours * 3600 + minutes * 60 + seconds)


@lru_cache(maxsize=100_000)
def format_clock(seconds: int) -> str:
    """`HH:MM:SS`, with hours past 24 for the night after the service day."""
    minutes, second = divmod(seconds, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
