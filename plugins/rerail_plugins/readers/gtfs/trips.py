"""A day's trips, with a time for every stop."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from rerail import LIMITS, Stop, Table, format_clock
from rerail_plugins.readers.gtfs.files import Files, having
from rerail_plugins.readers.gtfs.references import followed, mended
from rerail_plugins.readers.gtfs.stations import Place, metres
from rerail_plugins.readers.wording import some

_DAY = 86_400
_NOT_SERVED = 1


class Trip(NamedTuple):
    id: str
    route: str
    service: str
    block: str | None
    short_name: str | None = None


class Run(NamedTuple):
    """A trip's stops, by the feed's stop ids, and its first and last times, stopping or not."""

    trip: Trip
    stops: list[Stop]
    start: int
    end: int


class StopTime(NamedTuple):
    sequence: float
    arrival: int | None
    departure: int | None
    stop: str
    pickup: bool
    drop_off: bool
    row: int


def read_trips(
    files: Files, routes: Collection[str], all_routes: Collection[str]
) -> tuple[list[Trip], set[str]]:
    """The trips of `routes`, and the ids of all the feed's trips."""
    whole = files.read("trips.txt", "route_id", "service_id", "trip_id")
    table = having(followed(files, whole, "route_id", all_routes, "routes.txt"), "route_id", routes)
    columns = (
        table.texts("trip_id", required=True),
        table.texts("route_id"),
        table.texts("service_id", required=True),
        table.texts("block_id"),
        table.texts("trip_short_name"),
    )
    trips: dict[str, Trip] = {}
    for row, (id, route, service, block, short_name) in enumerate(zip(*columns, strict=True)):
        trip = Trip(id, route, service, block or None, short_name or None)
        if trips.setdefault(id, trip)[:4] != trip[:4]:
            table.report(row, f"the trip {id!r} is given twice")
    return list(trips.values()), set(whole.texts("trip_id"))


def read_runs(
    files: Files, trips: Sequence[Trip], known: Collection[str], places: Mapping[str, Place]
) -> list[Run]:
    columns = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    table = followed(files, files.read("stop_times.txt", *columns), "trip_id", known, "trips.txt")
    table = mended(files, having(table, "trip_id", {trip.id for trip in trips}), "stop_id", places)
    if len(table) > LIMITS.stops:
        raise files.error(f"has {len(table):,} stops that day; the limit is {LIMITS.stops:,}")
    listed = _stop_times(table, places)
    notes: dict[str, list[str]] = defaultdict(list)
    runs = [_run(trip, listed[trip.id], table, places, notes) for trip in trips]
    for note, ids in notes.items():
        files.warn(f"{note}, in {len(ids):,} of the trips: {some(ids, 3)}")
    return [run for run in runs if run]


def _stop_times(table: Table, places: Mapping[str, Place]) -> dict[str, list[StopTime]]:
    columns = (
        table.texts("trip_id"),
        table.numbers("stop_sequence", required=True),
        table.times("arrival_time"),
        table.times("departure_time"),
        table.texts("stop_id"),
        [kind != _NOT_SERVED for kind in table.quiet().numbers("pickup_type")],
        [kind != _NOT_SERVED for kind in table.quiet().numbers("drop_off_type")],
    )
    listed: dict[str, list[StopTime]] = defaultdict(list)
    unknown: dict[str, int] = {}
    for row, (trip, sequence, arrival, departure, stop, on, off) in enumerate(
        zip(*columns, strict=True)
    ):
        if stop not in places:
            unknown.setdefault(stop, row)
        elif sequence is not None:
            arrival = departure if arrival is None else arrival
            departure = arrival if departure is None else departure
            listed[trip].append(StopTime(sequence, arrival, departure, stop, on, off, row))
    for stop, row in unknown.items():
        table.report(row, f"the stop {stop!r} is not in stops.txt")
    return listed


