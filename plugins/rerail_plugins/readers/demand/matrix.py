"""Journeys from a matrix, whose rows may be the origins or the destinations."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from rerail_plugins.readers.demand.counts import PassengerCount
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.headings import HEADINGS
from rerail_plugins.readers.demand.periods import TimeBand
from rerail_plugins.readers.demand.subtotals import subtotals

_SUMS = ("entries", "exits")
_AXIS_WORDS = {
    "origins": r"(?:origins?|orig|from|entry|boarding|승차|出发|进站)",
    "destinations": r"(?:destinations?|dest|to|exit|alighting|하차|到达|出站)",
}
_OTHER = {"origins": "destinations", "destinations": "origins"}


def matrix_columns(file: DemandFile, label: str) -> list[str]:
    """The headings that are stations. `label` is the column that names each row's station."""
    table = file.table
    aside = {label, *map(file.column, ("date", "start", "end")), *map(table.find, _SUMS)}
    aside |= {table.find(name) for name in (*HEADINGS["origin"], *HEADINGS["station"], "name")}
    aside |= {*file.where_columns(), *subtotals(table.header)}
    stations: list[str] = []
    for heading in table.header:
        if file.lookup.is_unknown(heading) and (
            heading in aside or file.is_total(heading) or file.holds_no_counts(heading)
        ):
            continue
        if heading in stations:
            raise file.error(f"header: the column {heading!r} appears twice")
        stations.append(heading)
    return stations


def matrix_rows(file: DemandFile, label: str, titles: Mapping[str, Sequence[str]]) -> str:
    """Whether rows are "origins" or "destinations". `titles` stand above each heading."""
    file.use.applied.add("matrix_rows")
    if file.options.matrix_rows:
        rows, reason = str(file.options.matrix_rows), "as `matrix_rows` says"
    elif rows := _corner_axis(label):
        reason = f"as the corner cell {label!r} says"
    else:
        rows, reason = _by_titles(file, label, titles)
    file.guess(f"rows are {rows} and columns are {_OTHER[rows]}, {reason}")
    return rows


def matrix_counts(
    file: DemandFile, label: str, stations: list[str], periods: Sequence[TimeBand | None], rows: str
) -> Iterator[PassengerCount]:
    """Each cell of the columns of `stations`. A blank is zero."""
    labels = file.table.texts(label, required=True)
    for heading in stations:
        cells = zip(labels, periods, file.table.numbers(heading), strict=True)
        for row, (own, period, amount) in enumerate(cells):
            if own and own.casefold() not in _SUMS:
                origin, destination = (own, heading) if rows == "origins" else (heading, own)
                yield PassengerCount(origin, destination, period, amount or 0.0, row)


def _corner_axis(corner: str) -> str:
    """A corner cell such as `From / To` starts with what the rows are. Any other gives ""."""
    for axis, words in _AXIS_WORDS.items():
        if re.match(rf"{words}(?![a-z])", corner.casefold()):
            return axis
    return ""


def _by_titles(
    file: DemandFile, label: str, titles: Mapping[str, Sequence[str]]
) -> tuple[str, str]:
    """What the rows are, and why. A title over the corner names them, and any other the columns."""
    clues: dict[str, str] = {}  # What the rows would be, and the title that says so.
    columns_are_named = False
    for heading, texts in titles.items():
        for text, (axis, words) in product(texts, _AXIS_WORDS.items()):
            if re.fullmatch(rf"\W*{words}\W*(?:stations?|stops?|역|站)?\W*", text.casefold()):
                clues[axis if heading == label else _OTHER[axis]] = text
                columns_are_named |= heading != label
    if not clues:
        return "origins", 'as usual. If that is wrong, set `matrix_rows = "destinations"`'
    # A lone "Destination" over the corner may be merged across all the columns.
    if len(clues) > 1 or ("destinations" in clues and not columns_are_named):
        raise file.error(
            f"its title ({', '.join(map(repr, clues.values()))}) leaves in doubt what the rows "
            'are. Set `matrix_rows = "origins"` or `matrix_rows = "destinations"`'
        )
    [(rows, title)] = clues.items()
    return rows, f"as the title {title!r} says"
