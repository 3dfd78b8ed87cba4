"""Rows that give their station twice, by id and by name. A fare system has ids of its own."""

from collections.abc import Callable

from rerail import InputError, Table
from rerail_plugins.readers.demand.headings import HEADINGS
from rerail_plugins.readers.demand.places import Places, nearest
from rerail_plugins.readers.wording import some

_ALIKE = 0.5


def id_or_name(
    table: Table, role: str, column: str, places: Places, warn: Callable[[str], None]
) -> str:
    """`column`, or the one beside it that knows more of the line. Raises if the two disagree."""
    beside = (table.find(name) for name in (*HEADINGS[role], *["name"] * (role == "station")))
    for other in [
        h for h in dict.fromkeys(beside) if h and h != column and not _holds_times(table, h)
    ]:
        pairs = dict.fromkeys(zip(table.texts(column), table.texts(other), strict=True))
        read = {pair: (places.on_line(pair[0]), places.on_line(pair[1])) for pair in pairs}
        choice = " or ".join(f'`columns = {{ {role} = "{h}" }}`' for h in (other, column))
        for (a, b), (one, two) in read.items():
            if one and two and one != two:
                raise InputError(
                    f"{table.source}: {column} {a!r} is {places.line[one]} on this line, but the "
                    f"{other} beside it is {b!r}. Say which is right with {choice}"
                )
        if len({two for _, two in read.values()} - {None}) > len(
            {a for a, _ in read.values()} - {None}
        ):
            column, read = other, {pair[::-1]: ids[::-1] for pair, ids in read.items()}
        if odd := [pair for pair, (id, _) in read.items() if id and _denies(*pair, id, places)]:
            named = some(f"{a!r} is named {b!r}" for a, b in odd)
            warn(f"{named}, which is not its name on this line. If ids mislead, set {choice}")
    return column


def _holds_times(table: Table, heading: str) -> bool:
    """Beside `origin` and `destination`, columns `from` and `to` may hold times."""
    return any(":" in cell for cell in table.texts(heading)[:1])


def _denies(label: str, name: str, id: str, places: Places) -> bool:
    """Whether a row that goes by its id has a name quite unlike that station's."""
    by_id = label.lstrip("0") == id.lstrip("0") and places.line[id] != id
    is_name = sum(map(str.isalpha, name)) > 1 and not places.on_line(name)
    return by_id and is_name and not nearest([places.line[id]], [name], _ALIKE)
