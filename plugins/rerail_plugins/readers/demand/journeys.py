"""Journeys from their table: a list or a matrix."""

import re
from collections.abc import Iterator, Sequence

from rerail import Table
from rerail_plugins.readers.demand.counts import (
    PassengerCount,
    PassengerCounts,
    check_repeats,
    label_column,
)
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.headings import HEADINGS
from rerail_plugins.readers.demand.periods import TimeBand

_SUMS = ("entries", "exits")
# A wider margin allows for coarser rounding of shares, but takes more small counts for shares.
_ROUNDING_MARGIN = 0.05


def read_journeys(file: DemandFile) -> PassengerCounts:
    """The journeys of the chosen rows, as counts or as shares."""
    has_entries = file.options.entries is not None
    header = file.table.header
    stations = [heading for heading in header if not file.lookup.is_unknown(heading)]
    is_list = file.column("destination") and (file.column("origin") or file.column("station"))
    if stations and not is_list:
        label = label_column(file, stations)
        file = file.chosen_rows([label], any_day=has_entries)
        items = list(_matrix(file, label))
        are_shares = _add_up_to(items, 1) or (has_entries and _add_up_to(items, 100))
    else:
        origin = file.station_column("origin", file.require("origin", *HEADINGS["station"]))
        destination = file.station_column("destination", file.require("destination"))
        amount = file.require("count", file.column("share") or "")
        file = file.chosen_rows([origin, destination], any_day=has_entries)
        items = list(_listed(file, origin, destination, amount))
        are_shares = amount == file.column("share")
    check_repeats(file, items)
    return PassengerCounts(file.table, items, are_shares)


def _listed(
    file: DemandFile, origin: str, destination: str, amount: str
) -> Iterator[PassengerCount]:
    table = file.table
    columns = (
        table.texts(origin, required=True),
        table.texts(destination, required=True),
        _row_periods(file),
        table.numbers(amount, required=True),
    )
    for row, (start, end, period, number) in enumerate(zip(*columns, strict=True)):
        if start and end and number is not None:
            yield PassengerCount(start, end, period, number, row)


def _matrix(file: DemandFile, label: str) -> Iterator[PassengerCount]:
    """Rows are origins, unless the corner cell says that they are destinations."""
    table = file.table
    is_transposed = re.match(r"(destination|dest|to|exit)(?![a-z])", label.casefold())
    labels = table.texts(label, required=True)
    periods = _row_periods(file)
    aside = {label, *map(file.column, ("date", "start", "end")), *map(table.find, _SUMS)}
    aside |= {table.find(name) for name in (*HEADINGS["origin"], *HEADINGS["station"], "name")}
    for at, heading in enumerate(table.header):
        is_other = heading in aside or file.is_total(heading) or _holds_text(table, heading)
        if is_other and file.lookup.is_unknown(heading):
            continue
        if heading in table.header[:at]:
            raise file.error(f"header: the column {heading!r} appears twice")
        cells = zip(labels, periods, table.numbers(heading), strict=True)
        for row, (own, period, amount) in enumerate(cells):
            if own and own.casefold() not in _SUMS:
                origin, destination = (heading, own) if is_transposed else (own, heading)
                yield PassengerCount(origin, destination, period, amount or 0.0, row)


def _holds_text(table: Table, column: str) -> bool:
    starts = {cell[0] for cell in table.texts(column) if cell}
    return any(map(str.isalpha, starts)) and not any(map(str.isdecimal, starts))


def _row_periods(file: DemandFile) -> Sequence[TimeBand | None]:
    start = file.column("start")
    return file.periods(start, file.column("end")) if start else [None] * len(file.table)


def _add_up_to(items: list[PassengerCount], whole: float) -> bool:
    sums: dict[object, float] = {}
    for item in items:
        sums[item.origin, item.period] = sums.get((item.origin, item.period), 0) + item.amount
    margin = _ROUNDING_MARGIN * whole
    return all(abs(total - whole) <= margin for total in sums.values() if total)
