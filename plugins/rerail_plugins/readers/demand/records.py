"""Entries and journeys from their tables: long or wide, a list or a matrix."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from attrs import frozen

from rerail import Table, format_clock
from rerail_plugins.readers.demand.periods import Period, parse_span, past_midnight
from rerail_plugins.readers.demand.source import HEADINGS, Source
from rerail_plugins.readers.wording import some

_SUMS = ("entries", "exits")


class Record(NamedTuple):
    """One number, with its stations as the file spells them. Entries have no destination."""

    origin: str
    destination: str
    period: Period | None
    amount: float
    row: int


@frozen
class Records:
    """What one file holds. `are_shares` if its numbers are proportions and not passengers."""

    table: Table
    items: list[Record]
    are_shares: bool = False

    @cached_property
    def origins(self) -> dict[str, None]:
        return dict.fromkeys(map(attrgetter("origin"), self.items))

    @cached_property
    def destinations(self) -> dict[str, None]:
        return dict.fromkeys(filter(None, map(attrgetter("destination"), self.items)))

    @property
    def are_timed(self) -> bool:
        return any(record.period for record in self.items)


def read_entries(source: Source) -> Records:
    hours = [heading for heading in source.table.header if parse_span(heading)]
    is_wide = hours and not (source.column("start") and source.column("count"))
    named = source.column("station") or source.table.find("origin", "origin station", "name")
    station = named or (_label_column(source, hours) if is_wide else source.require("station"))
    source = source.narrowed([station])
    items = list(_wide(source, station, hours) if is_wide else _long(source, station))
    _check_repeats(source, items)
    _warn_of_overlaps(source, items)
    return Records(source.table, items)


def read_journeys(source: Source) -> Records:
    has_entries = source.options.entries is not None
    header = source.table.header
    stations = [heading for heading in header if not source.places.is_stranger(heading)]
    is_list = source.column("destination") and (source.column("origin") or source.column("station"))
    if stations and not is_list:
        label = _label_column(source, stations)
        source = source.narrowed([label], any_day=has_entries)
        items = list(_matrix(source, label))
        are_shares = _add_up_to(items, 1) or (has_entries and _add_up_to(items, 100))
    else:
        origin = source.require("origin", *HEADINGS["station"])
        destination = source.require("destination")
        amount = source.require("count", source.column("share") or "")
        source = source.narrowed([origin, destination], any_day=has_entries)
        items = list(_listed(source, origin, destination, amount))
        are_shares = amount == source.column("share")
    _check_repeats(source, items)
    return Records(source.table, items, are_shares)


def _long(source: Source, station: str) -> Iterator[Record]:
    table = source.table
    start, count = source.require("start", "from"), source.require("count", "total")
    columns = (
        table.texts(station, required=True),
        source.periods(start, source.column("end") or table.find("to")),
        table.numbers(count, required=True),
    )
    for row, (label, period, amount) in enumerate(zip(*columns, strict=True)):
        if label and period and amount is not None:
            yield Record(label, "", period, amount, row)


def _wide(source: Source, station: str, hours: list[str]) -> Iterator[Record]:
    table = source.table
    _check_other_columns(source, [station, *hours])
    labels = table.texts(station, required=True)
    periods = source.closed(past_midnight(filter(None, map(parse_span, hours))))
    if len(set(periods)) < len(periods):
        twice = next(h for h, p in zip(hours, periods, strict=True) if periods.count(p) > 1)
        raise source.error(f"header: the period {twice!r} has more than one column")
    for heading, period in zip(hours, periods, strict=True):
        if period[1] <= period[0]:
            raise source.error(f"header: the period {heading!r} does not end after it starts")
        for row, (label, amount) in enumerate(zip(labels, table.numbers(heading), strict=True)):
            if label:
                yield Record(label, "", period, amount or 0.0, row)


def _check_other_columns(source: Source, used: list[str]) -> None:
    """A column of counts whose heading is not a period must not be dropped unnoticed."""
    table = source.table
    known = {*used, source.column("date"), *map(table.find, HEADINGS["station"])}
    unread = [
        heading
        for heading in table.header
        if heading not in known
        and not source.is_total(heading)
        and any(cell[:1].isdecimal() for cell in table.texts(heading))
    ]
    first, last = table.header.index(used[1]), table.header.index(used[-1])
    for heading in unread:
        if first < table.header.index(heading) < last or heading[0].isdecimal():
            raise source.error(f"header: {heading!r} is not a period such as 07:00-08:00")
    if unread:
        source.warn(f"these columns are not periods, and were not used: {some(unread)}")


def _listed(source: Source, origin: str, destination: str, amount: str) -> Iterator[Record]:
    table = source.table
    columns = (
        table.texts(origin, required=True),
        table.texts(destination, required=True),
        _row_periods(source),
        table.numbers(amount, required=True),
    )
    for row, (start, end, period, number) in enumerate(zip(*columns, strict=True)):
        if start and end and number is not None:
            yield Record(start, end, period, number, row)


def _matrix(source: Source, label: str) -> Iterator[Record]:
    """Rows are origins, unless the corner cell says that they are destinations."""
    table = source.table
    turned = re.match(r"(destination|dest|to|exit)(?![a-z])", label.casefold())
    labels = table.texts(label, required=True)
    periods = _row_periods(source)
    aside = {label, *map(source.column, ("date", "start", "end")), *map(table.find, _SUMS)}
    aside |= {table.find(name) for name in (*HEADINGS["origin"], *HEADINGS["station"], "name")}
    for at, heading in enumerate(table.header):
        is_other = heading in aside or source.is_total(heading) or _is_prose(table, heading)
        if is_other and source.places.is_stranger(heading):
            continue
        if heading in table.header[:at]:
            raise source.error(f"header: the column {heading!r} appears twice")
        cells = zip(labels, periods, table.numbers(heading), strict=True)
        for row, (own, period, amount) in enumerate(cells):
            if own and own.casefold() not in _SUMS:
                origin, destination = (heading, own) if turned else (own, heading)
                yield Record(origin, destination, period, amount or 0.0, row)


def _is_prose(table: Table, column: str) -> bool:
    starts = {cell[0] for cell in table.texts(column) if cell}
    return any(map(str.isalpha, starts)) and not any(map(str.isdecimal, starts))


def _row_periods(source: Source) -> Sequence[Period | None]:
    start = source.column("start")
    return source.periods(start, source.column("end")) if start else [None] * len(source.table)


def _label_column(source: Source, others: list[str]) -> str:
    """The column that names each row's station, whatever its heading."""
    table = source.table
    aside = {*others, *map(source.column, ("date", "start", "end"))}
    known = {
        heading: sum(not source.places.is_stranger(cell) for cell in set(table.texts(heading)))
        for heading in table.header
        if heading not in aside
    }
    if not any(known.values()):
        return table.header[0] if table.header[0] in known else source.require("station")
    return max(known, key=known.__getitem__)


