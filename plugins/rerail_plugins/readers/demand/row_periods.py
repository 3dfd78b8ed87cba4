"""From the times that a file gives to periods with a start and an end."""

import re
from collections.abc import Collection, Sequence
from functools import cache

from rerail import format_clock
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.headings import HEADINGS, HOURS
from rerail_plugins.readers.demand.numeric_times import are_numbers, seconds_of, unit_shown
from rerail_plugins.readers.demand.options import quoted
from rerail_plugins.readers.demand.periods import (
    DAY,
    HOUR,
    TimeBand,
    WrittenPeriod,
    open_end,
    parse_span,
    true_end,
    usual_length,
)

_UNITS = '`time_unit = "seconds"`, `time_unit = "minutes"` or `time_unit = "hhmmss"`'
# "12am-Close" is the night after the day. A later hour would take in lines that open early.
_NIGHT_ENDS = 4 * HOUR


def row_periods(file: DemandFile, start: str | None, end: str | None) -> list[TimeBand | None]:
    """The period of each row of a long table, from a column of starts, one of ends, or both."""
    first_column = start or end or ""
    cells = {*file.table.texts(first_column), *file.table.texts(end or "")} - {""}
    in_days = _are_day_fractions(cells)
    unit = time_unit(file, first_column, cells)
    spans = _spans(file, first_column, in_days, unit, is_paired=bool(start and end))
    if not start:
        spans = _ending_at(file, first_column, spans)
    elif not end and start == file.table.find(*HEADINGS["end"]):
        file.warn(f"{start!r} was read as the start of each period, though it is headed as the end")
    elif end:
        ends = _spans(file, end, in_days, unit, is_paired=True)
        from_to = cache(_from_to)
        spans = [from_to(a, b) if a and b else None for a, b in zip(spans, ends, strict=True)]
    distinct = [span for span in dict.fromkeys(spans) if span]
    hourly = first_column == file.table.find(*HOURS)
    periods = dict(zip(distinct, with_ends(file, distinct, hourly), strict=True))
    for span in [span for span, (first, last) in periods.items() if last <= first]:
        file.table.report(spans.index(span), "the period does not end after it starts")
        del periods[span]
    return [periods.get(span) if span else None for span in spans]


def with_ends(
    file: DemandFile, spans: Sequence[WrittenPeriod], hourly: bool = False
) -> list[TimeBand]:
    """The spans, each with a start and an end."""
    lacks_an_end = any(span.end is None and not span.to_close for span in spans)
    length = _length(file, spans, hourly) if lacks_an_end else 0
    return [_with_end(file, span, length) for span in spans]


def time_unit(file: DemandFile, column: str, cells: Collection[str]) -> str | None:
    """The unit of a column of times that are plain numbers."""
    if file.options.time_unit and are_numbers(cells, above=-1):
        file.use.applied.add("time_unit")
        return file.options.time_unit
    if not are_numbers(cells):
        return None
    if not (unit := unit_shown(column, cells)):
        raise file.error(
            f"{column}: the times may be seconds after midnight or HHMMSS; set {_UNITS}"
        )
    if unit == "seconds":
        file.warn(f"{column} was read as seconds after midnight. If that is wrong, set {_UNITS}")
    else:
        file.guess(f"{column!r} was read as HHMMSS")
    return unit


def _ending_at(
    file: DemandFile, column: str, stamps: list[WrittenPeriod | None]
) -> list[WrittenPeriod | None]:
    """The periods that end at these times. One that would start before 00:00 ends the day."""
    ends = [stamp for stamp in set(stamps) if stamp and stamp.end is None and not stamp.to_close]
    if file.are_moments or not ends:
        return stamps
    hourly = column == file.table.find("hour ending", "end hour")
    length = _length(file, ends, hourly, are_ends=True)
    periods: dict[WrittenPeriod | None, WrittenPeriod] = {}
    for stamp in ends:
        end = true_end(0, stamp.start)
        if end < length:
            end += DAY
            if file.day_column:
                file.warn(
                    f"a count that ends at {format_clock(stamp.start)} was put in the night after "
                    "its date, and not in the night before"
                )
        periods[stamp] = WrittenPeriod(end - length, end)
    return [periods.get(stamp, stamp) for stamp in stamps]


