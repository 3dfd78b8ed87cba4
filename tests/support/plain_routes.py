"""Which platform and which train people take, and where they get off, as docs/lines.md has it.

No code is shared with Rerail. Stations are their numbers in line order. On branches and rings every
train is taken to call at each station that it passes.
"""

from collections import defaultdict
from itertools import pairwise
from math import inf

import networkx as nx

WORTH_WAITING = 1800


class Routes:
    def __init__(self, trains, runs, is_plain):
        self.trains, self.is_plain = trains, is_plain
        self.places = range(trains.stations)
        self.track = self._plain_track() if is_plain else self._track_of_the_timetable()
        self.distance = dict(nx.all_pairs_dijkstra_path_length(self.track))
        self.platforms = [[self._platform(a, b) for b in self.places] for a in self.places]
        self.service, self.timetable = _departures(runs), _departures(trains.planned)

    def way(self, origin, destination):
        """The sections that people pass, each with the direction in which they do."""
        sections = []
        while self.platforms[origin][destination]:
            following = self._next_station(origin, destination)
            sections.append((origin, following, self.platforms[origin][destination]))
            origin = following
        return sections

    def gets_off(self, run, at, destination):
        """The stop to which people ride from stop `at` of a run, or None if they let it go."""
        if not self.is_plain:
            return self._rides_to(run, at, destination, self.service)
        direction = self.trains.direction(run)
        if self.platforms[run[-1].place][destination] == direction:
            return len(run) - 1
        return self._direct_to(run, at, destination)

    def _direct_to(self, run, at, destination):
        """The stop at the destination, if the run goes there by the way that people go."""
        if self.platforms[run[at].place][destination] == self.trains.direction(run):
            for later in self._onward(run, at):
                if run[later].place == destination:
                    return later
        return None

    def _rides_to(self, run, at, destination, departures):
        if self.platforms[run[at].place][destination] != self.trains.direction(run):
            return None
        if direct := self._direct_to(run, at, destination):
            return direct
        if any(self._direct_to(*due, destination) for due in _due_soon(departures, run[at])):
            return None
        for later in reversed(self._nearer(run, at, destination)):
            ways_on = _due_soon(self.timetable, run[later])
            if any(self._rides_to(*due, destination, self.timetable) for due in ways_on):
                return later
        return None

    def _nearer(self, run, at, destination):
        """The stops after this one, for as long as each is nearer the destination than the last."""
        stops = []
        for later in self._onward(run, at):
            before, after = (self.distance[stop.place] for stop in run[later - 1 : later + 1])
            if after.get(destination, inf) >= before[destination]:
                break
            stops.append(later)
        return stops

    def _onward(self, run, at):
        """The stops after this one, short of a whole lap."""
        return range(at + 1, min(at + len(self.places), len(run)))

    def _plain_track(self):
        track = nx.DiGraph()
        for one, other in pairwise(self.places):
            track.add_edge(one, other, weight=1, direction=1)
            track.add_edge(other, one, weight=1, direction=-1)
        return track

    def _track_of_the_timetable(self):
        track = nx.DiGraph()
        for run in self.trains.planned:
            for one, other in pairwise(run):
                time, direction = other.arrival - one.departure, self.trains.direction(run)
                track.add_edge(one.place, other.place, weight=time, direction=direction)
        return track

    def _next_station(self, origin, destination):
        """The neighbour on the shortest way by running time: up, if two ways are as long."""

        def length(neighbour):
            section = self.track[origin][neighbour]
            rest = self.distance[neighbour].get(destination, inf)
            return section["weight"] + rest, -section["direction"]

        return min(self.track[origin], key=length)

    def _platform(self, origin, destination):
        """The direction in which people set out, or 0 where no track leads there."""
        if origin == destination or destination not in self.distance[origin]:
            return 0
        return self.track[origin][self._next_station(origin, destination)]["direction"]


def _departures(runs):
    """For each station, the runs that leave it, each with the number of that stop."""
    departures = defaultdict(list)
    for run in runs:
        for at, stop in enumerate(run[:-1]):
            departures[stop.place].append((run, at))
    return departures


def _due_soon(departures, stop):
    """Those that the timetable has at this stop's station within 30 minutes of it, however late."""
    for run, at in departures[stop.place]:
        if 0 <= run[at].planned_departure - stop.planned_departure < WORTH_WAITING:
            yield run, at
