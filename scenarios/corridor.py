"""Write a made-up line that is blocked for 45 minutes, with turnbacks on both sides.

python -m rerail_scenarios.corridor FOLDER
"""

from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

import typer

from rerail import csv_bytes, format_clock

# For each station: the seconds to the next one, and how many people it draws.
STATIONS = {
    "Airport": (140, 1.2),
    "Brookside": (100, 0.7),
    "Canal": (110, 0.9),
    "Docks": (120, 1.0),
    "Exchange": (90, 1.4),
    "Forum": (130, 1.5),
    "Gardens": (100, 0.8),
    "Hospital": (110, 1.1),
    "Ironworks": (120, 0.9),
    "Junction": (100, 1.2),
    "Kiln": (130, 0.6),
    "Lakeside": (0, 1.0),
}
JOURNEYS_BY_HOUR = {7: 40_000, 8: 52_000, 9: 36_000, 10: 22_000, 11: 18_000}
DEPARTURES = range(6 * 3600, 13 * 3600, 240)
DWELL = 30
VEHICLES = 16

SCENARIO = """\
format = 1
name = "A made-up line, blocked for 45 minutes"
strategy = "dispatch"

[line]
min_headway = 100
min_turnaround = 150
train_capacity = 1400
platform_capacity = 1200
stations = [
{stations}
]

[timetable]
file = "timetable.csv"

[demand]
destinations = "journeys.csv"
patience = 900

[[failures]]
type = "blockage"
stations = ["Forum", "Gardens"]
start = "08:07"
duration = 2700

[control]
orders = "crowd"
max_orders = 15
gate_rate = 25

[constraints]
fairness = false

[measures]
hold = true
short-turn = true
cancel = true
spare-train = true
"""
FACILITIES = {
    "Airport": ", spare_trains = 1",
    "Exchange": ", turnback = 1",
    "Hospital": ", turnback = 1",
}


def write_corridor(folder: Path) -> Path:
    """Write the scenario and its tables, and return its path."""
    folder.mkdir(parents=True, exist_ok=True)
    stops = "train", "station", "arrival", "departure", "block"
    (folder / "timetable.csv").write_bytes(csv_bytes(stops, _stops()))
    journeys = "hour", "origin", "destination", "count"
    (folder / "journeys.csv").write_bytes(csv_bytes(journeys, _journeys()))
    rows = (f'  {{ id = "{id}"{FACILITIES.get(id, "")} }},' for id in STATIONS)
    (path := folder / "scenario.toml").write_text(SCENARIO.format(stations="\n".join(rows)))
    return path


def _stops() -> Iterator[tuple[str, ...]]:
    """Each vehicle goes up and comes down again, half of its round later."""
    ids, runs = list(STATIONS), [run for run, _ in STATIONS.values()][:-1]
    ways = ("U", ids, runs, 0), ("D", ids[::-1], runs[::-1], VEHICLES * DEPARTURES.step // 2)
    for number, start in enumerate(DEPARTURES):
        for prefix, stations, seconds, offset in ways:
            time, vehicle = start + offset, f"V{number % VEHICLES + 1:02}"
            for station, run in zip(stations, [*seconds, 0], strict=True):
                clocks = format_clock(time - DWELL), format_clock(time)
                yield f"{prefix}{number + 1:03}", station, *clocks, vehicle
                time += run + DWELL


def _journeys() -> Iterator[tuple[object, ...]]:
    pulls = {(a, b): STATIONS[a][1] * STATIONS[b][1] for a, b in permutations(STATIONS, 2)}
    for hour, journeys in JOURNEYS_BY_HOUR.items():
        for (origin, destination), pull in pulls.items():
            yield hour, origin, destination, round(journeys * pull / sum(pulls.values()))


if __name__ == "__main__":
    typer.run(write_corridor)