def _with_end(file: DemandFile, span: WrittenPeriod, length: int) -> TimeBand:
    """An open end is the first or the last train. If that leaves no time, it is an hour away."""
    first_train, last_train = file.reading.service_hours or (DAY, 0)
    start, end = span.start, span.end
    if span.from_open and end is not None:
        return first_train if first_train < end else max(end - HOUR, 0), end
    if not span.to_close:
        return start, start + length if end is None else end
    if span.from_open:
        return file.reading.service_hours or (0, DAY)
    if start < min(_NIGHT_ENDS, first_train):
        start += DAY
    if file.options.interval:
        file.use.applied.add("interval")
        return start, start + file.options.interval
    return start, last_train if last_train > start else start + HOUR


def _length(
    file: DemandFile, spans: Sequence[WrittenPeriod], hourly: bool, are_ends: bool = False
) -> int:
    if file.are_moments:
        return 1
    if file.options.interval:
        file.use.applied.add("interval")
        return file.options.interval
    lacking, reach = ("start", "up to its time") if are_ends else ("end", "from its time on")
    length, certain = usual_length(spans, hourly)
    advice = (
        f"add a column {lacking!r}, or give the seconds that a count covers, as in `interval = 900`"
    )
    if length is None:
        raise file.error(f"does not say how long its period lasts; {advice}")
    if certain:
        file.guess(f"each count covers {length:,} s {reach}")
    else:
        file.warn(f"each count was taken to cover {length:,} s. If that is wrong, {advice}")
    starts = [span.start for span in spans]
    if not are_ends and min(starts) == HOUR and max(starts) >= 24 * HOUR:
        file.warn("the hours are numbered from 1, which was taken as 01:00 to 02:00")
    return length


def _from_to(start: WrittenPeriod, end: WrittenPeriod) -> WrittenPeriod:
    last = None if end.to_close else true_end(start.start, end.start)
    return WrittenPeriod(start.start, last, from_open=start.from_open, to_close=end.to_close)


def _spans(
    file: DemandFile, column: str, in_days: bool, unit: str | None, is_paired: bool
) -> list[WrittenPeriod | None]:
    """What is not a period such as `7-8` may still be a time with a date, or Excel's.

    In a pair of columns for the start and the end, it may also be `Open` or `Close`.
    """
    cells = file.table.texts(column)
    spans = {text: None if in_days else _span(text, unit) for text in set(cells)}
    if is_paired:
        spans = {text: span or open_end(text) for text, span in spans.items()}
    unread = [row for row, text in enumerate(cells) if spans[text] is None]
    numbers = [cells[row] for row in unread if cells[row].isdecimal()]
    if numbers and not in_days:
        advice = "" if file.options.time_unit else f", or set {_UNITS}"
        raise file.error(f"{column}: {numbers[0]!r} is not a time; write HH:MM{advice}")
    times = file.table.select(unread).times(column, required=True)
    if "" in spans and len(spans) > 1 and column not in file.where_columns():
        without_blanks = f'`where = {{ {quoted(column)} = {{ not = [""] }} }}`'
        advice = f"if such rows are totals, leave them out with {without_blanks}"
        file.table.report(cells.index(""), advice)
    for row, time in zip(unread, times, strict=True):
        spans[cells[row]] = None if time is None else WrittenPeriod(time)
    return list(map(spans.get, cells))


def _span(text: str, unit: str | None) -> WrittenPeriod | None:
    if unit is None:
        return parse_span(text)
    seconds = seconds_of(text, unit)
    return None if seconds is None else WrittenPeriod(seconds)


def _are_day_fractions(cells: Collection[str]) -> bool:
    """`0.25` is Excel's 06:00, unless it stands among times written like `7.30`."""
    fractions = any(re.fullmatch(r"0[.,]\d*[1-9]\d*", cell) for cell in cells)
    return fractions and not any(re.fullmatch(r"([2-9]|\d\d)[.,]\d+", cell) for cell in cells)
