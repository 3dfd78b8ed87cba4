"""Made-up GTFS feeds of each shape, for where the public data is absent."""

import random
from itertools import pairwise

from rerail import format_clock
from trials.lines import Feed

FIRST, LAST, DWELL = 5 * 3600 + 1800, 23 * 3600 + 600, 30
LAYOVER = 20
"""The least slack between two laps of a ring."""


def stations(letter, count):
    return [f"{letter}{number:02}" for number in range(1, count + 1)]


SHAPES = {
    # name: the patterns that trains run in turn, and the headway where all of them run
    "plain": ([stations("S", 16)], 300),
    "short-workings": ([stations("S", 20), stations("S", 20)[4:16]], 240),
    "branches": ([stations("S", 12) + stations(arm, 5) for arm in "NE"], 270),
    "ring": ([[*stations("S", 18), "S01"]], 300),
}


def generated_feed(folder, name, patterns, headway):
    """Trains run both ways from 05:30 until after 23:00."""
    draw, runs = random.Random(name), {}
    for one, other in dict.fromkeys(ends for pattern in patterns for ends in pairwise(pattern)):
        runs[one, other] = runs[other, one] = draw.randrange(80, 150, 5)
    if patterns[0][0] == patterns[0][-1]:
        lap = _offsets(patterns[0], runs)[-1] + LAYOVER
        headway = -(-lap // (lap // headway))
    shared = next(id for id in patterns[0] if all(id in pattern for pattern in patterns))
    trips = {}
    for letter, direction in ("U", 1), ("D", -1):
        # The patterns take turns at the shared station, and the first keeps the day's hours.
        first = patterns[0][::direction]
        lead = _offsets(first, runs)[first.index(shared)]
        for number, time in enumerate(range(FIRST + lead, LAST + lead, headway)):
            pattern = patterns[number % len(patterns)][::direction]
            offsets = _offsets(pattern, runs)
            leaves = time - offsets[pattern.index(shared)]
            times = [leaves + offset for offset in offsets]
            trips[f"{letter}{number}"] = list(zip(pattern, times, strict=True))
    _write_gtfs(folder, trips)
    return Feed(name, folder.resolve(), ["R"], "2026-01-07", 1200, 1200)


def _offsets(pattern, runs):
    """The seconds from a trip's first departure to each of its departures."""
    offsets = [0]
    for ends in pairwise(pattern):
        offsets.append(offsets[-1] + runs[ends] + DWELL)
    return offsets


def _write_gtfs(folder, trips):
    ids = sorted({station for stops in trips.values() for station, _ in stops})
    tables = {
        "agency": ["agency_name,agency_url,agency_timezone", "Made up,https://example.org,UTC"],
        "routes": ["route_id,route_short_name,route_type", "R,R,1"],
        "calendar_dates": ["service_id,date,exception_type", "day,20260107,1"],
        "stops": ["stop_id,stop_name", *(f"{id},{id}" for id in ids)],
        "trips": [
            "route_id,service_id,trip_id,direction_id",
            *(f"R,day,{trip},{int(trip.startswith('D'))}" for trip in trips),
        ],
        "stop_times": [
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
            *(
                f"{trip},{format_clock(time - DWELL)},{format_clock(time)},{station},{number}"
                for trip, stops in trips.items()
                for number, (station, time) in enumerate(stops, start=1)
            ),
        ],
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        (folder / f"{name}.txt").write_text("\n".join(rows) + "\n")
