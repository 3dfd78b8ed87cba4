"""One demand file, and the meaning of its columns."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import compress, count

from attrs import evolve, field, frozen

from rerail import InputError, Reading, Table
from rerail_plugins.readers.demand.entry_or_exit import side_of
from rerail_plugins.readers.demand.headings import HEADINGS, TOTALS
from rerail_plugins.readers.demand.id_or_name import id_or_name
from rerail_plugins.readers.demand.numeric_times import are_numbers
from rerail_plugins.readers.demand.option_use import OptionUse
from rerail_plugins.readers.demand.options import DemandOptions
from rerail_plugins.readers.demand.periods import parse_span
from rerail_plugins.readers.demand.station_lookup import StationLookup, spelling
from rerail_plugins.readers.wording import some

_TOTALS = set(map(spelling, TOTALS))


@frozen
class DemandFile:
    """A demand file's rows, with all that is needed to make sense of them.

    A file `is_demand` if it says how many come, and not only where they go. `named` maps a role to
    the heading that `columns` gives for it. `day_column` is the one by which the day was chosen.
    Its times `are_moments` if they are those of meter readings, which have no length.
    """

    table: Table
    options: DemandOptions
    lookup: StationLookup
    reading: Reading
    use: OptionUse
    is_demand: bool
    named: Mapping[str, str | None] = field(factory=dict)
    day_column: str | None = None
    are_moments: bool = False

    def with_table(self, table: Table) -> "DemandFile":
        """The file with these rows, less the columns to `ignore`. Places count those too."""
        named = {role: table.locate(getattr(self.options.columns, role)) for role in HEADINGS}
        return evolve(self, table=table.without(*self.options.ignore), named=named)

    def column(self, role: str) -> str | None:
        """The column for a role: the one that `columns` gives, or else one of a known heading."""
        if named := self.named_column(role):
            return named
        known = self.table.find(*HEADINGS[role])
        has_another_role = role in ("start", "end") and known in self.named.values()
        return None if has_another_role else known

    def time_column(self) -> str | None:
        """The column with the start of each row's period, or else that with its end."""
        return self.column("start") or self.column("end")

    def named_column(self, role: str) -> str | None:
        """The column that `columns` gives for the role, by heading or by place."""
        heading = self.named.get(role)
        return heading if heading in self.table.header else None

    def where_columns(self) -> list[str]:
        """The columns by which `where` chooses rows."""
        return list(filter(None, map(self.table.locate, self.options.where)))

    def station_column(self, role: str, column: str) -> str:
        """The column that says which station a row is for, where it has both an id and a name."""
        if self.named_column(role):
            return column
        return id_or_name(self.table, role, column, self.lookup, self.options, self.warn)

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

    def require(self, role: str, *otherwise: str) -> str:
        """The column for a role, or else one with a heading among `otherwise`. Raises if none."""
        if column := self.column(role) or self.table.find(*otherwise):
            return column
        advice = f"Name yours with {self.options.column_advice(role)}"
        if role == "count" and self.is_demand and not self.options.rows:
            advice += ', or set `rows = "taps"` if each row is one passenger'
        if role == "start" and self.column("count") and not self.options.columns.end:
            advice += f", or {self.options.column_advice('end')} if each time ends its period"
        usual = "passengers" if role == "count" else HEADINGS[role][0]
        found = some(map(_without_cards, self.table.header), 12)
        raise self.error(f"header: no column {usual!r}; found {found}. {advice}")

    def holds_dates(self, column: str) -> bool:
        """Whether all its cells are dates. Excel's serial numbers are too like counts to tell."""
        cells = set(self.table.texts(column)) - {""}
        if not cells or any(re.fullmatch(r"\d{1,5}(?:[.,]\d+)?", cell) for cell in cells):
            return False
        return all(are_dates(cells))

    def holds_no_counts(self, column: str) -> bool:
        """Whether it holds words or dates, and so is not a station's column."""
        starts = {cell[0] for cell in self.table.texts(column) if cell}
        is_text = any(map(str.isalpha, starts)) and not any(map(str.isdecimal, starts))
        return is_text or self.holds_dates(column)

    def explain(
        self, layout: str, roles: Mapping[str, str | None], others: Collection[str] = ()
    ) -> None:
        """Record which column was taken for what. The `others` that were used have no role."""
        taken = {role: heading for role, heading in roles.items() if heading}
        used = {*taken.values(), *others}
        parts = [layout, ", ".join(f"{role} = {_without_cards(h)!r}" for role, h in taken.items())]
        if unused := [h for h in self.table.header if h not in {*used, *self.where_columns()}]:
            parts.append(f"not used: {some((repr(_without_cards(h)) for h in unused), 12)}")
        self.guess("; ".join(parts))
        # Where stations head the columns, a role also keeps a column from being taken for one.
        has_stations = any(map(self.lookup.on_line, self.table.header))
        for role in HEADINGS:
            if (heading := self.named_column(role)) and (heading in used or has_stations):
                self.use.applied.add(f"columns.{role}")
        if "date" in taken:
            self.use.applied |= {"date", "date_order"}
        if "direction" in taken:
            self.use.applied.add("marks")

    def quiet(self) -> "DemandFile":
        """The same rows, for a trial reading that reports nothing."""
        reading = evolve(self.reading, findings=type(self.reading.findings)())
        return evolve(self, table=self.table.quiet(), reading=reading, use=OptionUse(self.options))

    def error(self, cause: str) -> InputError:
        """An error that names this file."""
        return InputError(f"{self.table.source}: {cause}")

    def warn(self, cause: str) -> None:
        """Record a warning that names this file."""
        self.reading.findings.warn(f"{self.table.source}: {cause}")

    def guess(self, cause: str) -> None:
        """Record how this file was understood."""
        self.reading.findings.guess(f"{self.table.source}: {cause}")

    def is_total(self, label: str) -> bool:
        """Whether a label such as `Total` marks a sum, and not a station."""
        return spelling(label) in _TOTALS and self.lookup.is_unknown(label)

    def keeping(self, wanted: Iterable[bool]) -> "DemandFile":
        """The file with only the rows that are `wanted`."""
        rows = list(compress(count(), wanted))
        return self if len(rows) == len(self.table) else evolve(self, table=self.table.select(rows))

    def date_column(self) -> str | None:
        """The column of dates, or else of times that carry their dates."""
        column, start = self.column("date"), self.time_column()
        if column and (column.casefold() != "day" or _has_year(self._first_cell(column))):
            return column
        if not start or not _has_year(first := self._first_cell(start)) or parse_span(first):
            return None
        return None if are_numbers(set(self.table.texts(start)), above=-1) else start

    def _first_cell(self, column: str) -> str:
        return next(filter(None, self.table.texts(column)), "")


def are_dates(cells: Iterable[str]) -> Iterator[bool]:
    """For each cell, whether it is a date with either the day or the month first."""
    for cell in cells:
        table = Table.of("date", [cell])
        yield any(table.dates("date", "day-first") + table.dates("date", "month-first"))


def _without_cards(heading: str) -> str:
    """What was taken for the header may be a row, with a card's number."""
    return re.sub(r"\S*\d{5}\S*", "...", heading)


def _has_year(text: str) -> bool:
    """Whether it starts with a date. Excel puts bare times in 1899 or 1900."""
    date = text.replace("T", " ").split(":")[0].rpartition(" ")[0] if ":" in text else text
    if re.fullmatch(r"\d\d?[.,]\d+", text) or "1899" in date or "1900" in date:
        return False
    return sum(map(str.isdecimal, date)) >= 4
