"""An option that applies to nothing in the files is a mistake, and is refused."""

from collections.abc import Iterator

from attrs import asdict, define, field

from rerail import RowFilter, Table, did_you_mean
from rerail_plugins.readers.demand.options import DemandOptions

_WHY_IDLE = {
    "date": "no file has a column of dates",
    "date_order": "no file has a column of dates",
    "station_names": "no file has any of these names",
    "interchanges": "no file has a station off the line",
    "repeats": "no file is a table of counts",
    "interval": "no count lacks the end of its period",
    "rows": "`destinations` holds counts, and no `entries` are given",
    "marks": "no column tells entries from exits by these values",
    "time_unit": "no file has times that are plain numbers",
    "matrix_rows": "`destinations` is not a matrix",
}


@define
class OptionUse:
    """The `tables` that have been opened, and the keys of the options `applied` to them."""

    options: DemandOptions
    tables: list[Table] = field(factory=list)
    applied: set[str] = field(factory=set)

    def unknown_headings(self) -> Iterator[tuple[str, str]]:
        """The key and a cause for each column that an option names, and no file has."""
        options = self.options
        named = [(f"columns.{role}", name) for role, name in options.columns.given()]
        named += [("where", column) for column in options.where]
        absent = [
            (key, name) for key, name in named if not any(t.locate(name) for t in self.tables)
        ]
        for name in options.ignore:
            if all(table.without(name).header == table.header for table in self.tables):
                absent.append(("ignore", name))
        # What was taken for the header may be a row, with a card's number.
        headings = [heading for table in self.tables for heading in table.header]
        words = [heading for heading in headings if sum(map(str.isdecimal, heading)) < 5]
        for key, given in absent:
            yield key, f"no file has a column {given!r}{did_you_mean(str(given), words)}"

    def without_effect(self, row_filter: RowFilter) -> Iterator[tuple[str, str]]:
        """The key and a cause for each option that is set, and was not applied."""
        options, defaults = self.options, DemandOptions()
        idle = {
            key: why
            for key, why in _WHY_IDLE.items()
            if getattr(options, key) != getattr(defaults, key)
        }
        for role, _ in options.columns.given():
            idle[f"columns.{role}"] = f"no file has a layout that needs a {role} column"
        for file, sheet in asdict(options.sheet).items():
            if sheet is not None:
                idle[f"sheet.{file}"] = f"`{file}` names no workbook or zip"
        for key, why in idle.items():
            if key not in self.applied:
                yield key, f"has no effect, as {why}. Take it out{self._otherwise(key)}"
        for cause in row_filter.without_effect():
            yield "where", cause

    def _otherwise(self, key: str) -> str:
        if key != "date" or self.options.columns.date:
            return ""
        return f", or name that column with {self.options.column_advice('date')}"
