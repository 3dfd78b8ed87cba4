"""The lines of the trials. Timetables come from a feed; capacities and turnbacks are made up."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import rerail
from public_cases import DATA
from trials.demand import made_up_journeys


@dataclass(frozen=True)
class Feed:
    """Some routes of a GTFS feed on one day, with the limits that the trials assume."""

    name: str
    path: Path
    routes: list
    date: str
    train_capacity: int
    platform_capacity: int
    min_headway: int = 120

    @property
    def timetable(self):
        """The table of a scenario that reads it."""
        path, routes = json.dumps(str(self.path)), json.dumps(self.routes)
        return f"[timetable]\ngtfs = {path}\nroutes = {routes}\ndate = {self.date}\n"


PUBLIC = [
    Feed("kochi", DATA / "kochi/kmrl.zip", ["R001"], "2018-03-07", 900, 800),
    Feed("new-york-l", DATA / "new-york/l-and-5.zip", ["L"], "2018-07-18", 1160, 1500, 90),
    Feed("hyderabad", DATA / "hyderabad/hmrl.zip", ["RED"], "2026-01-07", 975, 1000),
    Feed("bengaluru", DATA / "bengaluru/gtfs", ["PURPLE"], "2024-08-07", 1800, 1500),
    Feed(
        "mexico-city", DATA / "mexico-city/cdmx.zip", ["ROUTE_14243"], "2018-06-06", 1500, 2000, 90
    ),
    Feed("new-york-5", DATA / "new-york/l-and-5.zip", ["5"], "2018-07-18", 1100, 1500),
    Feed("bart", DATA / "bart/bart-2016.zip", ["01", "05", "07", "11"], "2016-03-31", 1400, 1500),
    Feed("madrid", DATA / "madrid", ["4__6___"], "2018-03-07", 1200, 1500),
]


@dataclass(frozen=True)
class Line:
    """Failures strike along `way`. `journeys` counts people by hour, origin and destination."""

    feed: Feed
    trains: tuple
    is_plain: bool
    stations: list
    way: list
    turnbacks: set
    journeys: dict


def read_line(feed, folder):
    """Also writes the line's `journeys.csv` into the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "timetable.toml").write_text(feed.timetable)
    day = rerail.load(folder / "timetable.toml")
    stations = [station.id for station in day.line.stations]
    journeys = made_up_journeys(feed, stations, day.trains)
    rows = (f"{hour},{a},{b},{count}\n" for (hour, a, b), count in journeys.items())
    (folder / "journeys.csv").write_text("hour,origin,destination,count\n" + "".join(rows))
    way = _main_way(day.trains)
    return Line(feed, day.trains, day.line.is_plain, stations, way, _turnbacks(day, way), journeys)


def _main_way(trains):
    """The stations of the longest pattern that up trains often run in the morning peak."""
    patterns = Counter(
        tuple(stop.station for stop in train.stops)
        for train in trains
        if train.direction > 0 and 7 * 3600 <= train.stops[0].departure < 10 * 3600
    )
    longest = max(patterns, key=lambda stops: (len(stops) * min(patterns[stops], 5), stops))
    return list(dict.fromkeys(longest))


def _turnbacks(day, way):
    """Every fourth station of the way, and any at which five trips end, but no terminus."""
    termini = {id for route in day.line.routes for id in (route[0], route[-1])}
    ends = Counter(train.stops[-1].station for train in day.trains)
    return {*way[3:-2:4], *(id for id, count in ends.items() if count >= 5)} - termini
