"""The ways that passengers go: on a plain line, on one with branches, or on a ring."""

from collections.abc import Collection, Sequence

import numpy as np

from rerail.data.arrays import Floats, Mask
from rerail.data.line import Line

Section = tuple[str, str]


class Journeys:
    """`seconds` has the least running time from each station to each, by the way that people go.

    That is the way of a direct train where there can be one, and the shorter way round a ring.
    """

    def __init__(self, line: Line) -> None:
        self._line, ups = line, set(line.links)
        self._directions = {ends: 1 if ends in ups else -1 for ends in line.sections}
        up, down = self._times((1,)), self._times((-1,))
        self.seconds = np.minimum(up, down)
        self._going_up = up <= down
        self._changing = np.isinf(self.seconds) & (not line.is_ring)
        if self._changing.any():
            anyhow = self._times((1, -1))
            self.seconds = np.where(self._changing, anyhow, self.seconds)
            first_run = np.where(up > 0, up, np.inf)[:, :, None]
            begins_up = (first_run + anyhow).min(axis=1) <= anyhow
            self._going_up = np.where(self._changing, begins_up, self._going_up)
        going = np.isfinite(self.seconds) & (self.seconds > 0)
        by_side = np.stack([going & self._going_up, going & ~self._going_up], axis=1)
        self.bound_for: Mask = by_side.reshape(-1, len(up))

    def across(self, stations: Sequence[str], direction: int | None) -> Mask:
        """By origin and destination, whether the way leads between any two of these stations."""
        if self._line.is_plain:
            zone = [self._line.position[id] for id in stations]
            places = np.clip(np.arange(len(self.seconds)), min(zone), max(zone))
            ways = np.sign(places - places[:, None])
            return np.asarray(ways == direction if direction else ways != 0)
        blocked = {
            ends
            for ends, way in self._directions.items()
            if set(ends) <= set(stations) and direction in (None, way)
        }
        up, down, anyhow = (self._times(ways, blocked) for ways in ((1,), (-1,), (1, -1)))
        seconds = np.where(self._changing, anyhow, np.where(self._going_up, up, down))
        return np.asarray(seconds > self.seconds)

    def _times(self, directions: Collection[int], blocked: Collection[Section] = ()) -> Floats:
        """The least running times over the open sections of these directions (Floyd-Warshall)."""
        position = self._line.position
        seconds = np.where(np.eye(len(position)), 0, np.inf)
        for (a, b), section in self._line.sections.items():
            if self._directions[a, b] in directions and (a, b) not in blocked:
                seconds[position[a], position[b]] = max(section.min_run, 1)
        for via in range(len(position)):
            seconds = np.minimum(seconds, seconds[:, via, None] + seconds[via])
        return seconds
