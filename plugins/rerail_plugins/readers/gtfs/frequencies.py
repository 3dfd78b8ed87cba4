"""The start times of trips that are templates."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from rerail import LIMITS
from rerail_plugins.readers.gtfs.files import Files, having
from rerail_plugins.readers.gtfs.references import followed


class Start(NamedTuple):
    """A departure, which is `exact` if the band is a schedule and not just a headway."""

    time: int
    exact: bool


def read_starts(
    files: Files, trips: Collection[str], known: Collection[str]
) -> dict[str, list[Start]]:
    """For each template among `trips`, its departures. A band includes its start, not its end."""
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    table = files.read("frequencies.txt", *columns, optional=True)
    table = having(followed(files, table, "trip_id", known, "trips.txt"), "trip_id", trips)
    exact = [flag == 1 for flag in table.numbers("exact_times")]
    bands = zip(
        table.texts("trip_id"),
        table.times("start_time", required=True),
        table.times("end_time", required=True),
        table.numbers("headway_secs", required=True),
        strict=True,
    )
    starts: dict[str, dict[int, Start]] = defaultdict(dict)
    spans: dict[str, set[range]] = defaultdict(set)
    count = 0
    for row, (trip, start, end, headway) in enumerate(bands):
        if start is None or end is None or headway is None:
            continue
        if headway < 1 or not headway.is_integer():
            table.report(row, f"headway_secs must be a whole number above 0, found {headway:g}")
        elif end < start:
            table.report(row, "the band ends before it starts; after midnight write 24:30")
        elif (band := range(start, max(end, start + 1), int(headway))) not in spans[trip]:
            if any(band[0] < other[-1] and other[0] < band[-1] for other in spans[trip]):
                table.report(row, f"this band overlaps another of trip {trip}")
            if (count := count + len(band)) > LIMITS.trains:
                raise files.error(
                    f"frequencies.txt makes more trips than the limit of {LIMITS.trains:,}"
                )
            spans[trip].add(band)
            starts[trip].update({time: Start(time, exact[row]) for time in band})
    return {trip: sorted(times.values()) for trip, times in starts.items()}
