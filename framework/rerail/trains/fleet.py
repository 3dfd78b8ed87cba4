"""The vehicles of the planned day, and how long they take from one run to the next."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import accumulate, count, pairwise
from statistics import median_low
from typing import Any

import numpy as np

from rerail.data.laps import Lap, laps_in, runs_on
from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event, Stop, Train
from rerail.errors import InputError
from rerail.trains.arcs import Arc
from rerail.trains.graph import EventGraph

RULE = "turnaround"
Passing = tuple[str, str, str, str]
"""A train, one that leaves a station behind it, that station, and the next, where it is ahead."""


def passings(scenario: Scenario) -> Iterator[Passing]:
    """Among trains on their own track. On the other, a rule's arcs keep them in order."""
    queues = [queue for own in scenario.queues.values() for queue in own]
    track, place = np.zeros((2, len(scenario.stops.train)), np.int64)
    for number, queue in enumerate(queues):
        track[queue], place[queue] = number, np.arange(len(queue))
    stays_on_track = ~scenario.stops.is_last
    departures = (e for crossing in scenario.crossings for e in crossing if e.kind == "departure")
    stays_on_track[[scenario.events.number[event] // 2 for event in departures]] = False
    for queue in queues:
        next_stops = queue[stays_on_track[queue]] + 1
        for number in np.unique(track[next_stops]):
            stops = next_stops[track[next_stops] == number]
            places = place[stops]
            for at in np.flatnonzero(places < np.maximum.accumulate(places)):
                left, reached = scenario.events.listed[2 * stops[at] - 1 : 2 * stops[at] + 1]
                for passed in stops[:at][places[:at] > places[at]]:
                    leader = scenario.events.listed[2 * passed]
                    if leader not in scenario.coupled_events.get(reached, ()):
                        yield leader.train, left.train, left.station, reached.station


def turns(service: Service, laps: Iterable[Lap]) -> Iterator[tuple[Train, Train]]:
    """Each two runs between which their vehicle stands at a station, off the running line."""
    lap_starts = {after.events[0] for _, after in laps}
    for runs in service.duties.values():
        for before, after in pairwise(runs):
            stays = before.stops[-1].station == after.stops[0].station
            if stays and after.events[0] not in lap_starts:
                yield before, after


class Fleet:
    """Trips share a vehicle where the `turnaround` rule ties one's end to the other's start."""

    def __init__(self, scenario: Scenario, constraints: Iterable[Any]) -> None:
        self._scenario, self._gaps = scenario, dict[tuple[str, str], int]()
        rules = [rule for rule in constraints if rule.name == RULE]
        self.couplings: list[Arc] = []
        """Where trains split or join, the ties beyond one for each trip."""
        ended, begun = set[str](), set[str]()
        for arc in EventGraph(scenario, {}, rules).arcs():
            before, after = arc.earlier.train, arc.later.train
            if (arc.earlier.kind, arc.later.kind) != ("arrival", "departure"):
                continue
            if before in ended or after in begun:
                self.couplings.append(arc)
            else:
                self._gaps[before, after] = arc.seconds
                ended.add(before)
                begun.add(after)

    @cached_property
    def successors(self) -> Mapping[str, Train]:
        """By a trip's id, the one that its vehicle is planned to run next."""
        return {before: self._scenario.train(after) for before, after in self._gaps}

    @cached_property
    def planned(self) -> Service:
        """Vehicles are named after their blocks, or else numbered."""
        following, duties = {train.id for train in self.successors.values()}, {}
        firsts = [train for train in self._scenario.trains if train.id not in following]
        blocks = Counter(train.block for train in firsts)
        numbers = (name for number in count(1) if (name := f"V{number}") not in blocks)
        for train in sorted(firsts, key=lambda train: train.stops[0].departure):
            duty = [train]
            while duty[-1].id in self.successors:
                duty.append(self.successors[duty[-1].id])
            name = train.block if train.block and blocks[train.block] == 1 else next(numbers)
            duties[name] = tuple(duty)
        return Service(duties, self._scenario.planned)

    @cached_property
    def termini(self) -> frozenset[str]:
        """The stations where planned trips start or end."""
        return frozenset(t.stops[at].station for t in self._scenario.trains for at in (0, -1))

    @cached_property
    def last_departures(self) -> tuple[Event, ...]:
        """Each platform's last planned departure with passengers."""
        leaving = (
            [train.departure(id) for train in trains if train.stops[-1].station != id]
            for (id, _), trains in self._scenario.platforms.items()
        )
        return tuple(events[-1] for events in leaving if events)

    @cached_property
    def passings(self) -> frozenset[Passing]:
        return frozenset(passings(self._scenario))

    def turns_at(self, station: str) -> bool:
        turnback = self._scenario.line.station(station).turnback
        return station in self.termini if turnback is None else turnback > 0

    def is_yard(self, station: str) -> bool:
        """Whether any number of vehicles may end their day at a station."""
        return station in self._yards

    def has_crossover(self, station: str) -> bool:
        """Whether trains can change tracks at a station, as they can where the track ends."""
        return self._scenario.line.station(station).crossover or station in self._ends

    def room(self, station: str, planned: bool) -> int | None:
        """How many vehicles may stand at a station off the running line. None is no limit.

        `planned` is for a vehicle whose run ends where its trip is planned to end.
        """
        turnback = self._scenario.line.station(station).turnback
        if turnback is None and self.is_yard(station):
            return None
        timetabled = self._most_turning.get(station, 0)
        if turnback is None:
            return timetabled
        return max(turnback, timetabled) if planned else turnback

    def as_planned(self, before: Train, after: Train) -> bool:
        """Whether a vehicle goes from one run to the other as the timetable has it."""
        return (before.id, after.id) in self._gaps and (before.stops[-1], after.stops[0]) == (
            self._scenario.train(before.id).stops[-1],
            self._scenario.train(after.id).stops[0],
        )

    def turnaround(self, before: Train, after: Train, aside: bool = False) -> int:
        """The least seconds from one run's last arrival to the next one's first departure.

        `aside` is for a vehicle that leaves the running line, even if it then goes on round a ring.
        """
        gives_up_a_lap = aside and (before.id, after.id) in self._lap_ids
        if self.as_planned(before, after) and not gives_up_a_lap:
            return self._gaps[before.id, after.id]
        station = self._scenario.line.station(after.stops[0].station)
        goes_round = self._scenario.line.is_ring and runs_on(before, after) and not aside
        return station.min_dwell if goes_round else station.min_turnaround

    def added(self, id: str, stations: Iterable[str], arrival: int) -> Train:
        """An added train that comes to the first of `stations` then, and takes the usual times."""
        ids, line, stops = list(stations), self._scenario.line, list[Stop]()
        if len(set(ids[:2])) < 2 or not line.position.keys() >= set(ids):
            raise InputError(
                f"the added train {id} must stop at two or more of the line's stations"
            )
        for station, following in zip(ids, [*ids[1:], ids[-1]], strict=True):
            dwell = self._usual.get((station, station), line.station(station).min_dwell)
            again = line.is_ring and bool(stops) and station == ids[0]
            stops.append(Stop(station, arrival, arrival + dwell, again=again))
            try:
                sections = line.path(station, following)
            except ValueError as error:
                raise InputError(str(error)) from None
            if unused := [ends for ends in sections if ends not in line.sections]:
                raise InputError(f"no planned train runs from {unused[0][0]} to {unused[0][1]}")
            least = sum(line.sections[ends].min_run for ends in sections)
            arrival += dwell + self._usual.get((station, following), least)
        return Train(id, line.direction(*ids[:2]), tuple(stops))

    @cached_property
    def _laps(self) -> list[Lap]:
        return laps_in(self.planned) if self._scenario.line.is_ring else []

    @cached_property
    def _lap_ids(self) -> set[tuple[str, str]]:
        return {(before.id, after.id) for before, after in self._laps}

    @cached_property
    def _yards(self) -> set[str]:
        """The ends of the track, and the stations where laps of a ring end."""
        scenario = self._scenario
        lap_ends = (train.stops[-1] for train in scenario.trains if train.stops[-1].again)
        lap_starts = (after.stops[0] for _, after in scenario.laps)
        lap_stations = (stop.station for stop in (*lap_ends, *lap_starts))
        return {*self._ends, *lap_stations}

    @cached_property
    def _ends(self) -> set[str]:
        return {*self._scenario.line.ends(1), *self._scenario.line.ends(-1)}

    @cached_property
    def _most_turning(self) -> Mapping[str, int]:
        """By terminus, the most vehicles that the timetable has turning at once, and at least 1."""
        moves: dict[str, list[tuple[int, int]]] = {id: [] for id in self.termini}
        for before, after in turns(self.planned, self._laps):
            last, first = before.stops[-1], after.stops[0]
            if last.departure < first.arrival:
                moves[last.station] += (last.departure, 1), (first.arrival, -1)
        return {id: max([1, *accumulate(n for _, n in sorted(own))]) for id, own in moves.items()}

    @cached_property
    def _usual(self) -> Mapping[tuple[str, str], int]:
        """The median run between two stations, and the median dwell under one station twice."""
        seconds: dict[tuple[str, str], list[int]] = {}
        for train in self._scenario.trains:
            for one, other in pairwise(train.events):
                gap = self._scenario.planned[other] - self._scenario.planned[one]
                seconds.setdefault((one.station, other.station), []).append(gap)
        return {ends: median_low(gaps) for ends, gaps in seconds.items()}
