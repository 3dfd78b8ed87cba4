"""Small lines with records whose figures can be worked out on paper.

Trains T0, T1, ... are planned to leave A from 07:30, and to take 120 s to each next station with
no stop. They really run for 100 s and stop for 40 s.
"""

import datetime

import rerail
from rerail import Record, Sighting, Stop, Train, parse_clock

STATIONS = "ABCDE"
FIRST = parse_clock("07:30")
DAY = datetime.date(2026, 3, 2)
RUN = 100
DWELL = 40


def planned_line(headway=600, trains=12, stations=STATIONS, **tables):
    def stops(start):
        times = range(start, start + 120 * len(stations), 120)
        return tuple(Stop(id, time, time) for id, time in zip(stations, times, strict=True))

    trips = [Train(f"T{n}", 1, stops(FIRST + n * headway)) for n in range(trains)]
    line = {"stations": list(stations), **tables.pop("line", {})}
    return rerail.build(trips, line=line, **tables)


def recorded(scenario, lost=(), gap=60, day=DAY):
    """`lost` has the seconds by which an event, such as ("T6", "C", "departure"), is put off.

    A train waits at its platform, so as to reach the next `gap` seconds after its leader has left.
    """
    lost = dict(lost)
    free = {}
    sightings = []
    for trip in scenario.trains:
        ids = [stop.station for stop in trip.stops]
        arrival = trip.stops[0].departure - DWELL
        for here, there in zip(ids, [*ids[1:], None], strict=True):
            ready = arrival + DWELL + lost.get((trip.id, here, "departure"), 0)
            departure = max(ready, free.get(there, 0) - RUN)
            sightings.append(Sighting(trip.id, here, arrival, departure if there else None))
            free[here] = departure + gap
            arrival = departure + RUN + lost.get((trip.id, there, "arrival"), 0)
    return Record(sightings=tuple(sightings), day=day)
