"""Entries, and any exits beside them, from a table of counts.

Each number has a station, a period and a side of the gates. Any of the three may be given by the
heading of its column, and the others by its row.
"""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from attrs import evolve

from rerail import InputError
from rerail_plugins.readers.demand.headings import HEADINGS
from rerail_plugins.readers.demand.meters import Meters, are_readings, differences, meter_columns
from rerail_plugins.readers.demand.periods import DAY, Period, Span, parse_span, past_midnight
from rerail_plugins.readers.demand.records import (
    Gates,
    Record,
    Records,
    check_repeats,
    label_column,
)
from rerail_plugins.readers.demand.sides import Side, side_of, split_side
from rerail_plugins.readers.demand.source import Source
from rerail_plugins.readers.wording import some

_SAMPLED_STATIONS = 8

Counts = dict[Side, list[Record]]


class Column(NamedTuple):
    """A column of counts, and what its heading says of them."""

    heading: str
    side: Side | None = None
    span: Span | None = None
    station: str | None = None


class Shape(NamedTuple):
    """`station` is the column of stations, unless they head the `columns` of counts."""

    station: str | None
    columns: list[Column]


def read_entries(whole: Source) -> Gates:
    shape = _shape(whole)
    source = whole.narrowed([shape.station or ""])
    if shape.station and shape.columns[0].span:
        _check_other_columns(source, [shape.station, *(c.heading for c in shape.columns)])
    sample = _sample(source, shape)
    if are_readings(sample, *_meters(sample, shape)):
        counts = _from_readings(whole, source, shape)
    else:
        counts = _counts(source, shape)
        check_repeats(source, counts["entry"])
        _warn_of_overlaps(source, counts["entry"])
    if counts["exit"] and not counts["entry"]:
        raise source.error("has exits but no entries; `marks` says which values are entries")
    exits = Records(source.table, counts["exit"]) if counts["exit"] else None
    return Gates(Records(source.table, counts["entry"]), exits)


def period_columns(source: Source) -> list[Column]:
    split = ((heading, *split_side(heading)) for heading in source.table.header)
    return [
        Column(heading, side, span)
        for heading, side, rest in split
        if (span := parse_span(rest)) and not _is_summary(source, rest)
    ]


def station_columns(source: Source) -> list[Column]:
    """Stations head the columns only where no column holds them."""
    if _named_station(source) or not source.column("start"):
        return []
    split = [(h, *split_side(h)) for h in source.table.header if not _is_known(source, h)]
    columns = [
        Column(h, station=h) if source.places.on_line(h) else Column(h, side, station=rest)
        for h, side, rest in split
        if rest and not source.is_total(rest)
    ]
    return columns if any(source.places.on_line(c.station or "") for c in columns) else []


def side_column(source: Source, side: Side) -> str | None:
    """A column such as `Tap-ins` or `进站人数`, whose heading says nothing but the side."""
    return next((h for h in source.table.header if side_of(h) == side), None)


def _shape(source: Source) -> Shape:
    count, exits = _count_columns(source)
    hours = period_columns(source)
    named = _named_station(source)
    if hours and not (source.column("start") and count):
        station = named or label_column(source, [column.heading for column in hours])
        return Shape(source.labels("station", station), _paired(source, hours))
    if stations := station_columns(source):
        return Shape(None, stations)
    station = source.labels("station", named or source.require("station"))
    source.require("start", "from")
    columns = [Column(count or source.require("count", "total"))]
    if exits and exits != count:
        columns.append(Column(exits, "exit"))
    return Shape(station, columns)


def _count_columns(source: Source) -> tuple[str | None, str | None]:
    """Those of entries and exits. Beside a plain count, a lone `entry` or `exit` names a door."""
    plain, exits = source.column("count"), source.column("exits")
    entries, leaving = side_column(source, "entry"), exits or side_column(source, "exit")
    if entries and (leaving or not plain):
        return source.own("count") or source.table.find("entries") or entries, leaving
    return plain, exits


def _named_station(source: Source) -> str | None:
    return source.column("station") or source.table.find("origin", "origin station", "name")


def _is_known(source: Source, heading: str) -> bool:
    return heading in map(source.column, HEADINGS) or bool(source.options.where.get(heading))


def _is_summary(source: Source, text: str) -> bool:
    return any(map(source.is_total, (text, *text.split())))


def _paired(source: Source, columns: list[Column]) -> list[Column]:
    """Beside a column of entries, one for the same period with no side is their total."""
    entered = {column.span for column in columns if column.side == "entry"}
    counted = {column.span for column in columns if column.side != "exit"}
    if lone := [column.heading for column in columns if column.span not in counted]:
        source.warn(f"no column has the entries that go with {some(map(repr, lone))}")
    return [column for column in columns if column.side or column.span not in entered]


def _sample(source: Source, shape: Shape) -> Source:
    """The rows of a few stations are enough to tell readings from counts."""
    labels = source.table.texts(shape.station or "")
    few = set(list(dict.fromkeys(labels))[:_SAMPLED_STATIONS])
    return source.keeping(label in few for label in labels)


def _meters(source: Source, shape: Shape) -> tuple[Meters, list[Record]]:
    """The numbers as they would be if they were readings, each taken at the start of its period."""
    quiet = evolve(source.quiet(), options=evolve(source.options, interval=1))
    used = [shape.station or "", *(column.heading for column in shape.columns)]
    entries = _counts(quiet, shape, as_readings=True)["entry"]
    return meter_columns(source, entries, used), entries


