"""Running totals over time, one for each station."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from rerail.compiling.loops import Loop
from rerail.data.arrays import Floats, Indices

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

    def at(self, stations: ArrayLike, times: ArrayLike) -> Floats:
        return np.asarray(np.interp(_on_axis(stations, times), self._moments, self._totals))

    def in_turn(self, stations: Indices, times: Indices) -> Floats:
        """The same as `at`, and far quicker where each station's times are nearly in order."""
        totals, places = np.empty(len(times)), self._starts.copy()
        moments = _on_axis(stations, times)
        _follow(
            self._moments,
            self._totals,
            places,
            stations,
            moments,
            totals,
            seconds=1e-6 * len(times),
        )
        return totals

    def area(self, stations: ArrayLike, times: ArrayLike) -> Floats:
        """The area under the curves up to these times. Only one station's differences count."""
        moments = _on_axis(stations, times)
        before = np.searchsorted(self._moments, moments, side="right") - 1
        mean = (self._totals[before] + self.at(stations, times)) / 2
        return np.asarray(self._areas[before] + mean * (moments - self._moments[before]))

    @cached_property
    def _starts(self) -> Indices:
        """By station: the place of its curve's first point."""
        return np.flatnonzero(self._moments % SPAN == SPAN - 0.5)

    @cached_property
    def _areas(self) -> Floats:
        means = (self._totals[1:] + self._totals[:-1]) / 2
        return np.append(0, np.cumsum(means * np.diff(self._moments)))


def _on_axis(stations: ArrayLike, times: ArrayLike) -> Floats:
    return np.asarray(np.multiply(stations, SPAN) + np.minimum(np.maximum(times, 0), SPAN - 1))


@Loop
def _follow(
    moments: Floats,
    totals: Floats,
    places: Indices,
    stations: Indices,
    wanted: Indices,
    found: Floats,
) -> None:
    """Each search starts from its station's last, which is kept in `places`."""
    for number, moment in enumerate(wanted):
        at = places[stations[number]]
        while moments[at + 1] < moment:
            at += 1
        while moments[at] > moment:
            at -= 1
        slope = (totals[at + 1] - totals[at]) / (moments[at + 1] - moments[at])
        found[number] = totals[at] + slope * (moment - moments[at])
        places[stations[number]] = at
