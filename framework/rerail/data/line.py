"""The line: stations in order, and the sections between neighbours."""

from collections.abc import Mapping
from functools import cached_property
from itertools import chain, islice, pairwise
from typing import Any

from attrs import field, frozen

from rerail.data.timetable import Train

MOST_ROUTES = 64
"""`Line.routes` stops here, as each pair of branches that part and rejoin doubles the routes."""


@frozen
class Station:
    """A station, with one gate line and a platform for each direction."""

    id: str
    """What timetables, demand and failures call the station."""
    name: str = field()
    """What reports and orders call the station. It is the id unless given."""
    min_headway: int = 120
    """The least seconds between two arrivals, or two departures, at a platform."""
    min_platform_gap: int = 60
    """The least seconds from a departure to the next arrival at that platform."""
    min_dwell: int = 20
    """The least seconds from a train's arrival to its departure."""
    min_turnaround: int = 120
    """The least seconds from a vehicle's last arrival to its departure on a trip from here."""
    train_capacity: float = 1800
    """The passengers that a train holds, for the trains that start here."""
    platform_capacity: float = 1000
    """The passengers that each platform safely holds."""
    gate_rate: int | None = None
    """People a minute through one gate. None means the `gate_rate` of `Control`."""
    turnback: int | None = None
    """How many vehicles may stand here off the running line. With None, trains turn here only if
    planned trips start or end here."""
    spare_trains: int = 0
    """How many spare vehicles can join the line here."""
    spare_ready: int = 300
    """The seconds from now until a spare can join."""
    one_track: bool = False
    """Whether all trains of a direction follow one another here, whatever their platforms."""
    crossover: bool = False
    """Whether trains can change to the other direction's track here, and back."""

    @name.default
    def _named_by_id(self) -> str:
        return self.id


@frozen
class Section:
    """The track from one station to its neighbour, in one direction."""

    min_run: int
    """The least seconds from the departure at one end to the arrival at the other."""
    restricted_run: int | None = None
    """The same under restricted manual driving. None means `min_run` times the failure's factor."""
    single_track: bool = False
    """Whether the trains of the other direction use the same track."""


@frozen
class Line:
    """A plain line, a line with branches, or a ring."""

    stations: tuple[Station, ...]
    """In line order. Direction +1 (up) runs from the first to the last, and -1 (down) back."""
    sections: Mapping[tuple[str, str], Section]
    """By the ids of the station that a train leaves and the neighbour that it reaches."""
    links: tuple[tuple[str, str], ...] = ()
    """Each station's id with that of each neighbour up the line. A plain line has none. Where there
    are links, two stations that are next in `stations` need not be neighbours."""

    @property
    def is_plain(self) -> bool:
        """Whether the line has no branches and is no ring."""
        return not self.links

    @cached_property
    def is_ring(self) -> bool:
        """Whether the track goes on from the last station to the first."""
        return bool(self.links) and (self.stations[-1].id, self.stations[0].id) in self.links

    @cached_property
    def position(self) -> Mapping[str, int]:
        """Each station's place in line order, by id."""
        return {station.id: place for place, station in enumerate(self.stations)}

    def station(self, id: str) -> Station:
        """The station with this id."""
        return self.stations[self.position[id]]

    @cached_property
    def track(self) -> Any:
        """The networkx `DiGraph` of stations, with an edge to each neighbour up the line."""
        import networkx as nx

        track: Any = nx.DiGraph()
        track.add_nodes_from(self.position)
        track.add_edges_from(self._neighbours)
        return track

    @cached_property
    def routes(self) -> tuple[tuple[str, ...], ...]:
        """Each way up the line from end to end, longest first. A ring's ends where it starts."""
        ids = tuple(self.position)
        if self.is_plain:
            return (ids,)
        if self.is_ring:
            return ((*ids, ids[0]),)
        import networkx as nx

        by_origin = (nx.all_simple_paths(self.track, id, self.ends(1)) for id in self.ends(-1))
        routes = map(tuple, islice(chain(*by_origin), MOST_ROUTES))
        return tuple(sorted(routes, key=len, reverse=True))

    def ends(self, direction: int) -> list[str]:
        """The stations at which the track ends in a direction. A ring has none."""
        going_on = {upper if direction < 0 else lower for lower, upper in self._neighbours}
        return [id for id in self.position if id not in going_on]

    def terminus(self, direction: int) -> Station:
        """The station that a direction heads for. With none or several, raises `ValueError`."""
        if self.links:
            count = len(self.ends(direction))
            if count != 1:
                raise ValueError(f"the line has {count} ends in direction {direction}; use `ends`")
        return self.stations[-1 if direction > 0 else 0]

    def heading(self, direction: int) -> str:
        """A direction in words: the names of the ends, or on a ring of two stations in turn."""
        if names := [self.station(id).name for id in self.ends(direction)]:
            return " or ".join(names)
        return f"{self.stations[direction].name} then {self.stations[2 * direction].name}"

    def is_single_track(self, one: str, other: str) -> bool:
        """Whether both directions share one track between these two neighbours."""
        both = self.sections.get((one, other)), self.sections.get((other, one))
        return any(section and section.single_track for section in both)

    def path(self, origin: str, destination: str) -> list[tuple[str, str]]:
        """The sections that a train covers between two stations, in running order.

        On a ring that is the shorter way. Between two branches it raises `ValueError`.
        """
        path = self._known_paths.get((origin, destination))
        if path is None:
            path = list(pairwise(self._stations_along(origin, destination)))
            self._known_paths[origin, destination] = path
        return path.copy()

    def direction(self, origin: str, destination: str) -> int:
        """The direction of a train that takes the `path` from one station to another."""
        _, neighbour = self.path(origin, destination)[0]
        if self.links:
            is_up = (origin, neighbour) in self.links
        else:
            is_up = self.position[origin] < self.position[neighbour]
        return 1 if is_up else -1

    def runs_along(self, train: Train) -> bool:
        """Whether a train follows the track in its direction, for at most a lap."""
        ids = [stop.station for stop in train.stops]
        is_full_lap = ids[0] == ids[-1]
        *on_the_way, last = train.stops
        if any(stop.again for stop in on_the_way) or last.again != is_full_lap:
            return False
        visited = ids[:-1] if is_full_lap else ids
        if len(set(visited)) < len(visited):
            return False
        try:
            sections = [section for run in pairwise(ids) for section in self.path(*run)]
        except ValueError:
            return False
        goes_forwards = all(self.direction(*section) == train.direction for section in sections)
        return goes_forwards and len(set(sections)) == len(sections)

    @property
    def _neighbours(self) -> tuple[tuple[str, str], ...]:
        """`links`, also for a plain line."""
        return self.links or tuple(pairwise(self.position))

    @cached_property
    def _known_paths(self) -> dict[tuple[str, str], list[tuple[str, str]]]:
        return {}

    def _stations_along(self, origin: str, destination: str) -> list[str]:
        if self.is_plain:
            first, last = self.position[origin], self.position[destination]
            step = 1 if last > first else -1
            return [self.stations[place].id for place in range(first, last + step, step)]
        import networkx as nx

        ways: list[list[str]] = [
            nx.shortest_path(track, origin, destination)
            for track in (self.track, self.track.reverse(copy=False))
            if nx.has_path(track, origin, destination)
        ]
        if not ways:
            raise ValueError(
                f"no train can run from {origin} to {destination}: they are on two branches"
            )
        return min(ways, key=len)
