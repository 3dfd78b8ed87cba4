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
from rerail_plugins.readers.demand.chosen_rows import check_other_dates, chosen_rows
from rerail_plugins.readers.demand.counts import (
    GateCounts,
    PassengerCount,
    PassengerCounts,
    label_column,
)
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.entry_or_exit import GateSide, says_entries, side_of, split_side
from rerail_plugins.readers.demand.gaps import warn_of_missing_periods, warn_of_silent_meters
from rerail_plugins.readers.demand.headings import HEADINGS
from rerail_plugins.readers.demand.meter_readings import (
    Meter,
    MeterColumns,
    are_readings,
    counts_between_readings,
    meter_columns,
)
from rerail_plugins.readers.demand.periods import (
    DAY,
    TimeBand,
    WrittenPeriod,
    parse_span,
    past_midnight,
)
from rerail_plugins.readers.demand.repeats import check_repeats
from rerail_plugins.readers.demand.row_periods import row_periods, with_ends
from rerail_plugins.readers.demand.subtotals import subtotals
from rerail_plugins.readers.wording import some

# More stations tell readings from counts more surely, but each is read once more.
_SAMPLED_STATIONS = 8
_MOST_DIGITS = 9  # Of a count. A longer number is past the limit, unless a meter shows it.

CountsBySide = dict[GateSide, list[PassengerCount]]


class CountColumn(NamedTuple):
    """A column of counts, and what its heading says of them."""

    heading: str
    side: GateSide | None = None
    span: WrittenPeriod | None = None
    station: str | None = None


class EntryLayout(NamedTuple):
    """`station` is the column of stations, unless they head the `columns` of counts."""

    station: str | None
    columns: list[CountColumn]

    @property
    def is_long(self) -> bool:
        """Whether each row has one station and one period."""
        return self.station is not None and self.columns[0].span is None

    def described(self) -> str:
        """The layout in words."""
        if self.is_long:
            return "a row for each station and period"
        exits = sum(column.side == "exit" for column in self.columns)
        each = "period" if self.station else "station"
        return f"a column for each {each}: {len(self.columns) - exits} of entries, {exits} of exits"


def read_entries(whole: DemandFile) -> GateCounts:
    """The entries and exits of the chosen rows, be they counts or meter readings."""
    layout = _layout(whole)
    file = chosen_rows(whole, [layout.station or ""])
    roles, headings = _roles(file, layout), [column.heading for column in layout.columns]
    used = [*roles.values(), *headings]
    if not file.day_column:
        check_other_dates(file, used, may_be_longer=False)
    if layout.station and layout.columns[0].span:
        _check_other_columns(file, [layout.station, *headings])
    _report_sides(file, layout)
    sample = _sample(file, layout)
    if are_readings(sample, *_meters(sample, layout)):
        meters = _meters(file, layout)[0]
        counts = _from_readings(whole, file, layout, meters)
        gates = " and ".join(map(repr, meters.columns)) or "station"
        file.explain(f"meter readings, by {gates}", roles, [*headings, *meters.columns])
    else:
        counts = _counts(file, layout)
        check_repeats(file, counts["entry"], used)
        _warn_of_overlaps(file, counts["entry"])
        warn_of_missing_periods(file, counts["entry"])
        file.explain(f"counts, with {layout.described()}", roles, headings)
    if counts["exit"] and not counts["entry"]:
        raise no_entries(file)
    exits = PassengerCounts(file.table, counts["exit"]) if counts["exit"] else None
    return GateCounts(PassengerCounts(file.table, counts["entry"]), exits)


def no_entries(file: DemandFile) -> InputError:
    """The error for a file whose rows were all taken for exits."""
    if file.options.marks:
        return file.error("has exits but no entries: no row has a value that `marks` gives for one")
    return file.error(
        'has exits but no entries; give the values with `marks = { entry = ["..."] }`'
    )


