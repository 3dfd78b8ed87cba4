"""Meter readings: a gate's running total, of which only the rise between two readings counts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from rerail import Table, format_clock
from rerail_plugins.readers.demand.counts import PassengerCount
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.periods import DAY
from rerail_plugins.readers.demand.station_lookup import spelling

Meter = tuple[str, ...]
"""A station, and whatever tells its gates apart."""

MOST_A_SECOND = 20
"""More than the busiest station's gates let through."""

# A meter stands this many times higher than it rises in a period. A lower value finds newer
# meters, but takes more counts that grow slowly for readings.
_LEVEL = 50
# Numbers that rise for this many periods get a warning. With fewer, a morning's rush would too.
_LONG_RISE = 6
# The share of steps that may fall. A higher one allows more resets, but fits more plain counts.
_MOST_FALLS = 0.15
# A column that leaves a meter fewer readings than this numbers the rows, and not the gates.
_READINGS_A_METER = 1.5


class MeterReading(NamedTuple):
    """One reading. `time` counts from the chosen day's midnight, so the next day's is past 24 h."""

    time: int
    shown: PassengerCount
    is_next_day: bool


class MeterColumns(NamedTuple):
    """The columns that tell a station's meters apart."""

    columns: list[str]

    def of(
        self, table: Table, records: Iterable[PassengerCount]
    ) -> Iterator[tuple[Meter, PassengerCount]]:
        """Each of the table's numbers, with the meter that shows it."""
        columns = [table.texts(column) for column in self.columns]
        spelled = cache(spelling)
        for record in records:
            gate = (spelled(cells[record.row]) for cells in columns)
            yield (spelled(record.origin), *gate), record


def meter_columns(file: DemandFile, records: list[PassengerCount], used: list[str]) -> MeterColumns:
    """The fewest columns that leave each meter with one reading at a time."""
    table = file.table

    def distinct(columns: list[str]) -> tuple[int, int]:
        readings = {(meter, r.period) for meter, r in MeterColumns(columns).of(table, records)}
        return len(readings), len({meter for meter, _ in readings})

    chosen: list[str] = []
    others = [heading for heading in table.header if heading not in used]
    while (known := distinct(chosen)[0]) < len(records):
        trials = {heading: distinct([*chosen, heading]) for heading in others}
        useful = [
            heading
            for heading, (readings, meters) in trials.items()
            if readings > known and readings >= _READINGS_A_METER * meters
        ]
        if not useful:
            break
        chosen.append(max(useful, key=lambda heading: trials[heading][0]))
    return MeterColumns(chosen)


def are_readings(file: DemandFile, meters: MeterColumns, records: list[PassengerCount]) -> bool:
    """They are if they hardly move, and stand too high to be counts. Mere doubt is a warning."""
    if file.options.rows:
        return file.options.rows == "readings"
    series = meter_series((meter, record, 0) for meter, record in meters.of(file.table, records))
    steps = [step for readings in series.values() for step in pairwise(readings)]
    changes = [later.shown.amount - earlier.shown.amount for earlier, later in steps]
    rises = [change for change in changes if change > 0]
    falls = sum(change < 0 for change in changes)
    if not rises or falls > _MOST_FALLS * len(steps):
        return False
    level = median(earlier.shown.amount for earlier, _ in steps)
    seconds = median(later.time - earlier.time for earlier, later in steps)
    stands_high = level > _LEVEL * median(rises)
    if stands_high and level > MOST_A_SECOND * seconds:
        file.warn(
            "its numbers only rise, so they were taken as meter readings, and their differences as "
            'the counts. If they are counts, set `rows = "counts"`'
        )
        return True
    rises_steadily = not falls and 2 * len(rises) > len(steps)
    steps_needed = 2 if stands_high else _LONG_RISE
    if rises_steadily and len(steps) >= steps_needed * len(series):
        file.warn(
            'its counts only rise. If they are running totals, set `rows = "readings"`; if not, '
            '`rows = "counts"`'
        )
    return False


def counts_between_readings(
    file: DemandFile, readings: Iterable[tuple[Meter, PassengerCount, int]], side: str
) -> list[PassengerCount]:
    """The counts between readings, each given with the seconds by which its day is later."""
    counts, faults = [], []
    for series in meter_series(readings).values():
        steps = [(a, b) for a, b in pairwise(series) if a.time < DAY or not b.is_next_day]
        if len(series) == 1 and not series[0].is_next_day:
            faults.append(f"{series[0].shown.origin} at {format_clock(series[0].time)}")
        falls = sum(later.shown.amount < earlier.shown.amount for earlier, later in steps)
        counts_down = falls > max(len(steps) / 2, 1)
        for (start, first, _), (end, last, _) in steps:
            rise = first.amount - last.amount if counts_down else last.amount - first.amount
            if not 0 <= rise <= MOST_A_SECOND * (end - start):
                faults.append(f"{first.origin} at {format_clock(end)}")
            elif end > start:
                counts.append(first._replace(period=(start, end), amount=rise))
    if side == "entry" and len(faults) >= len(counts):
        advice = "" if file.options.rows else '. If the numbers are counts, set `rows = "counts"`'
        raise file.error(
            "its meter readings give no counts: each gate needs readings at two times or more, "
            f"that rise{advice}"
        )
    if faults:
        file.warn(
            f"{len(faults):,} {side} reading(s) jump, as when a meter is reset, or stand alone, "
            f"and were left out; the first is {faults[0]}"
        )
    return counts


def meter_series(
    readings: Iterable[tuple[Meter, PassengerCount, int]],
) -> dict[Meter, list[MeterReading]]:
    """Each meter's readings, in order of time."""
    series = defaultdict(list)
    for meter, record, shift in readings:
        if record.period:
            series[meter].append(MeterReading(record.period[0] + shift, record, shift > 0))
    return {meter: sorted(own) for meter, own in series.items()}
