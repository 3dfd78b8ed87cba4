"""Where a hold is likely to pay, by the textbook estimate.

People come at a rate r, and the gaps ahead of a train and behind it are a and b. Holding it for h
saves r h (b - a - h) of waiting at this stop and each that follows, and costs h for each who rides
through. Over a run that is G h - R h^2, which is greatest at h = G / 2R.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerail import Departures, Event

Floats = NDArray[np.float64]


class PromisingHold(NamedTuple):
    event: Event
    departure: int
    """The event's time without the hold."""
    seconds: int
    """The best length of the hold, h. It is negative if the train had better left sooner."""


def promising_holds(departures: Departures, until: int) -> Iterator[PromisingHold]:
    """The best hold for each departure before `until`, in the order of the time that they save.

    Each run's best two come before any run's next two, so that a batch covers several trains.
    """
    rate, unevenness = _rates_and_unevenness(departures)
    total_rate = _sum_to_end_of_run(rate, departures.run) + 1e-9  # R, which must not be 0.
    gain = _sum_to_end_of_run(rate * unevenness, departures.run) - departures.riders  # G.
    seconds = gain / (2 * total_rate)
    saving = total_rate * seconds * np.abs(seconds)  # R h^2, with the sign of h.

    may_hold = np.flatnonzero((departures.event >= 0) & (departures.time <= until))
    by_run = may_hold[np.lexsort((-saving[may_hold], departures.run[may_hold]))]
    runs = departures.run[by_run]
    rank_in_run = np.arange(len(runs)) - np.searchsorted(runs, runs)
    for index in by_run[np.lexsort((-saving[by_run], rank_in_run // 2))]:
        event = departures.events[departures.event[index]]
        yield PromisingHold(event, int(departures.time[index]), round(seconds[index]))


def _rates_and_unevenness(departures: Departures) -> tuple[Floats, Floats]:
    """Each (departures,): r in passengers a second, and b - a in seconds."""
    count = len(departures.time)
    by_platform = np.lexsort((departures.time, departures.platform))
    times, boarders = departures.time[by_platform], departures.boarders[by_platform]
    # Each pair of consecutive departures from one platform.
    leaders = np.flatnonzero(np.diff(departures.platform[by_platform]) == 0)
    followers = leaders + 1
    gaps = times[followers] - times[leaders]

    gap_ahead, gap_behind = np.zeros(count), np.zeros(count)
    gap_ahead[followers] = gaps
    gap_behind[leaders] = gaps
    next_boarders = boarders.copy()  # A platform's last departure stands in for its follower.
    next_boarders[leaders] = boarders[followers]
    both_gaps = gap_ahead + gap_behind

    rate, unevenness = np.zeros(count), np.zeros(count)
    come = boarders + next_boarders
    rate[by_platform] = np.where(both_gaps > 0, come / np.maximum(both_gaps, 1), 0)
    unevenness[by_platform[followers]] = gap_behind[followers] - gap_ahead[followers]
    return rate, unevenness


def _sum_to_end_of_run(values: Floats, runs: NDArray[np.int64]) -> Floats:
    """(departures,). The sum of `values` over each departure and the later ones of its run."""
    sum_to_end = np.append(np.cumsum(values[::-1])[::-1], 0)
    next_run_starts = np.searchsorted(runs, runs, side="right")
    return np.asarray(sum_to_end[:-1] - sum_to_end[next_run_starts])
