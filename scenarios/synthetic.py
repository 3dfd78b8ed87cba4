"""Write a made-up line of any size, with a signalling failure in the middle.

python -m rerail_scenarios.synthetic FOLDER --stations 40 --minutes 90
"""

import random
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer

from rerail import csv_bytes, format_clock

START = 7 * 3600
DWELL = 30
CAPACITY = 1500

SCENARIO = """\
format = 1
name = "Synthetic line: {stations} stations, seed {seed}"

[line]
min_headway = 100
min_platform_gap = 60
train_capacity = {capacity}
platform_capacity = 900

[timetable]
file = "timetable.csv"

[demand]
entries = "entries.csv"
destinations = "destinations.csv"

[[failures]]
type = "restricted-manual"
stations = {zone}
start = "{start}"
duration = 900

[control]
end = "{end}"
max_entries = 400
max_change = 50
fairness = [0.15]
"""


def write_line(
    folder: Path,
    stations: int = 20,
    minutes: int = 90,
    headway: int = 240,
    load: float = 0.95,
    both_ways: bool = True,
    seed: int = 0,
) -> Path:
    """Write a scenario with a control window of `minutes`, and return its path.

    `load` is the demand on the busiest section, as a share of what the planned trains carry.
    """
    draw = random.Random(seed)
    ids = [f"S{number:02}" for number in range(1, stations + 1)]
    runs = [draw.randint(80, 160) for _ in ids[1:]]
    end = START + 60 * minutes
    # Trains are already on the whole line when the failure starts, and run on after control ends.
    first = max(START - sum(runs) - DWELL * stations - 2 * headway, DWELL)
    departures = range(first, end + 3 * headway, headway)
    stops = [*_stops("U", ids, runs, departures)]
    stops += _stops("D", ids[::-1], runs[::-1], departures) if both_ways else ()

    sizes = [draw.uniform(0.3, 1.7) for _ in ids]
    pairs = [
        (a, b) for a in range(stations) for b in range(stations) if a < b or (both_ways and a > b)
    ]
    trips = {(a, b): sizes[a] * sizes[b] * draw.uniform(0.5, 1.5) for a, b in pairs}
    busiest = max(sum(n for (a, b), n in trips.items() if a <= cut < b) for cut in range(stations))
    factor = load * CAPACITY * (end - first) / headway / busiest
    totals = {a: sum(n for (origin, _), n in trips.items() if origin == a) for a, _ in pairs}
    window = format_clock(first), format_clock(end)

    folder.mkdir(parents=True, exist_ok=True)
    tables: dict[str, tuple[Sequence[str], Sequence[Sequence[object]]]] = {
        "timetable": (("train", "station", "arrival", "departure"), stops),
        "entries": (
            ("station", "start", "end", "passengers"),
            [(ids[a], *window, round(factor * total)) for a, total in totals.items()],
        ),
        "destinations": (
            ("origin", "destination", "share"),
            [(ids[a], ids[b], round(n / totals[a], 6)) for (a, b), n in trips.items()],
        ),
    }
    for name, (header, rows) in tables.items():
        (folder / f"{name}.csv").write_bytes(csv_bytes(header, rows))
    zone = str(ids[max(stations // 2 - 1, 0) :][:3]).replace("'", '"')
    values = {"stations": stations, "seed": seed, "capacity": CAPACITY, "zone": zone}
    path = folder / "scenario.toml"
    path.write_text(SCENARIO.format(start=format_clock(START), end=format_clock(end), **values))
    return path


def _stops(
    prefix: str, ids: list[str], runs: list[int], departures: range
) -> Iterator[tuple[object, ...]]:
    for number, time in enumerate(departures, start=1):
        for station, run in zip(ids, [*runs, 0], strict=True):
            yield f"{prefix}{number:03}", station, format_clock(time - DWELL), format_clock(time)
            time += run + DWELL


if __name__ == "__main__":
    typer.run(write_line)
