"""Running totals of passengers over time."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from rerail.compiling.loops import Loop
from rerail.data.arrays import Floats, Indices

SPAN = 2**21
"""More seconds than any timetable lasts. `place * SPAN + time` sorts by place, then by time."""


@frozen(eq=False)
class Curves:
    """A curve for each *place*, which is a station or a platform.

    Each curve is straight between its points, and level before and after them. The curves lie
    `SPAN` apart on one time axis, so that one look-up serves any number of places.
    """

    _moments: Floats
    """(points,), in seconds on the shared axis."""
    _totals: Floats
    """(points,), in passengers."""

    @classmethod
    def of(cls, curves: Iterable[tuple[Floats, Floats]]) -> "Curves":
        """From each place's moments, and its totals at those moments."""
        all_moments: list[ArrayLike] = []
        all_totals: list[Floats] = []
        for place, (moments, totals) in enumerate(curves):
            midnight = place * SPAN
            all_moments += [[midnight - 0.5], midnight + moments, [midnight + SPAN - 1]]
            all_totals += [totals[:1], totals, totals[-1:]]
        return cls(np.concatenate(all_moments), np.concatenate(all_totals))

    def at(self, places: ArrayLike, times: ArrayLike) -> Floats:
        """The totals at these places and times."""
        return np.asarray(np.interp(_on_axis(places, times), self._moments, self._totals))

    def at_rising(self, places: Indices, times: Indices) -> Floats:
        """The same as `at`, and far quicker where each place's times are nearly in order."""
        totals = np.empty(len(times))
        _interpolate_rising(
            self._moments,
            self._totals,
            self._first_points.copy(),
            places,
            _on_axis(places, times),
            totals,
            seconds=1e-6 * len(times),
        )
        return totals

    def seconds_waited(self, since: Indices, last_come: Indices, until: Indices) -> float:
        """The person-seconds if all who come from `since` to `last_come` wait `until` then.

        Each argument is (places,).
        """
        moments = _on_axis(np.arange(len(since)), [since, last_come])
        totals = np.interp(moments, self._moments, self._totals)
        point = np.searchsorted(self._moments, moments, side="right") - 1
        mean = (self._totals[point] + totals) / 2
        area_before, area_after = self._areas[point] + mean * (moments - self._moments[point])
        too_early, in_all = totals
        area = area_after - area_before + in_all * (until - last_come)
        return float((area - too_early * (until - since)).sum())

    @cached_property
    def _first_points(self) -> Indices:
        """(places,): the point at which each curve begins."""
        return np.flatnonzero(self._moments % SPAN == SPAN - 0.5)

    @cached_property
    def _areas(self) -> Floats:
        """(points,), in person-seconds: the area under all the curves up to each point."""
        means = (self._totals[1:] + self._totals[:-1]) / 2
        return running_total(means * np.diff(self._moments))


def running_total(amounts: Floats) -> Floats:
    """The totals before each amount, and after the last: [2, 3] gives [0, 2, 5]."""
    totals = np.zeros(len(amounts) + 1)
    np.cumsum(amounts, out=totals[1:])
    return totals


def _on_axis(places: ArrayLike, times: ArrayLike) -> Floats:
    return np.asarray(np.multiply(places, SPAN) + np.minimum(np.maximum(times, 0), SPAN - 1))


@Loop
def _interpolate_rising(
    moments: Floats,
    totals: Floats,
    last_points: Indices,
    places: Indices,
    wanted: Indices,
    results: Floats,
) -> None:
    """Each search starts at the point where the place's previous search ended."""
    for index, moment in enumerate(wanted):
        point = last_points[places[index]]
        while moments[point + 1] < moment:
            point += 1
        while moments[point] > moment:
            point -= 1
        slope = (totals[point + 1] - totals[point]) / (moments[point + 1] - moments[point])
        results[index] = totals[point] + slope * (moment - moments[point])
        last_points[places[index]] = point
