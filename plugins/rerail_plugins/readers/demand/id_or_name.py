"""Rows that give their station twice, by id and by name. A fare system has ids of its own."""

from collections.abc import Callable

from rerail import InputError, Table
from rerail_plugins.readers.demand.headings import HEADINGS
from rerail_plugins.readers.demand.options import DemandOptions
from rerail_plugins.readers.demand.station_lookup import StationLookup, nearest
from rerail_plugins.readers.wording import some

# Likeness from 0 to 1. A higher value warns of more wrong ids, and of more mere abbreviations.
_ALIKE = 0.5


def id_or_name(
    table: Table,
    role: str,
    column: str,
    lookup: StationLookup,
    options: DemandOptions,
    warn: Callable[[str], None],
) -> str:
    """`column`, or the one beside it that knows more of the line. Raises if the two disagree."""
    headings = [*HEADINGS[role], "name"] if role == "station" else HEADINGS[role]
    beside = dict.fromkeys(filter(None, map(table.find, headings)))
    others = [h for h in beside if h != column and not _holds_times(table, h)]
    for other in others:
        pairs = dict.fromkeys(zip(table.texts(column), table.texts(other), strict=True))
        read = {pair: (lookup.on_line(pair[0]), lookup.on_line(pair[1])) for pair in pairs}
        choice = " or ".join(options.column_advice(role, h) for h in (other, column))
        for (a, b), (one, two) in read.items():
            if one and two and one != two:
                raise InputError(
                    f"{table.source}: {column} {a!r} is {lookup.line[one]} on this line, but the "
                    f"{other} beside it is {b!r}. Say which is right with {choice}"
                )
        known_by_column = {id for id, _ in read.values() if id}
        known_by_other = {id for _, id in read.values() if id}
        if len(known_by_other) > len(known_by_column):
            column, read = other, {pair[::-1]: ids[::-1] for pair, ids in read.items()}
        if odd := [
            pair for pair, (id, _) in read.items() if id and _name_contradicts_id(*pair, id, lookup)
        ]:
            named = some(f"{a!r} is named {b!r}" for a, b in odd)
            warn(f"{named}, which is not its name on this line. If ids mislead, set {choice}")
    return column


def _holds_times(table: Table, heading: str) -> bool:
    """Beside `origin` and `destination`, columns `from` and `to` may hold times."""
    return any(":" in cell for cell in table.texts(heading)[:1])


def _name_contradicts_id(label: str, name: str, id: str, lookup: StationLookup) -> bool:
    """Whether a row that goes by its id has a name quite unlike that station's."""
    by_id = label.lstrip("0") == id.lstrip("0") and lookup.line[id] != id
    is_name = sum(map(str.isalpha, name)) > 1 and not lookup.on_line(name)
    return by_id and is_name and not nearest([lookup.line[id]], [name], _ALIKE)
