"""Journeys from their table: a list or a matrix."""

from collections.abc import Iterator, Mapping, Sequence

from rerail_plugins.readers.demand.chosen_rows import check_other_dates, chosen_rows
from rerail_plugins.readers.demand.counts import PassengerCount, PassengerCounts, label_column
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.headings import HEADINGS
from rerail_plugins.readers.demand.matrix import matrix_columns, matrix_counts, matrix_rows
from rerail_plugins.readers.demand.periods import TimeBand
from rerail_plugins.readers.demand.repeats import check_repeats
from rerail_plugins.readers.demand.row_periods import row_periods

# A wider margin allows for coarser rounding of shares, but takes more small counts for shares.
_ROUNDING_MARGIN = 0.05


def read_journeys(file: DemandFile, titles: Mapping[str, Sequence[str]]) -> PassengerCounts:
    """The chosen day's journeys, as counts or shares. `titles` stand above the headings."""
    stations = [heading for heading in file.table.header if not file.lookup.is_unknown(heading)]
    is_list = file.column("destination") and (file.column("origin") or file.column("station"))
    if stations and not is_list:
        return _read_matrix(file, label_column(file, stations), titles)
    return _read_list(file)


def _read_matrix(
    file: DemandFile, label: str, titles: Mapping[str, Sequence[str]]
) -> PassengerCounts:
    file = chosen_rows(file, [label], any_day=not file.is_demand)
    stations = matrix_columns(file, label)
    roles = {"station": label, **_time_roles(file)}
    used = [*roles.values(), *stations]
    if not file.day_column:
        check_other_dates(file, used, may_be_longer=False)
    rows = matrix_rows(file, label, titles)
    items = list(matrix_counts(file, label, stations, _periods(file), rows))
    are_shares = _add_up_to(items, 1) or (not file.is_demand and _add_up_to(items, 100))
    check_repeats(file, items, used)
    file.explain(f"a matrix of {'shares' if are_shares else 'journeys'}", roles, stations)
    return PassengerCounts(file.table, items, are_shares)


def _read_list(file: DemandFile) -> PassengerCounts:
    origin = file.station_column("origin", file.require("origin", *HEADINGS["station"]))
    destination = file.station_column("destination", file.require("destination"))
    amount = file.named_column("count") or file.named_column("share")
    amount = amount or file.require("count", file.column("share") or "")
    are_shares = amount == file.column("share")
    file = chosen_rows(file, [origin, destination], any_day=not file.is_demand)
    roles = {"origin": origin, "destination": destination, **_time_roles(file)}
    roles["share" if are_shares else "count"] = amount
    if not file.day_column:
        check_other_dates(file, roles.values(), may_be_longer=False)
    items = list(_listed(file, origin, destination, amount))
    check_repeats(file, items, roles.values())
    file.explain(f"a list of {'shares' if are_shares else 'journeys'}", roles)
    return PassengerCounts(file.table, items, are_shares)


def _time_roles(file: DemandFile) -> dict[str, str | None]:
    return {"date": file.day_column, "start": file.column("start"), "end": file.column("end")}


def _listed(
    file: DemandFile, origin: str, destination: str, amount: str
) -> Iterator[PassengerCount]:
    table = file.table
    columns = (
        table.texts(origin, required=True),
        table.texts(destination, required=True),
        _periods(file),
        table.numbers(amount, required=True),
    )
    for row, (start, end, period, number) in enumerate(zip(*columns, strict=True)):
        if start and end and number is not None:
            yield PassengerCount(start, end, period, number, row)


def _periods(file: DemandFile) -> Sequence[TimeBand | None]:
    if not file.time_column():
        return [None] * len(file.table)
    return row_periods(file, file.column("start"), file.column("end"))


def _add_up_to(items: list[PassengerCount], whole: float) -> bool:
    sums: dict[object, float] = {}
    for item in items:
        sums[item.origin, item.period] = sums.get((item.origin, item.period), 0) + item.amount
    margin = _ROUNDING_MARGIN * whole
    return all(abs(total - whole) <= margin for total in sums.values() if total)
