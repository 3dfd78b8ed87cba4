"""The vehicles as they stand now: on a run, waiting for one, or yet to join the line."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count

from attrs import define, evolve, field

from rerail import Draft, Train


@define(eq=False)
class Vehicle:
    """It has made its `runs`, and is on `trip` since its stop number `first`, or else at `station`.

    It came there at `since`, and by the timetable it runs `successor` next.
    """

    name: str
    station: str
    since: int
    runs: list[Train] = field(factory=list)
    trip: Train | None = None
    first: int = 0
    successor: Train | None = None

    def end_run(self, last: int, arrival: int) -> Train:
        assert self.trip is not None
        run = evolve(self.trip, stops=self.trip.stops[self.first : last + 1])
        self.runs.append(run)
        self.station, self.since, self.trip = run.stops[-1].station, arrival, None
        return run


def begun(start: Draft) -> Iterator[tuple[str, list[Train], bool]]:
    """Each vehicle that is on the line or has been, its runs so far, and whether it has more."""
    service, past = start.scenario.service or start.problem.fleet.planned, start.problem.graph.past
    for name, duty in service.duties.items():
        if runs := [run for run in duty if run.events[0] in past]:
            yield name, runs, len(runs) < len(duty)


def joining(start: Draft, spares: Sequence[str]) -> Iterator[Vehicle]:
    """Those that the timetable has yet to bring in, and the `spares` that are still there."""
    scenario, planned, used = start.scenario, defaultdict(list), Counter[str]()
    names = {
        *start.problem.fleet.planned.duties,
        *(scenario.service.duties if scenario.service else ()),
    }
    unused = (name for number in count(1) if (name := f"Spare {number}") not in names)
    on_the_line = set()
    for name, runs, _ in begun(start):
        on_the_line.add(name)
        used[runs[0].stops[0].station] += 1
    for name, duty in start.problem.fleet.planned.duties.items():
        planned[duty[0].stops[0].station].append((name, duty[0]))
    for station in scenario.line.stations:
        to_come = [(name, trip) for name, trip in planned[station.id] if name not in on_the_line]
        for name, trip in to_come:
            yield Vehicle(name, station.id, trip.stops[0].arrival, successor=trip)
        left = station.spare_trains - (used[station.id] + len(to_come) - len(planned[station.id]))
        for _ in range(min(spares.count(station.id), left)):
            yield Vehicle(next(unused), station.id, scenario.now + station.spare_ready)
