"""One demand file: its rows for the chosen day, and the meaning of its columns."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import compress, count

from attrs import evolve, frozen

from rerail import InputError, Reading, Table, did_you_mean
from rerail_plugins.readers.demand.entry_or_exit import side_of
from rerail_plugins.readers.demand.headings import HEADINGS, HOURS, TOTALS
from rerail_plugins.readers.demand.id_or_name import id_or_name
from rerail_plugins.readers.demand.numeric_times import (
    TIME_UNIT_ADVICE,
    are_numbers,
    seconds_of,
    unit_shown,
)
from rerail_plugins.readers.demand.options import DemandOptions
from rerail_plugins.readers.demand.periods import (
    HOUR,
    TimeBand,
    WrittenPeriod,
    parse_span,
    true_end,
    usual_length,
)
from rerail_plugins.readers.demand.station_lookup import StationLookup, spelling
from rerail_plugins.readers.wording import some

_TOTALS = set(map(spelling, TOTALS))


@frozen
class DemandFile:
    """A demand file's rows, with all that is needed to make sense of them."""

    table: Table
    options: DemandOptions
    lookup: StationLookup
    reading: Reading

    def column(self, role: str) -> str | None:
        """The column for a role: the one that `columns` gives, or else one of a known heading."""
        return self.named_column(role) or self.table.find(*HEADINGS[role])

    def named_column(self, role: str) -> str | None:
        """The column that `columns` gives for the role, by heading or by place."""
        own, header = getattr(self.options.columns, role), self.table.header
        if isinstance(own, int):
            return self.table.find(f"column {own}") or (
                header[own - 1] if 0 < own <= len(header) else None
            )
        return self.table.find(own or "", f"column {own}")

    def station_column(self, role: str, column: str) -> str:
        """The column that says which station a row is for, where it has both an id and a name."""
        if self.named_column(role):
            return column
        return id_or_name(self.table, role, column, self.lookup, self.warn)

    def direction_column(self, by_content: bool = False) -> str | None:
        """The column that tells entries from exits, if one does."""
        if column := self.named_column("direction"):
            return column
        named = [h for name in HEADINGS["direction"] if (h := self.table.find(name))]
        for column in (*named, *(self.table.header if by_content or self.options.marks else ())):
            cells = Counter(self.table.texts(column))
            marked = sum(n for cell, n in cells.items() if side_of(cell, self.options.marks))
            is_mostly_marked = 2 * marked > len(self.table)
            if is_mostly_marked or (marked and column in named):
                return column
        return None

    def time_unit(self, column: str, cells: Collection[str]) -> str | None:
        """The unit of a column of times that are plain numbers."""
        if self.options.time_unit and are_numbers(cells, above=-1):
            return self.options.time_unit
        if not are_numbers(cells):
            return None
        if not (unit := unit_shown(column, cells)):
            raise self.error(
                f"{column}: the times may be seconds after midnight or HHMMSS; {TIME_UNIT_ADVICE}"
            )
        if unit == "seconds":
            self.warn(
                f"{column} was read as seconds after midnight. If that is wrong, {TIME_UNIT_ADVICE}"
            )
        return unit

    def require(self, role: str, *otherwise: str) -> str:
        """The column for a role, or else one with a heading among `otherwise`. Raises if none."""
        if column := self.column(role) or self.table.find(*otherwise):
            return column
        hint = ', or set `rows = "taps"` if each row is one passenger' * (role == "count")
        # What was taken for the header may be a row, with a card's number.
        found = some((re.sub(r"\S*\d{5}\S*", "...", heading) for heading in self.table.header), 12)
        raise self.error(
            f"header: no column {HEADINGS[role][role == 'count']!r}; found "
            f'{found}. Name yours with `columns = {{ {role} = "..." }}`{hint}'
        )

    def quiet(self) -> "DemandFile":
        """The same rows, for a trial reading that reports nothing."""
        reading = evolve(self.reading, findings=type(self.reading.findings)())
        return evolve(self, table=self.table.quiet(), reading=reading)

    def error(self, cause: str) -> InputError:
        """An error that names this file."""
        return InputError(f"{self.table.source}: {cause}")

    def warn(self, cause: str) -> None:
        """Record a warning that names this file."""
        self.reading.findings.warn(f"{self.table.source}: {cause}")

    def is_total(self, label: str) -> bool:
        """Whether a label such as `Total` marks a sum, and not a station."""
        return spelling(label) in _TOTALS and self.lookup.is_unknown(label)

    def chosen_rows(self, labels: Iterable[str], any_day: bool = False) -> "DemandFile":
        """Only the rows of the chosen day and of `where`, without totals in the `labels` columns.

        With `any_day`, a file of a single day is used even if that is another day.
        """
        file = self
        for column in filter(None, (*labels, self.column("date"), self.column("start"))):
            cells = file.table.texts(column)
            if totals := set(filter(self.is_total, set(cells))):
                file = file.keeping([cell not in totals for cell in cells])
        if not len(file.table):
            raise self.error("has no rows")
        for column, value in self.options.where.items():
            file = file.where(column, value)
        return file.on_date(any_day)

    def periods(self, start: str, end: str | None) -> list[TimeBand | None]:
        """The period of each row of a long table."""
        in_days = _are_day_fractions({*self.table.texts(start), *self.table.texts(end or "")})
        unit = self.time_unit(
            start, {*self.table.texts(start), *self.table.texts(end or "")} - {""}
        )
        spans = self._spans(start, in_days, unit)
        if end:
            pairs = zip(spans, self._spans(end, in_days, unit), strict=True)
            spans = [
                a and b and WrittenPeriod(a.start, true_end(a.start, b.start)) for a, b in pairs
            ]
        distinct = [span for span in dict.fromkeys(spans) if span]
        hourly = start == self.table.find(*HOURS)
        periods = dict(zip(distinct, self.with_ends(distinct, hourly), strict=True))
        for span in [span for span, (first, last) in periods.items() if last <= first]:
            self.table.report(spans.index(span), "the period does not end after it starts")
            del periods[span]
        return [periods.get(span) if span else None for span in spans]

    def with_ends(self, spans: Sequence[WrittenPeriod], hourly: bool = False) -> list[TimeBand]:
        """The spans, each with an end."""
        open_ended = any(span.end is None for span in spans)
        length = (self.options.interval or self._length(spans, hourly)) if open_ended else 0
        return [(s.start, s.start + length if s.end is None else s.end) for s in spans]

    def _length(self, spans: Sequence[WrittenPeriod], hourly: bool) -> int:
        length, certain = usual_length(spans, hourly)
        advice = "add a column 'end', or set `interval` to the seconds that each count covers"
        if length is None:
            raise self.error(f"does not say how long its period lasts; {advice}")
        if not certain:
            self.warn(f"each count was taken to cover {length:,} s. If that is wrong, {advice}")
        starts = [span.start for span in spans]
        if min(starts) == HOUR and max(starts) >= 24 * HOUR:
            self.warn("the hours are numbered from 1, which was taken as 01:00 to 02:00")
        return length

    def _spans(self, column: str, in_days: bool, unit: str | None) -> list[WrittenPeriod | None]:
        """What is not a period such as `7-8` may still be a time with a date, or Excel's."""
        cells = self.table.texts(column)
        spans = {text: None if in_days else _span(text, unit) for text in set(cells)}
        unread = [row for row, text in enumerate(cells) if spans[text] is None]
        if not in_days and (number := next((cells[r] for r in unread if cells[r].isdecimal()), "")):
            raise self.error(
                f"{column}: {number!r} is not a time; write HH:MM, or {TIME_UNIT_ADVICE}"
            )
        times = self.table.select(unread).times(column, required=True)
        for row, time in zip(unread, times, strict=True):
            spans[cells[row]] = None if time is None else WrittenPeriod(time)
        return list(map(spans.get, cells))

    def keeping(self, wanted: Iterable[bool]) -> "DemandFile":
        """The file with only the rows that are `wanted`."""
        rows = list(compress(count(), wanted))
        return self if len(rows) == len(self.table) else evolve(self, table=self.table.select(rows))

    def where(self, column: str, value: str) -> "DemandFile":
        if not self.table.find(column):
            self.warn(f"has no column {column!r}, so `where` leaves out none of its rows")
            return self
        cells = self.table.texts(column)
        kept = self.keeping(cell.casefold() == value.casefold() for cell in cells)
        if not len(kept.table):
            hint = did_you_mean(value, sorted(set(cells)))
            raise self.error(f"no row has {value!r} in the column {column!r}{hint}")
        return kept

    def on_date(self, any_day: bool) -> "DemandFile":
        """The file with only the rows of the chosen day."""
        wanted = self.options.date
        column = self.date_column()
        if not column or (wanted is None and len(set(self.table.texts(column))) == 1):
            return self
        dates = self.table.dates(column, self.options.date_order)
        held = sorted(filter(None, set(dates)))
        if wanted in held:
            return self.keeping([date == wanted for date in dates])
        if None in dates:
            raise InputError  # The bad dates are reported, and the day may be among them.
        if len(held) == 1 and (wanted is None or any_day):
            if wanted:
                self.warn(f"is for {held[0]}, and its shares were used for {wanted}")
            return self
        span = f"{len(held)} dates from {held[0]} to {held[-1]}" if held[1:] else f"only {held[0]}"
        if wanted is None:
            raise self.error(f"holds {span}; choose one with `date` under [demand]")
        raise self.error(f"has no rows for the date {wanted}; it holds {span}")

    def date_column(self) -> str | None:
        """The column of dates, or else of times that carry their dates."""
        column, start = self.column("date"), self.column("start")
        if column and (column.casefold() != "day" or _has_year(self.table.texts(column)[0])):
            return column
        cells = self.table.texts(start) if start else [""]
        is_dated = _has_year(cells[0]) and not parse_span(cells[0])
        return start if is_dated and not are_numbers(set(cells), above=-1) else None


def _span(text: str, unit: str | None) -> WrittenPeriod | None:
    if unit is None:
        return parse_span(text)
    seconds = seconds_of(text, unit)
    return None if seconds is None else WrittenPeriod(seconds)


def _are_day_fractions(cells: Collection[str]) -> bool:
    """`0.25` is Excel's 06:00, unless it stands among times written like `7.30`."""
    fractions = any(re.fullmatch(r"0[.,]\d*[1-9]\d*", cell) for cell in cells)
    return fractions and not any(re.fullmatch(r"([2-9]|\d\d)[.,]\d+", cell) for cell in cells)


def _has_year(text: str) -> bool:
    """Whether it starts with a date. Excel puts bare times in 1899 or 1900."""
    date = text.replace("T", " ").split(":")[0].rpartition(" ")[0] if ":" in text else text
    if re.fullmatch(r"\d\d?[.,]\d+", text) or "1899" in date or "1900" in date:
        return False
    return sum(map(str.isdecimal, date)) >= 4