def _from_readings(whole: Source, source: Source, shape: Shape) -> Counts:
    """The day's last interval ends with the first reading of the next day."""
    days, options = [source], evolve(source.options, interval=1)
    if options.date and whole.date_column():
        tomorrow = evolve(options, date=options.date + datetime.timedelta(days=1))
        with suppress(InputError):
            days.append(evolve(whole.quiet(), options=tomorrow).narrowed([shape.station or ""]))
    meters = _meters(source, shape)[0]
    read = [(day, _counts(evolve(day, options=options), shape, as_readings=True)) for day in days]
    sides: tuple[Side, ...] = "entry", "exit"
    return {
        side: differences(
            source,
            [
                (meter, record, at * DAY)
                for at, (day, counts) in enumerate(read)
                for meter, record in meters.of(day.table, counts[side])
            ],
            side,
        )
        for side in sides
    }


def _counts(source: Source, shape: Shape, as_readings: bool = False) -> Counts:
    table = source.table
    counts: Counts = {"entry": [], "exit": []}
    labels = table.texts(shape.station, required=True) if shape.station else [""] * len(table)
    is_long = shape.station is not None and shape.columns[0].span is None
    sides = _row_sides(source)
    for column, periods in _periods(source, shape.columns):
        required = is_long and column.side != "exit"
        amounts = _amounts(source, column.heading, required, as_readings)
        rows = enumerate(zip(labels, periods, sides, amounts, strict=True))
        for row, (label, period, side, amount) in rows:
            label, side = column.station or label, column.side or side
            if label and period and side and (amount is not None or not (is_long or as_readings)):
                counts[side].append(Record(label, "", period, amount or 0.0, row))
    return counts


def _amounts(source: Source, column: str, required: bool, as_readings: bool) -> list[float | None]:
    """A meter may stand higher than any count may."""
    if not as_readings:
        return source.table.numbers(column, required=required)
    cells = source.table.texts(column)
    high = [len(cell) > 9 and cell.isdecimal() for cell in cells]
    rest = source.table.with_column(
        column, ["" if h else c for h, c in zip(high, cells, strict=True)]
    )
    return [float(c) if h else n for h, c, n in zip(high, cells, rest.numbers(column), strict=True)]


def _row_sides(source: Source) -> Sequence[Side | None]:
    if not (column := source.direction()):
        return ["entry"] * len(source.table)
    cells = source.table.texts(column)
    sides = {cell: side_of(cell, source.options.marks) for cell in dict.fromkeys(cells)}
    if others := [cell for cell, side in sides.items() if not side and not source.is_total(cell)]:
        source.warn(
            f"rows with {some(map(repr, others))} under {column!r} are neither entries nor exits, "
            "and were left out; `marks` says which values are"
        )
    return [sides[cell] for cell in cells]


def _periods(
    source: Source, columns: list[Column]
) -> Iterator[tuple[Column, Sequence[Period | None]]]:
    """Each column, with the period of each of its rows."""
    if columns[0].span is None:
        end = source.column("end") or source.table.find("to")
        periods = source.periods(source.require("start", "from"), end)
        yield from ((column, periods) for column in columns)
        return
    for is_exit in False, True:
        own = [column for column in columns if (column.side == "exit") == is_exit]
        for column, period in _heading_periods(source, own):
            yield column, [period] * len(source.table)


def _heading_periods(source: Source, columns: list[Column]) -> Iterator[tuple[Column, Period]]:
    periods = source.closed(past_midnight(column.span for column in columns if column.span))
    for column, period in zip(columns, periods, strict=True):
        if periods.count(period) > 1:
            raise source.error(f"header: the period {column.heading!r} has more than one column")
        if period[1] <= period[0]:
            raise source.error(
                f"header: the period {column.heading!r} does not end after it starts"
            )
        inside = [p for p in periods if p != period and period[0] <= p[0] and p[1] <= period[1]]
        if sum(end - start for start, end in inside) >= period[1] - period[0]:
            source.warn(f"the column {column.heading!r} sums up others, and was not used")
        else:
            yield column, period


def _check_other_columns(source: Source, used: list[str]) -> None:
    """A column of counts whose heading is not a period must not be dropped unnoticed."""
    table = source.table
    known = {*used, source.column("date"), *map(table.find, HEADINGS["station"])}
    known |= {source.direction(), *(column.heading for column in period_columns(source))}
    unread = [
        heading
        for heading in table.header
        if heading not in known
        and not _is_summary(source, heading)
        and any(cell[:1].isdecimal() for cell in table.texts(heading))
    ]
    first, last = table.header.index(used[1]), table.header.index(used[-1])
    for heading in unread:
        if first < table.header.index(heading) < last or heading[0].isdecimal():
            raise source.error(f"header: {heading!r} is not a period such as 07:00-08:00")
    if unread:
        source.warn(f"these columns are not periods, and were not used: {some(unread)}")


def _warn_of_overlaps(source: Source, items: list[Record]) -> None:
    ends: dict[str, int] = {}
    overlapping: dict[str, None] = {}
    for label, (start, end) in sorted({(i.origin, i.period) for i in items if i.period}):
        if start < ends.get(label, 0):
            overlapping[label] = None
        ends[label] = max(end, ends.get(label, 0))
    if overlapping:
        source.warn(f"periods overlap, and their counts were added up, at {some(overlapping)}")
