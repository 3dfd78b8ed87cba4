"""Meter readings: a gate's running total, of which only the rise between two readings counts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from rerail import Table, format_clock
from rerail_plugins.readers.demand.periods import DAY
from rerail_plugins.readers.demand.places import spelling
from rerail_plugins.readers.demand.records import Record
from rerail_plugins.readers.demand.source import Source

Meter = tuple[str, ...]
"""A station, and whatever tells its gates apart."""

MOST_A_SECOND = 20
"""More than the busiest station's gates let through."""

_LEVEL = 50  # A meter stands at least this many times higher than it rises in a period.
_LONG_RISE = 6  # Periods. No rush builds up for so long at every station.


class Meters(NamedTuple):
    """The columns that tell a station's meters apart."""

    columns: list[str]

    def of(self, table: Table, records: Iterable[Record]) -> Iterator[tuple[Meter, Record]]:
        cells = [table.texts(column) for column in self.columns]
        spelled = cache(spelling)
        return (((spelled(r.origin), *(spelled(own[r.row]) for own in cells)), r) for r in records)


def meter_columns(source: Source, records: list[Record], used: list[str]) -> Meters:
    """The fewest columns that leave each meter with one reading at a time."""
    table = source.table

    def distinct(columns: list[str]) -> tuple[int, int]:
        readings = {(meter, r.period) for meter, r in Meters(columns).of(table, records)}
        return len(readings), len({meter for meter, _ in readings})

    chosen: list[str] = []
    others = [heading for heading in table.header if heading not in used]
    while (known := distinct(chosen)[0]) < len(records):
        trials = {heading: distinct([*chosen, heading]) for heading in others}
        # A column that leaves most readings on their own numbers the rows, and not the gates.
        useful = [h for h, (count, meters) in trials.items() if known < count >= 1.5 * meters]
        if not useful:
            break
        chosen.append(max(useful, key=lambda heading: trials[heading][0]))
    return Meters(chosen)


def are_readings(source: Source, meters: Meters, records: list[Record]) -> bool:
    """They are if they hardly move, and stand too high to be counts. Mere doubt is a warning."""
    if source.options.rows:
        return source.options.rows == "readings"
    series = _series((meter, record, 0) for meter, record in meters.of(source.table, records))
    steps = [
        (b[0] - a[0], a[1].amount, b[1].amount - a[1].amount)
        for own in series
        for a, b in pairwise(own)
    ]
    rises = [rise for _, _, rise in steps if rise > 0]
    if not rises or sum(rise < 0 for _, _, rise in steps) > 0.15 * len(steps):
        return False
    level = median(amount for _, amount, _ in steps)
    stands_high = level > _LEVEL * median(rises)
    if stands_high and level > MOST_A_SECOND * median(seconds for seconds, _, _ in steps):
        source.warn(
            "its numbers only rise, so they were taken as meter readings, and their differences as "
            'the counts. If they are counts, set `rows = "counts"`'
        )
        return True
    steadily = all(rise >= 0 for _, _, rise in steps) and 2 * len(rises) > len(steps)
    if steadily and len(steps) >= (2 if stands_high else _LONG_RISE) * len(series):
        source.warn(
            'its counts only rise. If they are running totals, set `rows = "readings"`; if not, '
            '`rows = "counts"`'
        )
    return False


def differences(
    source: Source, readings: Iterable[tuple[Meter, Record, int]], side: str
) -> list[Record]:
    """The counts between readings, each given with the seconds by which its day is later."""
    counts, faults = [], []
    for own in _series(readings):
        steps = [(a, b) for a, b in pairwise(own) if a[0] < DAY or b[2] == 0]
        if len(own) == 1 and own[0][2] == 0:
            faults.append(f"{own[0][1].origin} at {format_clock(own[0][0])}")
        # Some gates count down.
        falling = sum(b[1].amount < a[1].amount for a, b in steps)
        sign = -1 if falling > max(len(steps) / 2, 1) else 1
        for (start, first, _), (end, last, _) in steps:
            rise = sign * (last.amount - first.amount)
            if 0 <= rise <= MOST_A_SECOND * (end - start):
                counts += [first._replace(period=(start, end), amount=rise)] * (end > start)
            else:
                faults.append(f"{first.origin} at {format_clock(end)}")
    if side == "entry" and len(faults) >= len(counts):
        raise source.error(
            "its meter readings give no counts: each gate needs readings at two times or more, "
            'that rise. If the numbers are counts, set `rows = "counts"`'
        )
    if faults:
        source.warn(
            f"{len(faults):,} {side} reading(s) jump, as when a meter is reset, or stand alone, "
            f"and were left out; the first is {faults[0]}"
        )
    return counts


def _series(readings: Iterable[tuple[Meter, Record, int]]) -> list[list[tuple[int, Record, int]]]:
    """Each meter's readings, in order of time."""
    series = defaultdict(list)
    for meter, record, shift in readings:
        if record.period:
            series[meter].append((record.period[0] + shift, record, shift))
    return [sorted(own) for own in series.values()]
