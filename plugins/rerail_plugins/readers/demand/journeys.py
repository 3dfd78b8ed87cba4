"""Journeys from their table: a list or a matrix."""

import re
from collections.abc import Iterator, Sequence

from rerail import Table
from rerail_plugins.readers.demand.headings import HEADINGS
from rerail_plugins.readers.demand.periods import Period
from rerail_plugins.readers.demand.records import Record, Records, check_repeats, label_column
from rerail_plugins.readers.demand.source import Source

_SUMS = ("entries", "exits")


def read_journeys(source: Source) -> Records:
    has_entries = source.options.entries is not None
    header = source.table.header
    stations = [heading for heading in header if not source.places.is_stranger(heading)]
    is_list = source.column("destination") and (source.column("origin") or source.column("station"))
    if stations and not is_list:
        label = label_column(source, stations)
        source = source.narrowed([label], any_day=has_entries)
        items = list(_matrix(source, label))
        are_shares = _add_up_to(items, 1) or (has_entries and _add_up_to(items, 100))
    else:
        origin = source.labels("origin", source.require("origin", *HEADINGS["station"]))
        destination = source.labels("destination", source.require("destination"))
        amount = source.require("count", source.column("share") or "")
        source = source.narrowed([origin, destination], any_day=has_entries)
        items = list(_listed(source, origin, destination, amount))
        are_shares = amount == source.column("share")
    check_repeats(source, items)
    return Records(source.table, items, are_shares)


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


def _add_up_to(items: list[Record], whole: float) -> bool:
    sums: dict[object, float] = {}
    for item in items:
        sums[item.origin, item.period] = sums.get((item.origin, item.period), 0) + item.amount
    return all(abs(total - whole) <= 0.05 * whole for total in sums.values() if total)
