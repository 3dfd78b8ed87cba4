"""What records show of a line: the times that trains really take on it."""

import datetime
from collections.abc import Mapping

from attrs import field, frozen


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
