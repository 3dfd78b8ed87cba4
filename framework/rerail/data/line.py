"""The line: stations in order, and the sections between neighbours."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

from attrs import field, frozen


@frozen
class Station:
    """A station, with one gate line and a platform for each direction.

    `train_capacity` and `min_turnaround` apply to trains that start here. `turnback` is how many
    vehicles may stand here off the running line, and `gate_rate` replaces that of `[control]`.
    With `one_track`, all trains of a direction follow one another here, whatever their platforms.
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

    @name.default
    def _named_by_id(self) -> str:
        return self.id


@frozen
class Section:
    """The track from one station to its neighbour, in one direction."""

    min_run: int
    restricted_run: int | None = None


@frozen
class Line:
    """Stations in line order. Direction +1 runs from the first to the last, and -1 back."""

    stations: tuple[Station, ...]
    sections: Mapping[tuple[str, str], Section]

    @cached_property
    def position(self) -> Mapping[str, int]:
        """Each station's place in line order, by id."""
        return {station.id: place for place, station in enumerate(self.stations)}

    def station(self, id: str) -> Station:
        return self.stations[self.position[id]]

    def path(self, origin: str, destination: str) -> list[tuple[str, str]]:
        """The sections that a train covers between two stations, in running order."""
        first, last = self.position[origin], self.position[destination]
        step = 1 if last > first else -1
        return list(pairwise(self.stations[at].id for at in range(first, last + step, step)))

    def terminus(self, direction: int) -> Station:
        """The station that a direction heads for."""
        return self.stations[-1 if direction > 0 else 0]
