"""Why the console refuses a request, in a controller's words."""

import re
from collections.abc import Mapping

from rerail import RerailError

PLAINER = {
    r"Length of '\w+' must be >= (\d+): \d+": r"choose at least \1",
    r"'\w+' must be >= ([^:]+): \S+": r"must be at least \1",
    r"'\w+' must be > ([^:]+): \S+": r"must be more than \1",
    r"'\w+' must be <= ([^:]+): \S+": r"must be at most \1",
    r"'\w+' must be < ([^:]+): \S+": r"must be less than \1",
    r"give either `duration` or `until`": "give either a length or the time until which it lasts",
    r"it must be from the duration, .*": "must be from the expected length to a day",
    r"it needs a `duration`.*": "give the expected length too",
    r"use --strategy ([^,]+).*": r"choose the strategy \1",
}
"""Messages that were written for a file or the command line, as they should read on the page."""


def plainer(message: str) -> str:
    for pattern, words in PLAINER.items():
        message = re.sub(pattern, words, message)
    return message


class FormError(RerailError):
    """Bad input. `by_field` has a message for each field, such as `failures.0.duration`."""

    def __init__(self, by_field: Mapping[str, str]) -> None:
        super().__init__("; ".join(f"{field}: {message}" for field, message in by_field.items()))
        self.by_field = by_field


class ConflictError(RerailError):
    """The request does not fit what is in force now, as when someone else has acted first."""


class NotFoundError(RerailError):
    """There is no such plan, station or file."""
