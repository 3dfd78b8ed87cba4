"""A day's trips, with a time for every stop."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from rerail import LIMITS, Stop, Table, format_clock
from rerail_plugins.readers.gtfs.feed_files import FeedFiles, rows_with
from rerail_plugins.readers.gtfs.foreign_keys import with_checked_ids, with_original_ids
from rerail_plugins.readers.gtfs.stops import FeedStop, metres
from rerail_plugins.readers.gtfs.trips import FeedTrip
from rerail_plugins.readers.line_order import StoppingPattern
from rerail_plugins.readers.wording import some

_DAY = 86_400
_LONGEST_OVER_MIDNIGHT = 3 * 3600  # A longer step back in time is a slip, and not a new day.
_NOT_SERVED = 1

_KnownTimes = dict[int, tuple[int, int]]
"""Arrival and departure, by a stop's place in its trip."""


class TimedTrip(NamedTuple):
    """A trip's stops, and its first and last times, stopping or not."""

    trip: FeedTrip
    stops: list[Stop]
    start: int
    end: int

    @property
    def pattern(self) -> StoppingPattern:
        """Where it stops."""
        return tuple(stop.station for stop in self.stops)


class StopTime(NamedTuple):
    """A row of stop_times.txt. It has both times or neither."""

    sequence: float
    arrival: int | None
    departure: int | None
    stop: str
    pickup: bool
    drop_off: bool
    row: int


def read_stop_times(
    files: FeedFiles,
    trips: Sequence[FeedTrip],
    all_trips: Collection[str],
    stops: Mapping[str, FeedStop],
) -> list[TimedTrip]:
    """The `trips` with their stops, which go by the feed's stop ids."""
    columns = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    table = files.read("stop_times.txt", *columns)
    table = with_checked_ids(files, table, "trip_id", all_trips, "trips.txt")
    table = rows_with(table, "trip_id", {trip.id for trip in trips})
    table = with_original_ids(files, table, "stop_id", stops)
    if len(table) > LIMITS.stops:
        raise files.error(f"has {len(table):,} stops that day; the limit is {LIMITS.stops:,}")
    by_trip = _by_trip(table, stops)
    notes: dict[str, list[str]] = defaultdict(list)
    timed = [_timed_trip(trip, by_trip[trip.id], table, stops, notes) for trip in trips]
    for note, ids in notes.items():
        files.warn(f"{note}, in {len(ids):,} of the trips: {some(ids, 3)}")
    return [trip for trip in timed if trip]


def _by_trip(table: Table, stops: Collection[str]) -> dict[str, list[StopTime]]:
    rows = zip(
        table.texts("trip_id"),
        table.numbers("stop_sequence", required=True),
        table.times("arrival_time"),
        table.times("departure_time"),
        table.texts("stop_id"),
        [kind != _NOT_SERVED for kind in table.quiet().numbers("pickup_type")],
        [kind != _NOT_SERVED for kind in table.quiet().numbers("drop_off_type")],
        strict=True,
    )
    by_trip: dict[str, list[StopTime]] = defaultdict(list)
    unknown: dict[str, int] = {}
    for row, (trip, sequence, arrival, departure, stop, pickup, drop_off) in enumerate(rows):
        if stop not in stops:
            unknown.setdefault(stop, row)
        elif sequence is not None:
            arrival = departure if arrival is None else arrival
            departure = arrival if departure is None else departure
            call = StopTime(sequence, arrival, departure, stop, pickup, drop_off, row)
            by_trip[trip].append(call)
    for stop, row in unknown.items():
        table.report(row, f"the stop {stop!r} is not in stops.txt")
    return by_trip


