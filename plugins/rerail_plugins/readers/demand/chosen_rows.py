"""The rows that count: those of the chosen day, without totals."""

import datetime
from collections.abc import Collection, Iterable

from attrs import evolve

from rerail import InputError
from rerail_plugins.readers.demand.demand_file import DemandFile, are_dates
from rerail_plugins.readers.demand.options import quoted
from rerail_plugins.readers.demand.subtotals import subtotals


def chosen_rows(file: DemandFile, labels: Iterable[str], any_day: bool = False) -> DemandFile:
    """Only the rows of the chosen day, without totals in the `labels` columns.

    With `any_day`, a file of a single day is used even if that is another day.
    """
    file = _without_subtotals(file)
    for column in filter(None, (*labels, file.column("date"), file.time_column())):
        cells = file.table.texts(column)
        if totals := set(filter(file.is_total, set(cells))):
            file = file.keeping([cell not in totals for cell in cells])
    if not len(file.table):
        raise file.error("has no rows")
    dates = file.date_column()
    return _on_date(file, dates, any_day) if dates else file


def check_other_dates(file: DemandFile, used: Collection[str | None], may_be_longer: bool) -> None:
    """In a file with no column for the day, dates under an unknown heading may be the days.

    `may_be_longer` if only the file's first rows are at hand.
    """
    for heading in file.table.header:
        if heading in used or heading in file.where_columns() or not file.holds_dates(heading):
            continue
        has_several = may_be_longer or len(set(file.table.texts(heading))) > 1
        cause = (
            f"the column {heading!r} holds dates, but its heading is not known. Set "
            f"{file.options.column_advice('date', heading)} if they are the days of travel, or "
            f"{file.options.ignore_advice(heading)} if not"
        )
        if file.options.date and (has_several or file.is_demand):
            raise file.error(cause)
        if has_several:
            file.warn(cause)


def no_such_day(file: DemandFile, held: list[datetime.date]) -> InputError:
    """The error for a file that holds these days, of which `date` chooses none."""
    span = f"{len(held)} dates from {held[0]} to {held[-1]}" if held[1:] else f"only {held[0]}"
    if file.options.date:
        return file.error(f"has no rows for the date {file.options.date}; it holds {span}")
    return file.error(f"holds {span}; choose one under [demand], such as `date = {held[0]}`")


def _without_subtotals(file: DemandFile) -> DemandFile:
    """Rows may be grouped by any column, such as the station, the hour or the line."""
    for column in file.table.header:
        cells = file.table.texts(column)
        if sums := subtotals(cells).difference(file.lookup.labels):
            file.guess(f"rows of subtotals were skipped, such as {min(sums)!r}")
            file = file.keeping([cell not in sums for cell in cells])
    return file


def _on_date(file: DemandFile, column: str, any_day: bool) -> DemandFile:
    options, cells = file.options, set(file.table.texts(column))
    dated = evolve(file, day_column=column)
    if options.date is None and len(cells) == 1:
        return dated
    if options.date is None and not any(are_dates(cells)):
        if options.repeats == "add":
            raise file.error(
                f"the column {column!r} holds no dates that can be read, so several days might "
                f"be added up. Choose with `where = {{ {quoted(column)} = {quoted(max(cells))} }}`"
                f", or set {options.ignore_advice(column)} if all rows are for one day"
            )
        return file  # It may say when each station was surveyed. Two days would repeat a row.
    dates = file.table.dates(column, options.date_order)
    held = sorted(filter(None, set(dates)))
    if options.date in held:
        return dated.keeping([date == options.date for date in dates])
    if None in dates:
        raise InputError  # The bad dates are reported, and the day may be among them.
    if len(held) == 1 and (options.date is None or any_day):
        if options.date:
            file.warn(f"is for {held[0]}, and its shares were used for {options.date}")
        return dated
    raise no_such_day(file, held)
