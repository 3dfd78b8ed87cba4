"""The line: stations in order, and the sections between neighbours."""

from collections.abc import Mapping
from functools import cached_property
from itertools import chain, islice, pairwise
from typing import Any

from attrs import field, frozen

from rerail.data.timetable import Train

MOST_ROUTES = 64


@frozen
class Station:
    """A station, with one gate line and a platform for each direction.

    `train_capacity` and `min_turnaround` apply to trains that start here. `turnback` is how many
    vehicles may stand here off the running line, and `gate_rate` replaces that of `[control]`.
    With `one_track`, all trains of a direction follow one another here, whatever their platforms.
    At a `crossover`, trains can change to the other direction's track, and back.
    """

    id: str
    name: str = field()
    min_headway: int = 120
    min_platform_gap: int = 60
    min_dwell: int = 20
    min_turnaround: int = 120
    train_capacity: float = 1800
    platform_capacity: float = 1000
    gate_rate: int | None = None
    turnback: int | None = None
    spare_trains: int = 0
    spare_ready: int = 300
    one_track: bool = False
    crossover: bool = False

    @name.default
    def _named_by_id(self) -> str:
        return self.id


@frozen
class Section:
    """The track from one station to its neighbour, in one direction.

    With `single_track`, the trains of the other direction use the same track.
    """

    min_run: int
    restricted_run: int | None = None
    single_track: bool = False


@frozen
class Line:
    """Stations in line order. Direction +1 runs from the first to the last, and -1 back.

    A line with branches, or a ring, has `links`: each station with each neighbour up the line.
    Stations that are next in its order need not be neighbours.
    """

    stations: tuple[Station, ...]
    sections: Mapping[tuple[str, str], Section]
    links: tuple[tuple[str, str], ...] = ()

    @property
    def is_plain(self) -> bool:
        return not self.links

    @cached_property
    def is_ring(self) -> bool:
        return bool(self.links) and (self.stations[-1].id, self.stations[0].id) in self.links

    @cached_property
    def track(self) -> Any:
        """The networkx `DiGraph` of stations, with an edge to each neighbour up the line."""
        import networkx as nx

        track: Any = nx.DiGraph()
        track.add_nodes_from(self.position)
        track.add_edges_from(self.links or pairwise(self.position))
        return track

    @cached_property
    def routes(self) -> tuple[tuple[str, ...], ...]:
        """Each way up the line from end to end, longest first. A ring's ends where it starts."""
        if self.is_plain or self.is_ring:
            return ((*self.position, *[self.stations[0].id] * self.is_ring),)
        import networkx as nx

        ways = (nx.all_simple_paths(self.track, id, self.ends(1)) for id in self.ends(-1))
        return tuple(sorted(map(tuple, islice(chain(*ways), MOST_ROUTES)), key=len, reverse=True))

    def ends(self, direction: int) -> list[str]:
        """The stations at which the track ends in a direction. A ring has none."""
        links = self.links or pairwise(self.position)
        going_on = {link[direction < 0] for link in links}
        return [id for id in self.position if id not in going_on]

    @cached_property
    def position(self) -> Mapping[str, int]:
        """Each station's place in line order, by id."""
        return {station.id: place for place, station in enumerate(self.stations)}

    def station(self, id: str) -> Station:
        return self.stations[self.position[id]]

    def is_single_track(self, one: str, other: str) -> bool:
        """Whether both directions share one track between these two neighbours."""
        both = self.sections.get((one, other)), self.sections.get((other, one))
        return any(section and section.single_track for section in both)

    def path(self, origin: str, destination: str) -> list[tuple[str, str]]:
        """The sections that a train covers between two stations, in running order.

        On a ring that is the shorter way. It is an error if no train could run so.
        """
        if (known := self._paths.get((origin, destination))) is None:
            known = self._paths[origin, destination] = self._path(origin, destination)
        return known.copy()

    def direction(self, origin: str, destination: str) -> int:
        """The direction of a train that takes the `path` from one station to another."""
        first = self.path(origin, destination)[0]
        is_up = (
            first in self.links if self.links else self.position[origin] < self.position[first[1]]
        )
        return 1 if is_up else -1

    def runs_along(self, train: Train) -> bool:
        """Whether a train follows the track in its direction, for at most a lap."""
        ids = [stop.station for stop in train.stops]
        laps = [False] * (len(ids) - 1) + [ids[0] == ids[-1]]
        if [stop.again for stop in train.stops] != laps or len(set(ids)) < len(ids) - laps[-1]:
            return False
        try:
            sections = [ends for run in pairwise(ids) for ends in self.path(*run)]
        except ValueError:
            return False
        forwards = all(self.direction(*ends) == train.direction for ends in sections)
        return forwards and len(set(sections)) == len(sections)

    def terminus(self, direction: int) -> Station:
        """The station that a direction heads for. It is an error if there is not just one."""
        if self.links and len(ends := self.ends(direction)) != 1:
            raise ValueError(f"the line has {len(ends)} ends in direction {direction}; use `ends`")
        return self.stations[-1 if direction > 0 else 0]

    def heading(self, direction: int) -> str:
        """A direction in words: the names of the ends, or on a ring of two stations in turn."""
        if names := [self.station(id).name for id in self.ends(direction)]:
            return " or ".join(names)
        return " then ".join(self.stations[direction * at].name for at in (1, 2))

    @cached_property
    def _paths(self) -> dict[tuple[str, str], list[tuple[str, str]]]:
        return {}

    def _path(self, origin: str, destination: str) -> list[tuple[str, str]]:
        if self.is_plain:
            first, last = self.position[origin], self.position[destination]
            step = 1 if last > first else -1
            return list(pairwise(self.stations[at].id for at in range(first, last + step, step)))
        import networkx as nx

        both = self.track, self.track.reverse(copy=False)
        graphs = (graph for graph in both if nx.has_path(graph, origin, destination))
        if not (ways := [nx.shortest_path(graph, origin, destination) for graph in graphs]):
            raise ValueError(
                f"no train can run from {origin} to {destination}: they are on two branches"
            )
        return list(pairwise(sorted(ways, key=len)[0]))
