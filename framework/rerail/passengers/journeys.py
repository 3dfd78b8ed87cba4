"""The ways that passengers go: on a plain line, on one with branches, or on a ring."""

from collections.abc import Collection, Sequence

import numpy as np

from rerail.data.arrays import Floats, Mask
from rerail.data.line import Line

StationPair = tuple[str, str]
UP, DOWN, EITHER_WAY = (1,), (-1,), (1, -1)


class Journeys:
    """People go the way of a direct train where there can be one, and the shorter way round a ring.

    From one branch to another they reverse on the way.
    """

    def __init__(self, line: Line) -> None:
        self._line = line
        up_links = set(line.links)
        self._directions = {pair: 1 if pair in up_links else -1 for pair in line.sections}
        up, down = self._least_seconds(UP), self._least_seconds(DOWN)
        self.seconds = np.minimum(up, down)
        """(origins, destinations): the least running time by the way that people go."""
        self._sets_out_up = up <= down
        self._reverses = np.isinf(self.seconds) & (not line.is_ring)
        if self._reverses.any():
            either_way = self._least_seconds(EITHER_WAY)
            self.seconds = np.where(self._reverses, either_way, self.seconds)
            up_to_via = np.where(up > 0, up, np.inf)[:, :, None]
            up_first_is_best = (up_to_via + either_way).min(axis=1) <= either_way
            self._sets_out_up = np.where(self._reverses, up_first_is_best, self._sets_out_up)
        is_journey = np.isfinite(self.seconds) & (self.seconds > 0)
        sides = [is_journey & self._sets_out_up, is_journey & ~self._sets_out_up]
        self.bound_for: Mask = np.stack(sides, axis=1).reshape(-1, len(up))
        """(platforms, destinations): people for the destination wait on this platform."""

    def across(self, stations: Sequence[str], direction: int | None) -> Mask:
        """(origins, destinations): whether the way leads between any two of these stations."""
        if self._line.is_plain:
            zone = [self._line.position[id] for id in stations]
            nearest_in_zone = np.clip(np.arange(len(self.seconds)), min(zone), max(zone))
            way_through = np.sign(nearest_in_zone - nearest_in_zone[:, None])
            return np.asarray(way_through == direction if direction else way_through != 0)
        blocked = {
            pair
            for pair, way in self._directions.items()
            if set(pair) <= set(stations) and direction in (None, way)
        }
        up, down = self._least_seconds(UP, blocked), self._least_seconds(DOWN, blocked)
        either_way = self._least_seconds(EITHER_WAY, blocked)
        avoiding = np.where(self._reverses, either_way, np.where(self._sets_out_up, up, down))
        return np.asarray(avoiding > self.seconds)

    def _least_seconds(
        self, directions: Collection[int], blocked: Collection[StationPair] = ()
    ) -> Floats:
        """The least running times over the open sections of these directions (Floyd-Warshall)."""
        position = self._line.position
        seconds = np.where(np.eye(len(position)), 0, np.inf)
        for (start, end), section in self._line.sections.items():
            if self._directions[start, end] in directions and (start, end) not in blocked:
                seconds[position[start], position[end]] = max(section.min_run, 1)
        for via in range(len(position)):
            seconds = np.minimum(seconds, seconds[:, via, None] + seconds[via])
        return seconds
