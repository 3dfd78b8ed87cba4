"""Where a hold is likely to pay, by the textbook estimate.

People come at a rate r, and the gaps ahead of a train and behind it are a and b. Holding it for h
saves r h (b - a - h) of waiting at this stop and each that follows, and costs h for each who rides
through. Over a run that is G h - R h^2, which is greatest at h = G / 2R.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rerail import Departures, Event

Floats = NDArray[np.float64]


def promising_holds(departures: Departures, until: int) -> Iterator[tuple[Event, int, int]]:
    """Departures before `until`, each with its time and its best hold, by the time that it saves.

    Each train's best two come first.
    """
    rate, unevenness = _gaps(departures)
    rates = _from_here_on(rate, departures.run) + 1e-9
    seconds = (_from_here_on(rate * unevenness, departures.run) - departures.riders) / (2 * rates)
    saved = rates * seconds * np.abs(seconds)
    may_hold = np.flatnonzero((departures.event >= 0) & (departures.time <= until))
    by_run = may_hold[np.lexsort((-saved[may_hold], departures.run[may_hold]))]
    runs = departures.run[by_run]
    place_in_run = np.arange(len(runs)) - np.searchsorted(runs, runs)
    for at in by_run[np.lexsort((-saved[by_run], place_in_run // 2))]:
        yield departures.events[departures.event[at]], int(departures.time[at]), round(seconds[at])


def _gaps(departures: Departures) -> tuple[Floats, Floats]:
    """For each departure, r and b - a."""
    order = np.lexsort((departures.time, departures.platform))
    time, boarders = departures.time[order], departures.boarders[order]
    has_next = np.append(np.diff(departures.platform[order]) == 0, False)[: len(order)]
    behind = np.where(has_next, np.roll(time, -1) - time, 0)
    ahead = np.roll(behind, 1)
    come = boarders + np.where(has_next, np.roll(boarders, -1), boarders)
    rate, unevenness = np.zeros((2, len(order)))
    rate[order] = come / np.maximum(ahead + behind, 1) * (ahead + behind > 0)
    unevenness[order] = np.where(np.roll(has_next, 1), behind - ahead, 0)
    return rate, unevenness


def _from_here_on(values: Floats, runs: NDArray[np.int64]) -> Floats:
    """The sum over each departure and the later ones of its run."""
    rest = np.append(np.cumsum(values[::-1])[::-1], 0)
    return np.asarray(rest[:-1] - rest[np.searchsorted(runs, runs, side="right")])