def period_columns(file: DemandFile) -> list[CountColumn]:
    """The columns that are headed by a period, such as `07:00-08:00`."""
    split = ((heading, *split_side(heading)) for heading in file.table.header)
    return [
        CountColumn(heading, side, span)
        for heading, side, rest in split
        if (span := parse_span(rest)) and not _is_summary(file, rest)
    ]


def station_columns(file: DemandFile) -> list[CountColumn]:
    """Stations head the columns only where no column holds them."""
    if _named_station(file) or not file.time_column():
        return []
    sums = subtotals(file.table.header).difference(file.lookup.labels)
    headings = [h for h in file.table.header if h not in sums and not _is_known(file, h)]
    split = [(h, *split_side(h)) for h in headings]
    columns = [
        CountColumn(h, station=h) if file.lookup.on_line(h) else CountColumn(h, side, station=rest)
        for h, side, rest in split
        if rest and not file.is_total(rest)
    ]
    columns = [
        column
        for column in columns
        if not (
            file.lookup.is_unknown(column.station or "") and file.holds_no_counts(column.heading)
        )
    ]
    return columns if any(file.lookup.on_line(c.station or "") for c in columns) else []


def side_column(file: DemandFile, side: GateSide) -> str | None:
    """A column such as `Tap-ins` or `进站人数`, whose heading says nothing but the side."""
    return next((h for h in file.table.header if side_of(h) == side), None)


def _layout(file: DemandFile) -> EntryLayout:
    count, exits = _count_columns(file)
    hours = period_columns(file)
    named = _named_station(file)
    if hours and not (file.time_column() and count):
        station = named or label_column(file, [column.heading for column in hours])
        return EntryLayout(file.station_column("station", station), _paired(file, hours))
    if stations := station_columns(file):
        return EntryLayout(None, stations)
    station = file.station_column("station", named or file.require("station"))
    _time_columns(file)
    count = count or file.require("count", "total")
    beside = [CountColumn(exits, "exit")] if exits and exits != count else []
    # Beside `boardings`, IN and OUT are the ways that trains go, unless an option says otherwise.
    rows_are_marked = file.options.marks or file.named_column("direction")
    holds_only_entries = (beside or says_entries(count)) and not rows_are_marked
    return EntryLayout(
        station, [CountColumn(count, "entry" if holds_only_entries else None), *beside]
    )


def _roles(file: DemandFile, layout: EntryLayout) -> dict[str, str | None]:
    roles = {"station": layout.station, "date": file.day_column}
    if layout.columns[0].span is None:
        roles["start"], roles["end"] = _time_columns(file)
    if layout.is_long:
        for column in layout.columns:
            roles["exits" if column.side == "exit" else "count"] = column.heading
    return roles | {"direction": _side_marks(file, layout)}


def _side_marks(file: DemandFile, layout: EntryLayout) -> str | None:
    """The column that tells entries from exits, unless the headings of the counts all do."""
    return None if all(column.side for column in layout.columns) else file.direction_column()


def _report_sides(file: DemandFile, layout: EntryLayout) -> None:
    """Where a heading says entries and a row's mark says exit, show which of them was believed."""
    counts, column = layout.columns[0].heading, file.direction_column()
    if not (column and layout.is_long):
        return
    cells = dict.fromkeys(file.table.texts(column))
    exits = some(repr(cell) for cell in cells if side_of(cell, file.options.marks) == "exit")
    if not exits:
        return
    rows = f"rows with {exits} under {column!r}"
    if layout.columns[0].side:
        file.guess(f"{counts!r} holds entries, even in {rows}")
    elif says_entries(counts):
        file.warn(f"{rows} were read as exits, though the counts are headed {counts!r}")


def _time_columns(file: DemandFile) -> tuple[str | None, str | None]:
    if file.column("end") and not (file.column("start") or file.table.find("from")):
        return None, file.column("end")
    return file.require("start", "from"), file.column("end") or file.table.find("to")


