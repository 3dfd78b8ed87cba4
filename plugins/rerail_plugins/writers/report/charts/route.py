"""One way along the line, as the upright axis of the diagram."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from statistics import median

from rerail import Event, Line


class DiagramRoute:
    """`heights` go with `stations`. On a ring the first station is there again at the top."""

    def __init__(self, line: Line, ids: Sequence[str]) -> None:
        self.stations, self.heights = [line.station(id) for id in ids], _heights(line, ids)
        self._height = dict(zip(ids[::-1], self.heights[::-1], strict=True))
        self._seam = ids[0] if ids[0] == ids[-1] else None
        first, last = self.stations[0].name, self.stations[-1].name
        twins = [
            set(other) for other in line.routes if other[:: len(other) - 1] == (ids[0], ids[-1])
        ]
        own = (s.name for s in self.stations if sum(s.id in twin for twin in twins) < len(twins))
        self.name = f"{first} to {last}" + "".join(f" by {name}" for name in [*own][:1])

    def __contains__(self, station: str) -> bool:
        return station in self._height

    def spans(self, stations: Sequence[str]) -> list[tuple[float, float]]:
        """The heights between which these stations lie in a row; all, if none is given."""
        spans: list[tuple[float, float]] = []
        inside = [not stations or station.id in stations for station in self.stations]
        for at, height in enumerate(self.heights):
            if inside[at]:
                spans.append((spans.pop()[0] if at and inside[at - 1] else height, height))
        return spans

    def lifted(self, points: Sequence[Event | None]) -> Iterator[Event | None]:
        """With the pen lifted off the route, and where a train passes a ring's first station."""
        for at, event in enumerate(points):
            if event and event.station == self._seam and 1 < at < len(points) - 1:
                around = points[at - 2], points[at + 1]
                yield from [None] * (
                    event.kind == "departure" and None not in around and points[at - 1] is not None
                )
            yield event if event and event.station in self else None

    def place(self, stations: Sequence[str | None], direction: int) -> list[float | None]:
        """The height of each point of a stroke. A lap's end lies beside the station before it."""
        heights = [self._height.get(id) if id else None for id in stations]
        for at, id in enumerate(stations if self._seam else ()):
            if id == self._seam:
                before = next(
                    (other for other in stations[max(at - 2, 0) : at][::-1] if other != id), None
                )
                heights[at] = self.heights[-1] * ((direction > 0) == (before is not None))
        return heights


def _heights(line: Line, ids: Sequence[str]) -> list[float]:
    """Timetables give no distances. A short section is stretched, to keep the names apart."""
    sections = (line.sections.get(ends) or line.sections.get(ends[::-1]) for ends in pairwise(ids))
    runs = [section.min_run if section else 0 for section in sections]
    usual = median(runs) or 1
    steps = (min(max(run / usual, 0.85), 2) for run in runs)
    return [round(height, 2) for height in accumulate(steps, initial=0.0)]
