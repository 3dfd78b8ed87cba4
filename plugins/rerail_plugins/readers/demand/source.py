"""One demand file: its rows for the chosen day, and the meaning of its columns."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import compress, count
from pathlib import Path

from attrs import asdict, evolve, frozen

from rerail import InputError, Reading, Table, did_you_mean, read_table
from rerail_plugins.readers.demand.options import DemandOptions
from rerail_plugins.readers.demand.periods import (
    HOUR,
    Period,
    Span,
    closing,
    parse_span,
    usual_length,
)
from rerail_plugins.readers.demand.places import Places, spelling
from rerail_plugins.readers.wording import some


def _of_station(*words: str) -> tuple[str, ...]:
    endings = ("", " id", " code", " name", " station", " station id", " station name", " stop id")
    return tuple(word + ending for word in words for ending in endings)


_HOURS = ("hour", "hr", "hour of day", "start hour")
HEADINGS = {
    "station": _of_station("station", "stop"),
    "origin": _of_station("origin", "from", "entry", "orig", "source"),
    "destination": _of_station("destination", "to", "exit", "dest"),
    "date": ("date", "service date", "business date", "travel date", "operating date", "day"),
    "start": (
        *("start", "start time", "from time", "time from", "period start", "time", *_HOURS),
        *("period", "time period", "time band", "time slot", "interval", "timestamp", "datetime"),
    ),
    "end": ("end", "end time", "to time", "time to", "period end", "end hour", "until"),
    "count": (
        *("entries", "passengers", "count", "ridership", "riders", "journeys", "trips", "num"),
        *("number", "pax", "boardings", "taps", "passenger count", "volume", "flow", "demand"),
    ),
    "share": ("share", "shares", "percent", "percentage", "proportion", "fraction", "weight"),
}
_TOTALS = {"total", "totals", "grandtotal", "subtotal", "sum", "all", "allstations", "dailytotal"}
_TOTALS |= {"\u5408\u8ba1", "\u603b\u8ba1"}


@frozen
class Source:
    table: Table
    options: DemandOptions
    places: Places
    reading: Reading

    @classmethod
    def open(
        cls, path: Path, sheet: str | None, options: DemandOptions, places: Places, reading: Reading
    ) -> "Source":
        own = [name for name in asdict(options.columns).values() if name]
        table = read_table(
            path,
            reading.findings,
            columns=[*own, *(name for names in HEADINGS.values() for name in names)],
            names=places.labels,
            part=sheet,
            encoding=options.encoding,
            decimal=options.decimal,
        )
        return cls(table, options, places, reading)

    def column(self, role: str) -> str | None:
        own = getattr(self.options.columns, role)
        return self.table.find(own or "", *HEADINGS[role])

    def require(self, role: str, *otherwise: str) -> str:
        if column := self.column(role) or self.table.find(*otherwise):
            return column
        raise self.error(
            f"header: no column {HEADINGS[role][role == 'count']!r}; found "
            f'{some(self.table.header, 12)}. Name yours with `columns = {{ {role} = "..." }}`'
        )

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.table.source}: {cause}")

    def warn(self, cause: str) -> None:
        self.reading.findings.warn(f"{self.table.source}: {cause}")

    def is_total(self, label: str) -> bool:
        return spelling(label) in _TOTALS and self.places.is_stranger(label)

    def narrowed(self, labels: Iterable[str], any_day: bool = False) -> "Source":
        """Only the rows of the chosen day and of `where`, without totals in the `labels` columns.

        With `any_day`, a file of a single day is used even if that is another day.
        """
        source = self
        for column in filter(None, (*labels, self.column("date"), self.column("start"))):
            cells = source.table.texts(column)
            if totals := set(filter(self.is_total, set(cells))):
                source = source.keeping([cell not in totals for cell in cells])
        if not len(source.table):
            raise self.error("has no rows")
        for column, value in self.options.where.items():
            source = source.where(column, value)
        return source.on_date(any_day)

    def periods(self, start: str, end: str | None) -> list[Period | None]:
        """The period of each row of a long table."""
        in_days = _are_day_fractions({*self.table.texts(start), *self.table.texts(end or "")})
        spans = self._spans(start, in_days)
        if end:
            pairs = zip(spans, self._spans(end, in_days), strict=True)
            spans = [a and b and Span(a.start, closing(a.start, b.start)) for a, b in pairs]
        distinct = [span for span in dict.fromkeys(spans) if span]
        hourly = start == self.table.find(*_HOURS)
        periods = dict(zip(distinct, self.closed(distinct, hourly), strict=True))
        for span in [span for span, (first, last) in periods.items() if last <= first]:
            self.table.report(spans.index(span), "the period does not end after it starts")
            del periods[span]
        return [periods.get(span) if span else None for span in spans]

    def closed(self, spans: Sequence[Span], hourly: bool = False) -> list[Period]:
        """The spans, each with an end."""
        open_ended = any(span.end is None for span in spans)
        length = (self.options.interval or self._length(spans, hourly)) if open_ended else 0
        return [(s.start, s.start + length if s.end is None else s.end) for s in spans]

    def _length(self, spans: Sequence[Span], hourly: bool) -> int:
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

    def _spans(self, column: str, in_days: bool) -> list[Span | None]:
        """What is not a period such as `7-8` may still be a time with a date, or Excel's."""
        cells = self.table.texts(column)
        spans = {text: None if in_days else parse_span(text) for text in set(cells)}
        unread = [row for row, text in enumerate(cells) if spans[text] is None]
        times = self.table.select(unread).times(column, required=True)
        for row, time in zip(unread, times, strict=True):
            spans[cells[row]] = None if time is None else Span(time)
        return list(map(spans.get, cells))

    def keeping(self, wanted: Iterable[bool]) -> "Source":
        rows = list(compress(count(), wanted))
        return self if len(rows) == len(self.table) else evolve(self, table=self.table.select(rows))

    def where(self, column: str, value: str) -> "Source":
        if not self.table.find(column):
            self.warn(f"has no column {column!r}, so `where` leaves out none of its rows")
            return self
        cells = self.table.texts(column)
        kept = self.keeping(cell.casefold() == value.casefold() for cell in cells)
        if not len(kept.table):
            hint = did_you_mean(value, sorted(set(cells)))
            raise self.error(f"no row has {value!r} in the column {column!r}{hint}")
        return kept

    def on_date(self, any_day: bool) -> "Source":
        wanted = self.options.date
        column = self._date_column()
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

    def _date_column(self) -> str | None:
        """The column of dates, or else of times that carry their dates."""
        column, start = self.column("date"), self.column("start")
        if column and (column.casefold() != "day" or _has_year(self.table.texts(column)[0])):
            return column
        first = self.table.texts(start)[0] if start else ""
        return start if _has_year(first) and not parse_span(first) else None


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
