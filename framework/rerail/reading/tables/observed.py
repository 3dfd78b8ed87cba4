"""The table of times at which trains really arrived and left."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from rerail.data.clock import DAY, format_clock
from rerail.data.timetable import Event, Train
from rerail.errors import Findings, InputError
from rerail.reading.tables.loading import open_table
from rerail.reading.tables.table import Table

_TRAIN = ("train", "train id", "trip", "trip id")
_STATION = ("station", "station id", "station name", "stop", "stop id", "stop name")
_ARRIVAL = ("actual arrival", "observed arrival", "arrival", "arrival time")
_DEPARTURE = ("actual departure", "observed departure", "departure", "departure time")


def read_observed(
    path: Path,
    trains: Sequence[Train],
    stations: Mapping[str, str],
    findings: Findings,
    aliases: Mapping[str, str] | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
) -> dict[Event, int]:
    """Actual times by event. `stations` maps id to name. Every problem goes to `findings`."""
    with findings.collecting():
        table = _table(path, stations, findings, sheet, encoding)
        by_id = {train.id: train for train in trains}
        by_id |= {alias: by_id[id] for alias, id in (aliases or {}).items()}
        times, rows = _observations(table, by_id, stations)
        for train in trains:
            _check_order(table, train, times, rows)
        return times
    return {}


def _table(
    path: Path,
    stations: Mapping[str, str],
    findings: Findings,
    sheet: str | None,
    encoding: str | None,
) -> Table:
    table = open_table(
        path,
        findings,
        columns=(*_TRAIN, *_STATION, *_ARRIVAL, *_DEPARTURE),
        names=[*stations, *stations.values()],
        part=sheet,
        encoding=encoding,
        part_option="observed_sheet",
    ).whole()
    if sheet is not None and table.is_plain_text(path):
        raise InputError(f"{path}: has no sheets, so `observed_sheet` has no effect; leave it out")
    return table


def _observations(
    table: Table, trains: Mapping[str, Train], stations: Mapping[str, str]
) -> tuple[dict[Event, int], dict[Event, int]]:
    """The time of each event, and the row that gives it."""
    train_column, station_column = table.require(_TRAIN, _STATION)
    if not table.find(*_ARRIVAL, *_DEPARTURE):
        raise InputError(f"{table.source}: header: no column 'arrival' or 'departure'")
    columns = (
        table.ids(train_column, {id: id for id in trains}, "train"),
        table.ids(station_column, stations, "station"),
        table.times(table.find(*_ARRIVAL) or "arrival"),
        table.times(table.find(*_DEPARTURE) or "departure"),
    )
    times: dict[Event, int] = {}
    rows: dict[Event, int] = {}
    for row, (id, station, arrival, departure) in enumerate(zip(*columns, strict=True)):
        if id is None or station is None:
            continue
        train = trains[id]
        stop = next((stop for stop in train.stops if stop.station == station), None)
        if stop is None:
            table.report(row, f"train {id} does not stop at {station}")
            continue
        for event, seen in (train.arrival(station), arrival), (train.departure(station), departure):
            if seen is None or _is_between_legs(train, id, event):
                continue
            time = _on_service_day(seen, planned=stop.arrival)
            rows.setdefault(event, row)
            if (first := times.setdefault(event, time)) != time:
                both = f"{format_clock(first)} and {format_clock(time)}"
                table.report(row, f"{event} at two different times, {both}")
    return times, rows


def _on_service_day(seen: int, planned: int) -> int:
    """A log gives 00:10 for what the timetable calls 24:10; no train is 18 hours early."""
    return seen + DAY if planned - seen > 18 * 3600 else seen


def _check_order(
    table: Table, train: Train, times: Mapping[Event, int], rows: Mapping[Event, int]
) -> None:
    for earlier, later in pairwise(event for event in train.events if event in times):
        if times[later] < times[earlier]:
            table.report(
                rows[later],
                f"time runs backwards: {earlier} at {format_clock(times[earlier])}, "
                f"but {later} at {format_clock(times[later])}",
            )


def _is_between_legs(train: Train, id: str, event: Event) -> bool:
    """Where one leg ends and the next begins, the first arrives and the second leaves."""
    return any(
        event.station == after.stops[0].station
        and (id, event.kind) in ((after.id, "arrival"), (before.id, "departure"))
        and id != train.id
        for before, after in pairwise(train.legs)
    )
