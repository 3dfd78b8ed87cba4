"""The vehicles of the planned day, and how long they take from one run to the next."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import accumulate, count, pairwise
from statistics import median_low
from typing import Any

from rerail.data.laps import Lap, runs_on, service_laps
from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event, Stop, Train
from rerail.errors import InputError
from rerail.trains.arcs import Arc
from rerail.trains.duties import turns
from rerail.trains.graph import EventGraph
from rerail.trains.overtaking import Passing, passings

TURNAROUND = "turnaround"
"""The name of the rule whose arcs say which trips share a vehicle."""


class Fleet:
    """The vehicles that run the planned timetable, and what the line lets them do.

    Two trips share a vehicle where the `turnaround` rule among `constraints` ties the end of one to
    the start of the other.
    """

    def __init__(self, scenario: Scenario, constraints: Iterable[Any]) -> None:
        self._scenario = scenario
        self._planned_turnarounds: dict[tuple[str, str], int] = {}
        """By the ids of a trip and its vehicle's next, the least seconds between them."""
        self.couplings: list[Arc] = []
        """Where trains split or join, the `turnaround` arcs beyond one for each end of a trip."""
        rules = [rule for rule in constraints if rule.name == TURNAROUND]
        has_successor: set[str] = set()
        has_predecessor: set[str] = set()
        for arc in EventGraph(scenario, {}, rules).arcs():
            if (arc.earlier.kind, arc.later.kind) != ("arrival", "departure"):
                continue
            before, after = arc.earlier.train, arc.later.train
            if before in has_successor or after in has_predecessor:
                self.couplings.append(arc)
            else:
                self._planned_turnarounds[before, after] = arc.seconds
                has_successor.add(before)
                has_predecessor.add(after)

    # The planned day

    @cached_property
    def successors(self) -> Mapping[str, Train]:
        """By a trip's id, the trip that its vehicle is planned to run next."""
        return {before: self._scenario.train(after) for before, after in self._planned_turnarounds}

    @cached_property
    def planned(self) -> Service:
        """The planned service. Vehicles are named after their blocks, or else V1, V2 and so on."""
        has_predecessor = {trip.id for trip in self.successors.values()}
        first_trips = [trip for trip in self._scenario.trains if trip.id not in has_predecessor]
        vehicles_by_block = Counter(trip.block for trip in first_trips)
        numbered = (f"V{number}" for number in count(1))
        free_names = (name for name in numbered if name not in vehicles_by_block)
        duties = {}
        for trip in sorted(first_trips, key=lambda trip: trip.stops[0].departure):
            duty = [trip]
            while duty[-1].id in self.successors:
                duty.append(self.successors[duty[-1].id])
            if trip.block and vehicles_by_block[trip.block] == 1:
                duties[trip.block] = tuple(duty)
            else:
                duties[next(free_names)] = tuple(duty)
        return Service(duties, self._scenario.expected)

    @cached_property
    def termini(self) -> frozenset[str]:
        """The stations where planned trips start or end."""
        ends = ((trip.stops[0], trip.stops[-1]) for trip in self._scenario.trains)
        return frozenset(stop.station for both in ends for stop in both)

    @cached_property
    def last_departures(self) -> tuple[Event, ...]:
        """Each platform's last planned departure with passengers."""
        departures = []
        for (station, _), trains in self._scenario.platforms.items():
            going_on = [train for train in trains if train.stops[-1].station != station]
            if going_on:
                departures.append(going_on[-1].departure(station))
        return tuple(departures)

    @cached_property
    def passings(self) -> frozenset[Passing]:
        """Each planned overtaking: the ids of the slow train, the fast train and two stations."""
        return frozenset(passings(self._scenario))

    # What each station allows

    def turns_at(self, station: str) -> bool:
        """Whether a vehicle may turn at a station: it has a `turnback`, or else is a terminus."""
        turnback = self._scenario.line.station(station).turnback
        return station in self.termini if turnback is None else turnback > 0

    def is_yard(self, station: str) -> bool:
        """Whether any number of vehicles may end their day at a station."""
        return station in self._yards

    def has_crossover(self, station: str) -> bool:
        """Whether trains can change tracks at a station, as they can where the track ends."""
        return self._scenario.line.station(station).crossover or station in self._track_ends

    def room(self, station: str, planned: bool) -> int | None:
        """How many vehicles may stand at a station off the running line. None is no limit.

        `planned` is for a vehicle whose run ends where its trip is planned to end. Such a vehicle
        has at least the room that the timetable itself needs.
        """
        turnback = self._scenario.line.station(station).turnback
        timetabled = self._most_turning_at_once.get(station, 0)
        if turnback is None:
            return None if self.is_yard(station) else timetabled
        return max(turnback, timetabled) if planned else turnback

    # From one run to the next

    def as_planned(self, before: Train, after: Train) -> bool:
        """Whether a vehicle goes from one run to the other as the timetable has it."""
        return (
            (before.id, after.id) in self._planned_turnarounds
            and before.stops[-1] == self._scenario.train(before.id).stops[-1]
            and after.stops[0] == self._scenario.train(after.id).stops[0]
        )

    def turnaround(self, before: Train, after: Train, aside: bool = False) -> int:
        """The least seconds from one run's last arrival to the next one's first departure.

        `aside` is for a vehicle that leaves the running line, even if it then goes on round a ring.
        """
        gives_up_a_lap = aside and (before.id, after.id) in self._lap_ids
        if self.as_planned(before, after) and not gives_up_a_lap:
            return self._planned_turnarounds[before.id, after.id]
        station = self._scenario.line.station(after.stops[0].station)
        goes_round = self._scenario.line.is_ring and runs_on(before, after) and not aside
        return station.min_dwell if goes_round else station.min_turnaround

    def added(self, id: str, stations: Iterable[str], arrival: int) -> Train:
        """A new train that calls at `stations`, and comes to the first at the time `arrival`.

        Its runs and stops take the timetable's median times. A route that no train could take
        raises `InputError`.
        """
        ids = list(stations)
        line = self._scenario.line
        if len(set(ids[:2])) < 2 or not line.position.keys() >= set(ids):
            raise InputError(
                f"the added train {id} must stop at two or more of the line's stations"
            )
        stops: list[Stop] = []
        for station in ids:
            if stops:
                arrival = stops[-1].departure + self._usual_run(stops[-1].station, station)
            dwell = self._median_seconds.get((station, station), line.station(station).min_dwell)
            again = line.is_ring and bool(stops) and station == ids[0]
            stops.append(Stop(station, arrival, arrival + dwell, again=again))
        return Train(id, line.direction(ids[0], ids[1]), tuple(stops))

    def _usual_run(self, origin: str, destination: str) -> int:
        line = self._scenario.line
        try:
            path = line.path(origin, destination)
        except ValueError as error:
            raise InputError(str(error)) from None
        for ends in path:
            if ends not in line.sections:
                raise InputError(f"no planned train runs from {ends[0]} to {ends[1]}")
        least = sum(line.sections[ends].min_run for ends in path)
        return self._median_seconds.get((origin, destination), least)

    @cached_property
    def _laps(self) -> list[Lap]:
        return service_laps(self.planned) if self._scenario.line.is_ring else []

    @cached_property
    def _lap_ids(self) -> set[tuple[str, str]]:
        return {(before.id, after.id) for before, after in self._laps}

    @cached_property
    def _track_ends(self) -> set[str]:
        return {*self._scenario.line.ends(1), *self._scenario.line.ends(-1)}

    @cached_property
    def _yards(self) -> set[str]:
        """The ends of the track, and the stations where laps of a ring end."""
        scenario = self._scenario
        lap_ends = {trip.stops[-1].station for trip in scenario.trains if trip.stops[-1].again}
        lap_starts = {after.stops[0].station for _, after in scenario.laps}
        return self._track_ends | lap_ends | lap_starts

    @cached_property
    def _most_turning_at_once(self) -> Mapping[str, int]:
        """By terminus, the most vehicles that the timetable has turning at once, and at least 1."""
        changes: dict[str, list[tuple[int, int]]] = {station: [] for station in self.termini}
        for before, after in turns(self.planned, self._laps):
            last, first = before.stops[-1], after.stops[0]
            if last.departure < first.arrival:
                changes[last.station] += [(last.departure, +1), (first.arrival, -1)]
        most = {}
        for station, timed_changes in changes.items():
            standing = accumulate(change for _, change in sorted(timed_changes))
            most[station] = max([1, *standing])
        return most

    @cached_property
    def _median_seconds(self) -> Mapping[tuple[str, str], int]:
        """The median run by its two stations, and the median dwell by its station given twice."""
        seconds = defaultdict(list)
        for trip in self._scenario.trains:
            for stop in trip.stops:
                seconds[stop.station, stop.station].append(stop.departure - stop.arrival)
            for stop, next_stop in pairwise(trip.stops):
                seconds[stop.station, next_stop.station].append(next_stop.arrival - stop.departure)
        return {stations: median_low(gaps) for stations, gaps in seconds.items()}
