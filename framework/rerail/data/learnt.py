"""What records show of a line: the times that trains really take on it."""

import datetime
from collections.abc import Mapping
from typing import Any

from attrs import field, frozen

TABLES = "runs", "dwells", "gaps", "turnarounds"
"""The fields of `Learnt` that hold seconds, which are also the tables of its file."""


@frozen(kw_only=True)
class Learnt:
    """All values are seconds. Wherever one is missing, the timetable and `[line]` decide."""

    runs: Mapping[tuple[str, str], int] = field(factory=dict, repr=False)
    """The usual running time from one station to the next at which a train stops."""
    dwells: Mapping[tuple[str, int], int] = field(factory=dict, repr=False)
    """By station and direction, the usual stop of a train that neither starts nor ends there."""
    gaps: Mapping[tuple[str, int], int] = field(factory=dict, repr=False)
    """By station and direction, the least time from one train's departure to the next's arrival."""
    turnarounds: Mapping[str, int] = field(factory=dict, repr=False)
    """By station, the least time from a vehicle's last arrival to its next departure."""
    days: tuple[datetime.date, ...] = ()
    """The service days of the records, as far as they name them."""
    observations: Mapping[str, Mapping[Any, int]] = field(factory=dict, eq=False, repr=False)
    """By the name of each table above and its key, how often that was seen, even if too seldom."""
    notes: tuple[str, ...] = field(default=(), eq=False, repr=False)
    """What `learn` left out of the records."""

    def __str__(self) -> str:
        counts = ", ".join(f"{name} {len(getattr(self, name)):,}" for name in TABLES)
        if not self.days:
            return counts
        first, last = min(self.days), max(self.days)
        if first == last:
            return f"{counts}; from the record of {first}"
        return f"{counts}; from {len(self.days):,} days, {first} to {last}"