def _add_up_to(items: list[Record], whole: float) -> bool:
    sums: dict[object, float] = {}
    for item in items:
        sums[item.origin, item.period] = sums.get((item.origin, item.period), 0) + item.amount
    return all(abs(total - whole) <= 0.05 * whole for total in sums.values() if total)


def _check_repeats(source: Source, items: list[Record]) -> None:
    """Repeated rows may be ticket types, which add up, or days or exits, which do not."""
    if source.options.repeats == "add" or len({item[:3] for item in items}) == len(items):
        return
    seen: Counter[object] = Counter()
    repeats = []
    for item in items:
        seen[item[:3]] += 1
        if seen[item[:3]] == 2:
            repeats.append(item)
    for item in list({item.row: item for item in repeats}.values())[:3]:
        what = " to ".join(filter(None, item[:2]))
        when = f" at {format_clock(item.period[0])}" if item.period else ""
        source.table.report(
            item.row,
            f'{what}{when} is given twice. Set `repeats = "add"` if such rows add up, or choose '
            'among them with `where = { column = "value" }`',
        )


def _warn_of_overlaps(source: Source, items: list[Record]) -> None:
    ends: dict[str, int] = {}
    overlapping: dict[str, None] = {}
    for label, (start, end) in sorted({(i.origin, i.period) for i in items if i.period}):
        if start < ends.get(label, 0):
            overlapping[label] = None
        ends[label] = max(end, ends.get(label, 0))
    if overlapping:
        source.warn(f"periods overlap, and their counts were added up, at {some(overlapping)}")
