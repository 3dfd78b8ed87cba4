"""Which platform and which train people take, and where they get off, as docs/lines.md has it.

No code is shared with Rerail. Stations are their numbers in line order. On branches and rings every
train is taken to call at each station that it passes.
"""

from collections import defaultdict
from itertools import pairwise

import networkx as nx

DIRECT_WITHIN = 1800


class Routes:
    def __init__(self, trains, runs, is_plain):
        self.trains, self.is_plain = trains, is_plain
        self.places = range(trains.stations)
        self.track = self._plain_track() if is_plain else self._track_of_the_timetable()
        self.distance = dict(nx.all_pairs_dijkstra_path_length(self.track))
        self.platforms = [[self._platform(a, b) for b in self.places] for a in self.places]
        self.direct = defaultdict(list)  # the departures from one station that call at another
        for run in runs:
            for at, stop in enumerate(run):
                for place in {later.place for later in self._onward(run, at)}:
                    self.direct[stop.place, place].append(stop.departure)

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
        here = run[at]
        if self.platforms[here.place][destination] != self.trains.direction(run):
            return None
        left = [self.distance[s.place].get(destination, 1e9) for s in self._onward(run, at)]
        if 0 in left:
            return at + 1 + left.index(0)
        if self.is_plain:
            ends_short = self.platforms[run[-1].place][destination] == self.trains.direction(run)
            return len(run) - 1 if ends_short else None
        waits = (time - here.departure for time in self.direct[here.place, destination])
        if any(0 <= wait <= DIRECT_WITHIN for wait in waits):
            return None
        if min(left) < self.distance[here.place][destination]:
            return at + 1 + left.index(min(left))
        return None

    def _onward(self, run, at):
        """The stops after this one, short of a whole lap."""
        return run[at + 1 : at + len(self.places)]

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
            rest = self.distance[neighbour].get(destination, 1e9)
            return section["weight"] + rest, -section["direction"]

        return min(self.track[origin], key=length)

    def _platform(self, origin, destination):
        """The direction in which people set out, or 0 where no track leads there."""
        if origin == destination or destination not in self.distance[origin]:
            return 0
        return self.track[origin][self._next_station(origin, destination)]["direction"]
