"""Labels such as `Brook Total`, which a spreadsheet gives to the sum of a group."""

import re
from collections.abc import Iterable

from rerail_plugins.readers.demand.station_lookup import spelling

_WORD = r"(?:sub[ -]?)?totals?|[合总小][计計]|[합총소]계"
_SUBTOTAL = re.compile(rf"(.+?)\W*(?:{_WORD})\W*|(?:{_WORD})(?: for| of)?(.+)", re.IGNORECASE)


def subtotals(labels: Iterable[str]) -> set[str]:
    """The labels that are another of them with a word for a sum before or after it."""
    distinct = set(labels)
    matches = filter(None, map(_SUBTOTAL.fullmatch, distinct))
    groups = {match[0]: spelling(match[1] or match[2]) for match in matches}
    if not groups:
        return set()
    others = set(map(spelling, distinct)) - {""}
    return {label for label, group in groups.items() if group in others}