def _count_columns(file: DemandFile) -> tuple[str | None, str | None]:
    """Those of entries and exits. Beside a plain count, a lone `entry` or `exit` names a door."""
    plain, exits = file.column("count"), file.column("exits")
    entries, leaving = side_column(file, "entry"), exits or side_column(file, "exit")
    if entries and (leaving or not plain):
        return file.named_column("count") or file.table.find("entries") or entries, leaving
    return plain, exits


def _named_station(file: DemandFile) -> str | None:
    return file.column("station") or file.table.find("origin", "origin station", "name")


def _is_known(file: DemandFile, heading: str) -> bool:
    return heading in map(file.column, HEADINGS) or heading in file.where_columns()


def _is_summary(file: DemandFile, text: str) -> bool:
    return any(map(file.is_total, (text, *text.split())))


def _paired(file: DemandFile, columns: list[CountColumn]) -> list[CountColumn]:
    """Beside a column of entries, one for the same period with no side is their total."""
    entered = {column.span for column in columns if column.side == "entry"}
    counted = {column.span for column in columns if column.side != "exit"}
    if lone := [column.heading for column in columns if column.span not in counted]:
        file.warn(f"no column has the entries that go with {some(map(repr, lone))}")
    return [column for column in columns if column.side or column.span not in entered]


def _sample(file: DemandFile, layout: EntryLayout) -> DemandFile:
    """The rows of a few stations are enough to tell readings from counts."""
    labels = file.table.texts(layout.station or "")
    few = set(list(dict.fromkeys(labels))[:_SAMPLED_STATIONS])
    return file.keeping(label in few for label in labels)


def _meters(file: DemandFile, layout: EntryLayout) -> tuple[MeterColumns, list[PassengerCount]]:
    """The numbers as they would be if they were readings, each taken at the start of its period."""
    quiet = evolve(file.quiet(), are_moments=True)
    used = [layout.station or "", *(column.heading for column in layout.columns)]
    entries = _counts(quiet, layout, as_readings=True)["entry"]
    return meter_columns(file, entries, used), entries


def _from_readings(
    whole: DemandFile, file: DemandFile, layout: EntryLayout, meters: MeterColumns
) -> CountsBySide:
    """The day's last interval ends with the first reading of the next day."""
    days = [file]
    if file.options.date and file.day_column:
        tomorrow = evolve(file.options, date=file.options.date + datetime.timedelta(days=1))
        with suppress(InputError):
            days.append(
                chosen_rows(evolve(whole.quiet(), options=tomorrow), [layout.station or ""])
            )
    readings: dict[GateSide, list[tuple[Meter, PassengerCount, int]]] = {"entry": [], "exit": []}
    for at, day in enumerate(days):
        shown = _counts(evolve(day, are_moments=True), layout, as_readings=True)
        for side, own in readings.items():
            own += [(meter, one, at * DAY) for meter, one in meters.of(day.table, shown[side])]
    counts = {side: counts_between_readings(file, own, side) for side, own in readings.items()}
    warn_of_silent_meters(whole, layout.station, meters, readings["entry"])
    return counts


def _counts(file: DemandFile, layout: EntryLayout, as_readings: bool = False) -> CountsBySide:
    table = file.table
    counts: CountsBySide = {"entry": [], "exit": []}
    labels = table.texts(layout.station, required=True) if layout.station else [""] * len(table)
    sides = _row_sides(file, _side_marks(file, layout))
    for column, periods in _periods(file, layout.columns):
        required = layout.is_long and column.side != "exit"
        amounts = _amounts(file, column.heading, required, as_readings)
        rows = enumerate(zip(labels, periods, sides, amounts, strict=True))
        for row, (label, period, side, amount) in rows:
            label, side = column.station or label, column.side or side
            if amount is None and (layout.is_long or as_readings):
                continue  # Only in a wide table of counts is a blank a zero.
            if label and period and side:
                counts[side].append(PassengerCount(label, "", period, amount or 0.0, row))
    return counts


