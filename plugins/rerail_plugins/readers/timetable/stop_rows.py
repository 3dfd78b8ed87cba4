"""The rows of a timetable table, gathered by train."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from rerail import LIMITS, InputError, Reading, Table, read_table
from rerail_plugins.readers.line_order import StoppingPattern
from rerail_plugins.readers.spelling import folded
from rerail_plugins.readers.wording import some

_COLUMNS = (
    ("train", "train id", "train no", "train number", "trip", "trip id"),
    ("station", "station id", "station name", "stop", "stop id", "stop name"),
    ("arrival", "arrival time", "arr"),
    ("departure", "departure time", "dep"),
)
_BLOCK = ("block", "block id")
_SHORTEST_TIME = len("700")  # A shorter cell is a blank or a dash.


class StopRow(NamedTuple):
    """A stop, and the number of the table's row that gives it. Rows sort by their times."""

    arrival: int
    departure: int
    number: int
    station: str


RowsByTrain = dict[str, list[StopRow]]


def pattern_of(rows: Sequence[StopRow]) -> StoppingPattern:
    """The stations of these rows."""
    return tuple(row.station for row in rows)


def open_timetable(file: Path, sheet: str | None, encoding: str | None, reading: Reading) -> Table:
    """The table, which has the columns of a timetable and at least one row."""
    table = read_table(
        file,
        reading.findings,
        columns=[name for names in (*_COLUMNS, _BLOCK) for name in names],
        names=[*reading.stations, *reading.stations.values()],
        part=sheet,
        encoding=encoding,
    )
    if sheet is not None and table.is_plain_text(file):
        raise InputError(f"{file}: has no sheets, so `sheet` has no effect; leave it out")
    table.require(*_COLUMNS)
    if not len(table):
        raise InputError(f"{table.source}: has no trains")
    _check_limit(table, len(table), LIMITS.stops, "stops")
    return table


def rows_by_train(
    table: Table, listed: Mapping[str, str], warn: Callable[[str], None]
) -> RowsByTrain:
    """Each train's rows, in the order of the file. `listed` has the known stations' names by id."""
    train_column, station_column, arrival_column, departure_column = table.require(*_COLUMNS)
    ids = table.texts(train_column, required=True)
    _check_limit(table, len(set(ids)), LIMITS.trains, "trains")
    stations = _stations(table, station_column, listed)
    cells = list(zip(table.texts(arrival_column), table.texts(departure_column), strict=True))
    times = zip(table.times(arrival_column), table.times(departure_column), strict=True)
    trains: RowsByTrain = {}
    faulty = set()
    for number, (id, station, both_times) in enumerate(zip(ids, stations, times, strict=True)):
        known = [time for time in both_times if time is not None]
        if id and station and known:
            trains.setdefault(id, []).append(StopRow(known[0], known[-1], number, station))
            continue
        faulty.add(id)
        if not known and not any(letter.isalnum() for letter in "".join(cells[number])):
            table.report(number, "has no time; leave out the row of a station that a train skips")
    if stops := _with_one_time(trains, cells):
        warn(f"stops with only one time were given no dwell: {some(stops)}")
    whole = {id: rows for id, rows in trains.items() if _is_one_trip(id, rows, table)}
    lone = [id for id, rows in trains.items() if len(rows) == 1 and id not in faulty]
    if len(lone) >= len(whole):  # Then the column does not hold the ids of trips.
        for id in lone:
            table.report(trains[id][0].number, f"train {id} has only one stop")
    elif lone:
        warn(f"trains with only one stop were left out: {some(lone)}")
    return whole


def read_blocks(table: Table, trains: RowsByTrain) -> dict[str, str | None]:
    """Each train's block, if it has one."""
    cells = table.texts(table.find(*_BLOCK) or "block")
    blocks = {}
    for id, rows in trains.items():
        last_row = {cells[row.number]: row.number for row in rows if cells[row.number]}
        if len(last_row) > 1:
            cause = f"train {id} is in several blocks: {some(last_row)}"
            table.report(max(last_row.values()), cause)
        blocks[id] = next(iter(last_row), None)
    return blocks


def _check_limit(table: Table, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{table.source}: has {count:,} {what}; the limit is {limit:,}")


def _stations(table: Table, column: str, listed: Mapping[str, str]) -> Sequence[str | None]:
    stations = table.ids(column, listed, "station") if listed else _first_spellings(table, column)
    _check_limit(table, len(set(stations) - {None}), LIMITS.stations, "stations")
    name_column = table.find("station name", "stop name")
    if listed and name_column and name_column != column:
        _check_names(table, column, stations, table.texts(name_column), listed)
    return stations


def _check_names(
    table: Table,
    column: str,
    stations: Sequence[str | None],
    names: Sequence[str],
    listed: Mapping[str, str],
) -> None:
    """A name beside an id must not be that of another station."""
    known = {folded(name) for name in listed.values()}
    last_row = {pair: row for row, pair in enumerate(zip(stations, names, strict=True))}
    for (id, name), row in last_row.items():
        if id and folded(name) in known and folded(name) != folded(listed[id]):
            table.report(row, f"{column} {id!r} is {listed[id]!r} under [line], but {name!r} here")


def _first_spellings(table: Table, column: str) -> list[str]:
    """Names that differ only in case, or in how an accent is stored, take their first spelling."""
    cells = table.texts(column, required=True)
    first: dict[str, str] = {}
    spelling = {}
    for cell in dict.fromkeys(cells):
        spelling[cell] = first.setdefault(folded(cell), cell)
    return [spelling[cell] for cell in cells]


def _is_one_trip(id: str, rows: list[StopRow], table: Table) -> bool:
    """Whether it has several stops, and no station twice but for the end of a lap."""
    is_lap = len(rows) > 3 and rows[0].station == rows[-1].station
    seen = set()
    for row in rows[:-1] if is_lap else rows:
        if row.station in seen:
            cause = f"train {id} stops at {row.station} twice; give each trip its own train id"
            table.report(row.number, cause)
            return False
        seen.add(row.station)
    return len(rows) > 1


def _with_one_time(trains: RowsByTrain, cells: list[tuple[str, str]]) -> list[str]:
    """The stops in the middle of a trip whose arrival or departure is blank."""
    return [
        f"{id} at {row.station}"
        for id, rows in trains.items()
        for row in sorted(rows)[1:-1]
        if row.arrival == row.departure and min(map(len, cells[row.number])) < _SHORTEST_TIME
    ]
