"""The departures of trips that frequencies.txt makes into templates."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from rerail import LIMITS
from rerail_plugins.readers.gtfs.feed_files import FeedFiles, rows_with
from rerail_plugins.readers.gtfs.foreign_keys import with_checked_ids


class FrequencyDeparture(NamedTuple):
    """A departure, which is `exact` if the band is a schedule and not just a headway."""

    time: int
    exact: bool


def read_frequencies(
    files: FeedFiles, trips: Collection[str], all_trips: Collection[str]
) -> dict[str, list[FrequencyDeparture]]:
    """For each template among `trips`, its departures. A band includes its start, not its end."""
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    table = files.read("frequencies.txt", *columns, optional=True)
    table = with_checked_ids(files, table, "trip_id", all_trips, "trips.txt")
    table = rows_with(table, "trip_id", trips)
    exact = [flag == 1 for flag in table.numbers("exact_times")]
    rows = zip(
        table.texts("trip_id"),
        table.times("start_time", required=True),
        table.times("end_time", required=True),
        table.numbers("headway_secs", required=True),
        strict=True,
    )
    departures: dict[str, dict[int, FrequencyDeparture]] = defaultdict(dict)
    bands: dict[str, set[range]] = defaultdict(set)
    count = 0
    for row, (trip, start, end, headway) in enumerate(rows):
        if start is None or end is None or headway is None:
            continue
        if headway < 1 or not headway.is_integer():
            table.report(row, f"headway_secs must be a whole number above 0, found {headway:g}")
            continue
        if end < start:
            table.report(row, "the band ends before it starts; after midnight write 24:30")
            continue
        band = range(start, max(end, start + 1), int(headway))
        if band in bands[trip]:
            continue
        if any(band[0] < other[-1] and other[0] < band[-1] for other in bands[trip]):
            table.report(row, f"this band overlaps another of trip {trip}")
        count += len(band)
        if count > LIMITS.trains:
            raise files.error(
                f"frequencies.txt makes more trips than the limit of {LIMITS.trains:,}"
            )
        bands[trip].add(band)
        departures[trip].update({time: FrequencyDeparture(time, exact[row]) for time in band})
    return {trip: sorted(by_time.values()) for trip, by_time in departures.items()}
