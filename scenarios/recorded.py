"""Write a made-up line, and records of some mornings on it, to learn from and to backtest.

python -m rerail_scenarios.recorded FOLDER --days 3 --seed 0

The timetable is in whole minutes and plans no dwell, as many feeds do. The trains run by the
constants below, with noise and incidents. Nothing here uses Rerail, so it can be a check on it.
"""

import csv
import datetime
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import typer

STATIONS = ("Airport", "Brook", "Castle", "Docks", "Exchange", "Forum", "Garden", "Harbour")
RUNS = (95, 140, 80, 110, 75, 130, 100)
"""The seconds that trains usually take from each station to the next, in either direction."""
DWELLS = (30, 25, 45, 30, 60, 35, 25, 30)
"""The seconds that they usually stand at each station."""
GAP = 80
"""The least seconds from a train's departure to the next one's arrival."""
TURNAROUND = 150
"""The least seconds from a vehicle's arrival at a terminus to its departure."""
PLANNED_RUN = 120
HEADWAY = 240
VEHICLES_EACH_END = 5
FIRST_DEPARTURE = 6 * 3600
FIRST_DAY = datetime.date(2026, 3, 2)
MISSING_ROWS = 0.02
INCIDENT_EVERY = 9000

SCENARIO = """\
format = 1
name = "A made-up line, with records"

[line]
# learnt = "../learnt.toml"   # once `rerail learn` has written it

[timetable]
file = "timetable.csv"
"""


@dataclass
class MadeTrip:
    """A trip of the timetable, or one that was added on the day."""

    id: str
    vehicle: str
    stations: Sequence[int]
    """Their places in `STATIONS`, in running order."""
    departure: int
    lost: dict[tuple[int, str], int] = field(default_factory=dict)
    """The seconds that incidents put off its "arrival" or "departure" at a station."""


Call = tuple[MadeTrip, int, int, int | None]
"""A trip, a station, the arrival and the departure."""


def write_recorded(folder: Path, days: int = 3, hours: int = 5, seed: int = 0) -> tuple[Path, Path]:
    """Write the scenario and a folder with a record for each day, and return their paths."""
    records = folder / "records"
    records.mkdir(parents=True, exist_ok=True)
    header = ["train", "station", "arrival", "departure"]
    _write(folder / "timetable.csv", header, _timetable_rows(planned_trips(hours)))
    for number in range(days):
        day = FIRST_DAY + datetime.timedelta(number)
        draw = random.Random(f"{seed} {day}")
        calls = run_day(trips_of_a_day(hours, draw), draw)
        rows = (_record_row(day, call) for call in calls if draw.random() >= MISSING_ROWS)
        _write(records / f"{day}.csv", ["date", *header, "vehicle"], rows)
    scenario = folder / "scenario.toml"
    scenario.write_text(SCENARIO, encoding="utf-8")
    return scenario, records


def planned_trips(hours: int) -> list[MadeTrip]:
    """In order of departure. Each vehicle goes back and forth."""
    up = range(len(STATIONS))
    fleet = 2 * VEHICLES_EACH_END
    trips = []
    for number in range(hours * 3600 // HEADWAY):
        departure = FIRST_DEPARTURE + number * HEADWAY
        from_the_far_end = (number + VEHICLES_EACH_END) % fleet
        trips.append(MadeTrip(f"U{number + 1:03}", f"V{number % fleet}", up, departure))
        trips.append(MadeTrip(f"D{number + 1:03}", f"V{from_the_far_end}", up[::-1], departure))
    return trips


def trips_of_a_day(hours: int, draw: random.Random) -> list[MadeTrip]:
    """With a round trip cancelled, a trip added, and an incident every few hours."""
    trips = planned_trips(hours)
    cancelled = draw.choice(trips[len(trips) // 2 :])
    own = [trip for trip in trips[trips.index(cancelled) :] if trip.vehicle == cancelled.vehicle]
    trips = [trip for trip in trips if trip not in own[:2]]
    ahead = draw.choice(trips[len(trips) // 4 :])
    trips.append(MadeTrip("Extra", "Spare", ahead.stations, ahead.departure + HEADWAY // 2))
    trips.sort(key=lambda trip: trip.departure)
    for start in range(FIRST_DEPARTURE + 2400, trips[-1].departure, INCIDENT_EVERY):
        trip = draw.choice([trip for trip in trips if start <= trip.departure < start + 900])
        place = draw.choice(trip.stations[2:-2]), draw.choice(["arrival", "departure"])
        trip.lost[place] = draw.randint(360, 600)
    return trips


def run_day(trips: Iterable[MadeTrip], draw: random.Random) -> Iterator[Call]:
    """Trip by trip, in order of departure. A train waits at its platform for the next to clear."""
    platform_free: dict[tuple[int, int], int] = {}
    vehicle_ready: dict[str, int] = {}
    for trip in trips:
        origin = trip.stations[0]
        ready = max(trip.departure + draw.randint(0, 20), vehicle_ready.get(trip.vehicle, 0))
        arrival = max(ready - DWELLS[origin], platform_free.get((origin, origin), 0))
        ready = max(ready, arrival + DWELLS[origin])
        for here, there in pairwise(trip.stations):
            run = RUNS[min(here, there)] + round(draw.gauss(0, 4))
            ready += trip.lost.get((here, "departure"), 0)
            departure = max(ready, platform_free.get((origin, there), 0) - run)
            yield trip, here, arrival, departure
            platform_free[origin, here] = departure + GAP
            arrival = departure + run + trip.lost.get((there, "arrival"), 0)
            ready = arrival + max(DWELLS[there] + round(draw.gauss(0, 6)), 10)
        yield trip, trip.stations[-1], arrival, None
        platform_free[origin, trip.stations[-1]] = ready + GAP
        vehicle_ready[trip.vehicle] = arrival + TURNAROUND + draw.randint(0, 15)


def _timetable_rows(trips: Iterable[MadeTrip]) -> Iterator[list[str]]:
    for trip in trips:
        for number, station in enumerate(trip.stations):
            time = _clock(trip.departure + number * PLANNED_RUN)
            yield [trip.id, STATIONS[station], time, time]


def _record_row(day: datetime.date, call: Call) -> list[str]:
    trip, station, arrival, departure = call
    left = "" if departure is None else _clock(departure)
    return [str(day), trip.id, STATIONS[station], _clock(arrival), left, trip.vehicle]


def _clock(time: int) -> str:
    return f"{time // 3600:02}:{time // 60 % 60:02}:{time % 60:02}"


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)


if __name__ == "__main__":
    typer.run(write_recorded)
