"""The timetable as one table, with a row for each stop."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path
from typing import ClassVar, NamedTuple

from attrs import evolve, frozen

from rerail import (
    LIMITS,
    InputError,
    Reading,
    Schedule,
    Stop,
    Table,
    Train,
    format_clock,
    read_table,
)
from rerail_plugins.readers.duplicates import without_duplicates
from rerail_plugins.readers.shape import Shape
from rerail_plugins.readers.table_shape import table_shape
from rerail_plugins.readers.wording import some

_COLUMNS = (
    ("train", "train id", "train no", "train number", "trip", "trip id"),
    ("station", "station id", "station name", "stop", "stop id", "stop name"),
    ("arrival", "arrival time", "arr"),
    ("departure", "departure time", "dep"),
)
_BLOCK = ("block", "block id")
_LONGEST_STEP = 12 * 3600


class Call(NamedTuple):
    """A stop, and the row that gives it."""

    arrival: int
    departure: int
    row: int
    station: str


Runs = dict[str, list[Call]]


@frozen
class TimetableReader:
    """A table with the columns train, station, arrival, departure and, if known, block."""

    name: ClassVar[str] = "table"
    table: ClassVar[str] = "timetable"
    keys: ClassVar[tuple[str, ...]] = ("file",)

    file: Path
    sheet: str | None = None
    encoding: str | None = None

    def read(self, reading: Reading) -> Schedule:
        table = self._table(reading)
        # One station cannot be a line, so a list of one only overrides that station's values.
        listed = reading.stations if len(reading.stations) > 1 else {}
        runs = _in_running_order(_runs(table, listed, reading), table, reading)
        shape = table_shape(
            _timings(runs), list(listed), table, reading, partial(_check_all_times, runs, table)
        )
        stations = {id: listed.get(id, id) for id in shape.order}
        blocks = _blocks(table, runs)
        trains = (_train(id, calls, blocks[id], shape, table) for id, calls in runs.items())
        kept, aliases = without_duplicates(
            [train for train in trains if train],
            lambda cause: reading.findings.warn(f"{table.source}: {cause}"),
        )
        return Schedule(stations, tuple(kept), aliases=aliases, links=shape.links)

    def _table(self, reading: Reading) -> Table:
        table = read_table(
            self.file,
            reading.findings,
            columns=[name for names in (*_COLUMNS, _BLOCK) for name in names],
            names=[*reading.stations, *reading.stations.values()],
            part=self.sheet,
            encoding=self.encoding,
        )
        table.require(*_COLUMNS)
        if not len(table):
            raise InputError(f"{table.source}: has no trains")
        _check_limit(table, len(table), LIMITS.stops, "stops")
        return table


def _check_limit(table: Table, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{table.source}: has {count:,} {what}; the limit is {limit:,}")


def _runs(table: Table, listed: Mapping[str, str], reading: Reading) -> Runs:
    """Each train's calls, in the order of the file."""
    train, station, arrival, departure = table.require(*_COLUMNS)
    trains = table.texts(train, required=True)
    _check_limit(table, len(set(trains)), LIMITS.trains, "trains")
    stations: Sequence[str | None] = (
        table.ids(station, listed, "station") if listed else _alike(table, station)
    )
    _check_limit(table, len(set(stations) - {None}), LIMITS.stations, "stations")
    _check_names(table, station, stations, listed)
    written = list(zip(table.texts(arrival), table.texts(departure), strict=True))
    times = zip(table.times(arrival), table.times(departure), strict=True)
    runs: Runs = {}
    spoiled = set()
    for row, (id, at, pair) in enumerate(zip(trains, stations, times, strict=True)):
        known = [time for time in pair if time is not None]
        if id and at and known:
            runs.setdefault(id, []).append(Call(known[0], known[-1], row, at))
            continue
        spoiled.add(id)
        if not known and not any(letter.isalnum() for letter in "".join(written[row])):
            table.report(row, "has no time; leave out the row of a station that a train skips")
    _warn_of_blanks(runs, written, table, reading)
    whole = {id: calls for id, calls in runs.items() if _is_run(id, calls, table)}
    lone = [id for id, calls in runs.items() if len(calls) == 1 and id not in spoiled]
    if len(lone) >= len(whole):  # Then the column does not hold the ids of trips.
        for id in lone:
            table.report(runs[id][0].row, f"train {id} has only one stop")
    elif lone:
        reading.findings.warn(
            f"{table.source}: trains with only one stop were left out: {some(lone)}"
        )
    return whole


def _check_names(
    table: Table, column: str, stations: Sequence[str | None], listed: Mapping[str, str]
) -> None:
    """A name beside an id must not be that of another station."""
    names = table.find("station name", "stop name")
    if not listed or names in (None, column):
        return
    known = {name.casefold() for name in listed.values()}
    rows = {
        pair: at for at, pair in enumerate(zip(stations, table.texts(names or ""), strict=True))
    }
    for (id, name), row in rows.items():
        if id and name.casefold() in known - {listed[id].casefold()}:
            table.report(row, f"{column} {id!r} is {listed[id]!r} under [line], but {name!r} here")


