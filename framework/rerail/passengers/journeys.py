"""The ways that passengers go on a line with branches, or on a ring."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rerail.data.arrays import Floats, Mask
from rerail.data.scenario import Scenario


class Journeys:
    """`seconds` has the least running time from each station to each, by the way that people go.

    That is the way of a direct train where there can be one, and the shorter way round a ring.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._line = scenario, scenario.line
        up, down = self._times(1), self._times(-1)
        self.seconds = np.minimum(up, down)
        going_up = up <= down
        if not self._line.is_ring:
            anyhow, changing = self._times(1, -1), np.isinf(self.seconds)
            self.seconds = np.where(changing, anyhow, self.seconds)
            first_run = np.where(up > 0, up, np.inf)[:, :, None]
            going_up = np.where(changing, ((first_run + anyhow).min(axis=1) <= anyhow), going_up)
        going = np.isfinite(self.seconds) & (self.seconds > 0)
        self.bound_for: Mask = np.stack([going & going_up, going & ~going_up], axis=1).reshape(
            -1, len(up)
        )

    def across(self, stations: Sequence[str], direction: int | None) -> Mask:
        """By origin and destination, whether the way leads between any two of these stations."""
        position, seconds, crossing = (
            self._line.position,
            self.seconds,
            np.zeros(self.seconds.shape, dtype=bool),
        )
        for (a, b), way, run in self._sections:
            if a in stations and b in stations and direction in (None, way):
                crossing |= seconds[:, [position[a]]] + run + seconds[position[b]] <= seconds
        return crossing & np.isfinite(seconds)

    @cached_property
    def _sections(self) -> list[tuple[tuple[str, str], int, int]]:
        """The ends, direction and running time of each section that trains run on."""
        ups, sections = set(self._line.links), self._line.sections.items()
        return [(ends, 1 if ends in ups else -1, max(s.min_run, 1)) for ends, s in sections]

    def _times(self, *directions: int) -> Floats:
        import networkx as nx

        track: Any = nx.DiGraph()
        track.add_nodes_from(self._line.position)
        track.add_weighted_edges_from(
            (*ends, run) for ends, way, run in self._sections if way in directions
        )
        return np.asarray(nx.floyd_warshall_numpy(track))
