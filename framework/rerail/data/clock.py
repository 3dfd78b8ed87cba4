"""Times of the service day: whole seconds since its midnight, which may pass 24:00."""

import datetime
import re
from functools import lru_cache
from typing import NewType

Clock = NewType("Clock", int)
"""A time in seconds since midnight. As the type of an option, it is written `"HH:MM[:SS]"`."""

DAY = 86_400
LATEST = 3 * DAY
"""No time in a scenario is later than this."""
_PATTERN = re.compile(
    r"(?P<hours>\d{1,2}):(?P<minutes>[0-5]\d)"
    r"(?::(?P<seconds>[0-5]\d)(?:[.,]0+)?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
)


def parse_clock(value: object) -> Clock:
    """The seconds since midnight of `7:55`, `07:55:00`, `25:10`, `7:55 AM` or a `datetime.time`.

    Anything else raises `ValueError`.
    """
    if isinstance(value, datetime.time):
        value = value.isoformat()
    match = _PATTERN.fullmatch(value.strip().lower()) if isinstance(value, str) else None
    if not match:
        raise ValueError(f"{value!r} is not a time; write HH:MM or HH:MM:SS")
    hours = int(match["hours"])
    if match["half"]:
        if not 1 <= hours <= 12:
            raise ValueError(f"{value!r} is not a time; AM and PM go with hours 1 to 12")
        hours = hours % 12 + (12 if match["half"] == "p" else 0)
    return Clock(hours * 3600 + int(match["minutes"]) * 60 + int(match["seconds"] or 0))


@lru_cache(maxsize=100_000)
def format_clock(seconds: int) -> str:
    """`HH:MM:SS`, with hours past 24 for the night after the service day."""
    minutes, second = divmod(seconds, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