def _timed_trip(
    trip: FeedTrip,
    listed: list[StopTime],
    table: Table,
    stops: Mapping[str, FeedStop],
    notes: dict[str, list[str]],
) -> TimedTrip | None:
    if sum(call.pickup or call.drop_off for call in listed) < 2:
        notes["a trip with fewer than two stops was left out"].append(trip.id)
        return None
    calls = sorted(listed, key=lambda call: call.sequence)
    if any(one.sequence == other.sequence for one, other in pairwise(calls)):
        notes["a stop_sequence repeats, so the times decided the order"].append(trip.id)
        calls = list(_with_ties_settled(calls))
    for end in calls[0], calls[-1]:
        if end.arrival is None:
            table.report(end.row, f"trip {trip.id} needs a time at its first and last stops")
            return None
    written = {
        at: (call.arrival, call.departure)
        for at, call in enumerate(calls)
        if call.arrival is not None and call.departure is not None
    }
    times = _past_midnight(written)
    if times != written:
        notes["times start again from 00:00, and were read as 24:00 on"].append(trip.id)
    if not _runs_forwards(trip, times, calls, table):
        return None
    if len(times) < len(calls):
        notes["blank times were filled in by distance"].append(trip.id)
        times |= _interpolated(times, calls, table, stops)
    served = [
        Stop(call.stop, *times[at], call.stop, int(call.sequence), call.pickup, call.drop_off)
        for at, call in enumerate(calls)
        if call.pickup or call.drop_off
    ]
    (_, start), (end_time, _) = times[0], times[len(calls) - 1]
    return TimedTrip(trip, served, start, end_time)


def _with_ties_settled(calls: list[StopTime]) -> Iterator[StopTime]:
    """Rows that share a number go by their times if all have one, and else by the file."""
    for _, group in groupby(calls, key=lambda call: call.sequence):
        distinct = {(call.arrival, call.departure, call.stop): call for call in group}
        tied = list(distinct.values())
        if all(call.arrival is not None for call in tied):
            tied.sort(key=lambda call: (call.arrival, call.departure))
        yield from tied


def _past_midnight(written: _KnownTimes) -> _KnownTimes:
    """A step from 23:58 to 00:01 can mean only one thing, since the stops are numbered."""
    times, latest = {}, 0
    for at, (arrival, departure) in written.items():
        arrival = _following(latest, arrival)
        latest = _following(arrival, departure)
        times[at] = arrival, latest
    return times


def _following(latest: int, time: int) -> int:
    is_next_day = 0 <= time + _DAY - latest < _LONGEST_OVER_MIDNIGHT
    return time + _DAY if is_next_day else time


def _runs_forwards(trip: FeedTrip, times: _KnownTimes, calls: list[StopTime], table: Table) -> bool:
    latest = 0
    for at, (arrival, departure) in times.items():
        if not latest <= arrival <= departure:
            before, after = (latest, arrival) if arrival < latest else (arrival, departure)
            story = f"{format_clock(after)} follows {format_clock(before)}"
            table.report(calls[at].row, f"trip {trip.id} runs backwards in time: {story}")
            return False
        latest = departure
    return True


def _interpolated(
    times: _KnownTimes, calls: list[StopTime], table: Table, stops: Mapping[str, FeedStop]
) -> _KnownTimes:
    """The times of the stops that have none."""
    filled = {}
    for first, last in pairwise(times):
        if last - first > 1:
            *distances, whole = accumulate(_lengths(calls[first : last + 1], table, stops))
            (_, start), (end, _) = times[first], times[last]
            for at, distance in enumerate(distances, start=first + 1):
                time = start + round((end - start) * distance / whole)
                filled[at] = time, time
    return filled


def _lengths(calls: list[StopTime], table: Table, stops: Mapping[str, FeedStop]) -> list[float]:
    """The sections' lengths along the track, or else as the crow flies, or else all alike."""
    marks = table.select([call.row for call in calls]).numbers("shape_dist_traveled")
    by_track = [0 if a is None or b is None else b - a for a, b in pairwise(marks)]
    direct = [metres(stops[a.stop], stops[b.stop]) or 0 for a, b in pairwise(calls)]
    for lengths in by_track, direct:
        if min(lengths) > 0:
            return lengths
    return [1.0] * len(direct)
