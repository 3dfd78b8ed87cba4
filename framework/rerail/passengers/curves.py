"""Running totals over time, one for each station."""

from collections.abc import Iterable

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from rerail.data.arrays import Floats

SPAN = 2**21
"""Longer than any timetable. The stations' curves lie this far apart on one time axis."""


@frozen(eq=False)
class Curves:
    """Each curve is straight between its points, and level before and after them."""

    _moments: Floats
    _totals: Floats

    @classmethod
    def of(cls, curves: Iterable[tuple[Floats, Floats]]) -> "Curves":
        """From each station's moments, and its totals at them."""
        moments, totals = list[ArrayLike](), list[Floats]()
        for station, (own_moments, own_totals) in enumerate(curves):
            moments += [
                [station * SPAN - 0.5],
                station * SPAN + own_moments,
                [(station + 1) * SPAN - 1],
            ]
            totals += [own_totals[:1], own_totals, own_totals[-1:]]
        return cls(np.concatenate(moments), np.concatenate(totals))

    @classmethod
    def on_grid(cls, moments: Floats, totals: Floats) -> "Curves":
        """From a row of totals for each station, all at the same moments."""
        shifts = SPAN * np.arange(len(totals))[:, None]
        padded = np.hstack([totals[:, :1], totals, totals[:, -1:]])
        return cls((shifts + np.r_[-0.5, moments, SPAN - 1]).ravel(), padded.ravel())

    def at(self, stations: ArrayLike, times: ArrayLike) -> Floats:
        moments = np.multiply(stations, SPAN) + np.clip(times, 0, SPAN - 1)
        return np.asarray(np.interp(moments, self._moments, self._totals))