def _amounts(
    file: DemandFile, column: str, required: bool, as_readings: bool
) -> list[float | None]:
    """A meter may stand higher than any count may."""
    if not as_readings:
        return file.table.numbers(column, required=required)
    cells = file.table.texts(column)
    is_high = [len(cell) > _MOST_DIGITS and cell.isdecimal() for cell in cells]
    low_cells = ["" if high else cell for high, cell in zip(is_high, cells, strict=True)]
    low_numbers = file.table.with_column(column, low_cells).numbers(column)
    rows = zip(is_high, cells, low_numbers, strict=True)
    return [float(cell) if high else number for high, cell, number in rows]


def _row_sides(file: DemandFile, column: str | None) -> Sequence[GateSide | None]:
    if not column:
        return ["entry"] * len(file.table)
    cells = file.table.texts(column)
    sides = {cell: side_of(cell, file.options.marks) for cell in dict.fromkeys(cells)}
    if others := [cell for cell, side in sides.items() if not side and not file.is_total(cell)]:
        advice = "; `marks` says which values are"
        file.warn(
            f"rows with {some(map(repr, others))} under {column!r} are neither entries nor exits, "
            f"and were left out{'' if file.options.marks else advice}"
        )
    return [sides[cell] for cell in cells]


def _periods(
    file: DemandFile, columns: list[CountColumn]
) -> Iterator[tuple[CountColumn, Sequence[TimeBand | None]]]:
    """Each column, with the period of each of its rows."""
    if columns[0].span is None:
        periods = row_periods(file, *_time_columns(file))
        yield from ((column, periods) for column in columns)
        return
    for is_exit in False, True:
        own = [column for column in columns if (column.side == "exit") == is_exit]
        for column, period in _heading_periods(file, own):
            yield column, [period] * len(file.table)


def _heading_periods(
    file: DemandFile, columns: list[CountColumn]
) -> Iterator[tuple[CountColumn, TimeBand]]:
    periods = with_ends(file, past_midnight(column.span for column in columns if column.span))
    for column, period in zip(columns, periods, strict=True):
        if periods.count(period) > 1:
            raise file.error(f"header: the period {column.heading!r} has more than one column")
        if period[1] <= period[0]:
            raise file.error(f"header: the period {column.heading!r} does not end after it starts")
        inside = [p for p in periods if p != period and period[0] <= p[0] and p[1] <= period[1]]
        if sum(end - start for start, end in inside) >= period[1] - period[0]:
            file.warn(f"the column {column.heading!r} sums up others, and was not used")
        else:
            yield column, period


def _check_other_columns(file: DemandFile, used: list[str]) -> None:
    """A column of counts whose heading is not a period must not be dropped unnoticed."""
    table = file.table
    known = {*used, file.column("date"), *map(table.find, HEADINGS["station"])}
    known |= {
        file.direction_column(),
        *file.where_columns(),
        *(column.heading for column in period_columns(file)),
    }
    unread = [
        heading
        for heading in table.header
        if heading not in known
        and not _is_summary(file, heading)
        and any(cell[:1].isdecimal() for cell in table.texts(heading))
    ]
    first, last = table.header.index(used[1]), table.header.index(used[-1])
    for heading in unread:
        if first < table.header.index(heading) < last or heading[0].isdecimal():
            raise file.error(
                f"header: {heading!r} is not a period such as 07:00-08:00. If it holds no "
                f"counts, set {file.options.ignore_advice(heading)}"
            )
    if unread:
        file.warn(f"these columns are not periods, and were not used: {some(unread)}")


def _warn_of_overlaps(file: DemandFile, items: list[PassengerCount]) -> None:
    ends: dict[str, int] = {}
    overlapping: dict[str, None] = {}
    for label, (start, end) in sorted({(i.origin, i.period) for i in items if i.period}):
        if start < ends.get(label, 0):
            overlapping[label] = None
        ends[label] = max(end, ends.get(label, 0))
    if overlapping:
        file.warn(f"periods overlap, and their counts were added up, at {some(overlapping)}")
