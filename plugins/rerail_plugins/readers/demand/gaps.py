"""Gates and stations that stop reporting for a part of the day, whose passengers are missing."""

from collections import Counter, defaultdict
from itertools import pairwise
from statistics import median

from rerail import format_clock
from rerail_plugins.readers.demand.counts import PassengerCount
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.meter_readings import Meter, MeterColumns, meter_series
from rerail_plugins.readers.demand.periods import DAY, TimeBand
from rerail_plugins.readers.demand.station_lookup import spelling
from rerail_plugins.readers.wording import some

# So many stations show which periods the day has. With fewer, a quiet hour would seem a gap.
_WITNESSES = 3


def warn_of_missing_periods(file: DemandFile, entries: list[PassengerCount]) -> None:
    """A station of the line lacks a period that every other has a row for."""
    periods: dict[str, set[TimeBand]] = defaultdict(set)
    for entry in entries:
        if entry.period and (id := file.lookup.on_line(entry.origin)):
            periods[id].add(entry.period)
    if len(periods) <= _WITNESSES:
        return
    stations = Counter(period for own in periods.values() for period in own)
    lacked = sorted(period for period, count in stations.items() if count == len(periods) - 1)
    gaps = [
        f"{id} from {format_clock(start)} to {format_clock(end)}"
        for id, own in periods.items()
        for start, end in lacked
        if not any(first < end and start < last for first, last in own)
    ]
    if gaps:
        file.warn(f"has no count for {some(gaps)}, as it has for every other station")


def warn_of_silent_meters(
    whole: DemandFile,
    station: str | None,
    meters: MeterColumns,
    readings: list[tuple[Meter, PassengerCount, int]],
) -> None:
    """A meter's readings cover less of the day than another's, or only the file's other days.

    A gap between two readings loses nobody, as the later one makes up for it.
    """
    series = meter_series(readings)
    spans, steps = {}, []
    for meter, own in series.items():
        # Of the next day, only the reading that ends this day's last period is used.
        today = [reading.time for reading in own if not reading.is_next_day]
        times = today + [reading.time for reading in own if reading.is_next_day][:1]
        steps += [later - earlier for earlier, later in pairwise(times)]
        if today:
            spans[meter] = times[0], times[-1]
    longest = min(max(last - first for first, last in spans.values()), DAY)
    step = median(filter(None, steps))
    silent = {}
    for meter, name in _all_meters(whole, station, meters, readings).items():
        first, last = spans.get(meter, (0, 0))
        if meter not in spans:
            silent[meter] = f"{name} (no readings)"
        elif last - first <= longest - step:
            silent[meter] = f"{name} (only from {format_clock(first)} to {format_clock(last)})"
    if silent:
        whole.warn(
            f"{len(silent):,} gate(s) did not report all day, so some entries are missing: "
            f"{some(silent.values())}"
        )


def _all_meters(
    whole: DemandFile,
    station: str | None,
    meters: MeterColumns,
    readings: list[tuple[Meter, PassengerCount, int]],
) -> dict[Meter, str]:
    """Those on any of the file's days that count this line's passengers, with their names."""
    if station:
        columns = map(whole.table.texts, (station, *meters.columns))
        rows = dict.fromkeys(zip(*columns, strict=True))
    else:
        rows = dict.fromkeys((shown.origin, *meter[1:]) for meter, shown, _ in readings)
    return {
        tuple(map(spelling, row)): " ".join(row)
        for row in rows
        if row[0] and whole.lookup.access_station(row[0]) and not whole.is_total(row[0])
    }
