"""Rows for the same station and period, which may be ticket types, days, or entries and exits."""

from collections.abc import Collection

from rerail import format_clock
from rerail_plugins.readers.demand.counts import PassengerCount
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.entry_or_exit import says_entries
from rerail_plugins.readers.demand.options import quoted

_MOST_REPORTED = 3


def check_repeats(
    file: DemandFile, items: list[PassengerCount], used: Collection[str | None]
) -> None:
    """Refuse repeated rows unless `repeats` adds them up. The `used` columns gave the items."""
    file.use.applied.add("repeats")
    if file.options.repeats == "add" or len({item[:3] for item in items}) == len(items):
        return
    first_rows: dict[object, int] = {}
    reported: set[int] = set()
    for item in items:
        is_repeat = item[:3] in first_rows
        first = first_rows.setdefault(item[:3], item.row)
        if not is_repeat or item.row in reported:
            continue
        what = " to ".join(filter(None, item[:2]))
        when = f" at {format_clock(item.period[0])}" if item.period else ""
        advice = _advice(file, first, item.row, used)
        file.table.report(item.row, f"{what}{when} is given twice. {advice}")
        reported.add(item.row)
        if len(reported) == _MOST_REPORTED:
            return


def _advice(file: DemandFile, first: int, second: int, used: Collection[str | None]) -> str:
    """What to set depends on the column in which the two rows differ."""
    table, options = file.table, file.options
    differing = [
        heading
        for heading in table.header
        if heading not in used and table.texts(heading)[first] != table.texts(heading)[second]
    ]
    for heading in filter(file.holds_dates, differing):
        return f"The rows are for different days; set {options.column_advice('date', heading)}"
    add = '`repeats = "add"` if such rows add up'
    choices = [heading for heading in differing if heading not in file.where_columns()]
    if not choices:
        return f"Set {add}"
    # A column that numbers the rows differs too, but has the most values.
    column = min(choices, key=lambda heading: len(set(table.texts(heading))))
    one, other = quoted(table.texts(column)[first]), quoted(table.texts(column)[second])
    choose = f"Choose among them, as with `where = {{ {quoted(column)} = {one} }}`"
    if column == file.column("date"):
        return choose
    headings_give_sides = any(says_entries(heading) for heading in used if heading)
    if column == file.column("direction") and not options.marks and not headings_give_sides:
        marks = f"`marks = {{ entry = [{one}], exit = [{other}] }}`"
        return f"{choose}, or set {add}, or say which are entries and exits, as with {marks}"
    return f"{choose}, or set {add}"
