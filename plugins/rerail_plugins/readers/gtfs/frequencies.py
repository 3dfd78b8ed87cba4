"""The start times of trips that are templates."""

from collections import defaultdict
from collections.abc import Collection

from rerail import LIMITS
from rerail_plugins.readers.gtfs.files import Files, having


def read_starts(files: Files, trips: Collection[str]) -> dict[str, list[int]]:
    """For each template among `trips`, its departures. A band includes its start, not its end."""
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    table = having(files.read("frequencies.txt", *columns, optional=True), "trip_id", trips)
    bands = zip(
        table.texts("trip_id"),
        table.times("start_time", required=True),
        table.times("end_time", required=True),
        table.numbers("headway_secs", required=True),
        strict=True,
    )
    starts: dict[str, set[int]] = defaultdict(set)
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
            starts[trip].update(band)
    return {trip: sorted(times) for trip, times in starts.items()}