def _run(
    trip: Trip,
    listed: list[StopTime],
    table: Table,
    places: Mapping[str, Place],
    notes: dict[str, list[str]],
) -> Run | None:
    if sum(call.pickup or call.drop_off for call in listed) < 2:
        notes["a trip with fewer than two stops was left out"].append(trip.id)
        return None
    calls = sorted(listed, key=lambda call: call.sequence)
    if any(one.sequence == other.sequence for one, other in pairwise(calls)):
        notes["a stop_sequence repeats, so the times decided the order"].append(trip.id)
        calls = list(_untied(calls))
    timed = {
        at: (c.arrival, c.departure or 0) for at, c in enumerate(calls) if c.arrival is not None
    }
    if untimed := [calls[at] for at in (0, len(calls) - 1) if at not in timed]:
        table.report(untimed[0].row, f"trip {trip.id} needs a time at its first and last stops")
        return None
    if _carry_past_midnight(timed):
        notes["times start again from 00:00, and were read as 24:00 on"].append(trip.id)
    if not _runs_forwards(trip, timed, calls, table):
        return None
    if len(timed) < len(calls):
        notes["blank times were filled in by distance"].append(trip.id)
        _interpolate(timed, calls, table, places)
    stops = [
        Stop(call.stop, *timed[at], call.stop, int(call.sequence), call.pickup, call.drop_off)
        for at, call in enumerate(calls)
        if call.pickup or call.drop_off
    ]
    return Run(trip, stops, timed[0][1], timed[len(calls) - 1][0])


def _untied(calls: list[StopTime]) -> Iterator[StopTime]:
    """Rows that share a number go by their times if all have one, and else by the file."""
    for _, group in groupby(calls, key=lambda call: call.sequence):
        tied = list({call[:4]: call for call in group}.values())
        timed = all(call.arrival is not None for call in tied)
        yield from sorted(tied, key=lambda call: call[1:3]) if timed else tied


def _carry_past_midnight(timed: dict[int, tuple[int, int]]) -> bool:
    """A step from 23:58 to 00:01 can mean only one thing, since the stops are numbered."""
    latest, carried = 0, False
    for at, pair in timed.items():
        mended = []
        for time in pair:
            wraps = 0 <= time + _DAY - latest < 3 * 3600
            latest, carried = time + _DAY * wraps, carried or wraps
            mended.append(latest)
        timed[at] = mended[0], mended[1]
    return carried


def _runs_forwards(
    trip: Trip, timed: Mapping[int, tuple[int, int]], calls: list[StopTime], table: Table
) -> bool:
    latest = 0
    for at, (arrival, departure) in timed.items():
        if not latest <= arrival <= departure:
            before, after = (latest, arrival) if arrival < latest else (arrival, departure)
            story = f"{format_clock(after)} follows {format_clock(before)}"
            table.report(calls[at].row, f"trip {trip.id} runs backwards in time: {story}")
            return False
        latest = departure
    return True


def _interpolate(
    timed: dict[int, tuple[int, int]],
    calls: list[StopTime],
    table: Table,
    places: Mapping[str, Place],
) -> None:
    for first, last in pairwise(list(timed)):
        if last - first > 1:
            along = list(accumulate(_lengths(calls[first : last + 1], table, places)))
            start, end = timed[first][1], timed[last][0]
            for at, distance in zip(range(first + 1, last), along, strict=False):
                time = start + round((end - start) * distance / along[-1])
                timed[at] = time, time


def _lengths(calls: list[StopTime], table: Table, places: Mapping[str, Place]) -> list[float]:
    """The sections' lengths along the track, or else as the crow flies, or else all alike."""
    marks = table.select([call.row for call in calls]).numbers("shape_dist_traveled")
    by_track = [0 if a is None or b is None else b - a for a, b in pairwise(marks)]
    direct = [metres(places[a.stop], places[b.stop]) or 0 for a, b in pairwise(calls)]
    return next((each for each in (by_track, direct) if min(each) > 0), [1.0] * len(direct))
