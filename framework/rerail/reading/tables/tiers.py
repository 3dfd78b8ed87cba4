"""A header of two rows, such as periods over pairs of columns for entries and exits."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import chain, islice, zip_longest

from attrs import evolve

from rerail.reading.tables.sheet import Sheet

Group = Callable[[str], str | None]
"""The group of columns that a heading names, such as "entry", or None."""


def with_one_header(sheet: Sheet, group: Group) -> Sheet:
    """The sheet with both rows joined, if the row above or below the header is part of it."""
    if sheet.above and (joined := _joined(sheet.above[-1][1], sheet.header, group)):
        return evolve(sheet, header=joined)
    below = list(islice(sheet.rows, 1))
    if below and (joined := _joined(sheet.header, below[0][1], group)):
        return evolve(sheet, header=joined)
    return evolve(sheet, rows=chain(below, sheet.rows))


def _joined(upper: Sequence[str], lower: Sequence[str], group: Group) -> list[str] | None:
    """The two rows are one header if one has groups, and the other the same labels for each."""
    pairs = [(a.strip(), b.strip()) for a, b in zip_longest(upper, lower, fillvalue="")]
    for tier in 0, 1:
        first = next((at for at, pair in enumerate(pairs) if group(pair[tier])), len(pairs))
        spread = _spread(pairs[first:])
        labels = defaultdict(set)
        for pair in (pair for pair in spread if pair[1 - tier] and group(pair[tier])):
            labels[group(pair[tier])].add(pair[1 - tier])
        shared = set.intersection(*labels.values()) if len(labels) > 1 else set()
        # Under plain headings "entries" and "exits", two numbers may be equal by chance.
        if len(shared) > 1 or (shared and tier == 1):
            return [b or a for a, b in pairs[:first]] + [
                f"{a} {b}".strip() if a != b else a for a, b in spread
            ]
    return None


def _spread(pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """An upper cell that is merged across columns stands in the first of them alone."""
    spread: list[tuple[str, str]] = []
    for upper, lower in pairs:
        spread.append((upper or (spread[-1][0] if spread and lower else ""), lower))
    return spread