def _alike(table: Table, column: str) -> list[str]:
    """Names that differ only in case, or in how an accent is stored, take their first spelling."""
    cells = table.texts(column, required=True)
    first: dict[str, str] = {}
    spelled = {
        cell: first.setdefault(unicodedata.normalize("NFKC", cell).casefold(), cell)
        for cell in dict.fromkeys(cells)
    }
    return [spelled[cell] for cell in cells]


def _is_run(id: str, calls: list[Call], table: Table) -> bool:
    first = {call.station: call for call in reversed(calls)}
    laps = len(calls) > 3 and calls[0].station == calls[-1].station
    if repeat := next(
        (call for call in calls[: len(calls) - laps] if first[call.station] is not call), None
    ):
        cause = f"train {id} stops at {repeat.station} twice; give each trip its own train id"
        table.report(repeat.row, cause)
    return len(calls) > 1 and not repeat


def _warn_of_blanks(
    runs: Runs, written: list[tuple[str, str]], table: Table, reading: Reading
) -> None:
    halves = [
        f"{id} at {call.station}"
        for id, calls in runs.items()
        for call in sorted(calls)[1:-1]
        if min(map(len, written[call.row])) < 3 and call.arrival == call.departure
    ]
    if halves:
        reading.findings.warn(
            f"{table.source}: stops with only one time were given no dwell: {some(halves)}"
        )


def _in_running_order(runs: Runs, table: Table, reading: Reading) -> Runs:
    """The order of the rows is binding, unless the file is plainly sorted in another way.

    Sorting every train by its times would turn a mistyped time into a different journey.
    """
    if len(runs) > 1 and all(_runs_forwards(calls[::-1]) for calls in runs.values()):
        if not any(map(_runs_forwards, runs.values())):
            reading.findings.warn(f"{table.source}: every train is listed last stop first")
        return {id: calls[::-1] for id, calls in runs.items()}
    rows = sorted(((id, call) for id in runs for call in runs[id]), key=lambda row: row[1].row)
    by_train = _is_grouped(id for id, _ in rows)
    by_station = _is_grouped(call.station for _, call in rows)
    # Sorted by time or by train, but for a slip or two.
    in_step = sum(id == other or a <= b for (id, a), (other, b) in pairwise(rows))
    forwards = sum(map(_runs_forwards, runs.values()))
    nearly = in_step >= 0.8 * (len(rows) - 1) and 2 * forwards >= len(runs)
    if by_train or (nearly and not by_station):
        return runs
    return {id: sorted(calls) for id, calls in runs.items()}


def _is_grouped(values: Iterable[str]) -> bool:
    groups = [value for value, _ in groupby(values)]
    return len(groups) == len(set(groups))


def _runs_forwards(calls: Sequence[Call]) -> bool:
    return all(before.departure <= after.arrival for before, after in pairwise(calls))


def _timings(runs: Runs) -> list[tuple[tuple[str, ...], list[float]]]:
    return [
        (tuple(call.station for call in calls), [(c.arrival + c.departure) / 2 for c in calls])
        for calls in runs.values()
    ]


def _check_all_times(runs: Runs, table: Table) -> None:
    for id, calls in runs.items():
        _check_times(id, calls, table)


def _blocks(table: Table, runs: Runs) -> dict[str, str | None]:
    cells = table.texts(table.find(*_BLOCK) or "block")
    blocks = {}
    for id, calls in runs.items():
        rows = {cells[call.row]: call.row for call in calls if cells[call.row]}
        if len(rows) > 1:
            table.report(max(rows.values()), f"train {id} is in several blocks: {some(rows)}")
        blocks[id] = next(iter(rows), None)
    return blocks


def _train(
    id: str, calls: list[Call], block: str | None, shape: Shape, table: Table
) -> Train | None:
    if len(set(shape.steps(tuple(call.station for call in calls)))) > 1:
        # These rows give no running order, so the line does, and the times say which way.
        calls = sorted(calls, key=lambda call: shape.order.index(call.station))
        rising = sum(before < after for before, after in pairwise(calls))
        calls = calls if 2 * rising >= len(calls) - 1 else calls[::-1]
    if not _check_times(id, calls, table):
        return None
    stops = [Stop(call.station, call.arrival, call.departure) for call in calls]
    stops[-1] = evolve(stops[-1], again=stops[0].station == stops[-1].station)
    return Train(id, shape.steps((stops[0].station, stops[1].station))[0], tuple(stops), block)


def _check_times(id: str, calls: list[Call], table: Table) -> bool:
    """Whether the times make sense in this order. The first that does not is reported."""
    events = [
        (time, f"{verb} {call.station}", call.row)
        for call in calls
        for time, verb in ((call.arrival, "arrives at"), (call.departure, "leaves"))
    ]
    for (before, did, _), (after, does, row) in pairwise(events):
        if not 0 <= after - before <= _LONGEST_STEP:
            fault = "runs backwards in time" if after < before else "takes over 12 hours"
            story = f"it {did} at {format_clock(before)} and {does} at {format_clock(after)}"
            night = abs(after - before) > _LONGEST_STEP
            hint = "; write times after midnight as 24:05 and so on" if night else ""
            table.report(row, f"train {id} {fault}: {story}{hint}")
            return False
    return True
