"""What a forecast carries from one stretch of the day to the next.

Waiting is summed without following anyone. Someone who is set down at 100 and boards at 160 adds
160 - 100 seconds, so the ledger adds the time of each boarding and takes off that of each setting
down. `Forecast.account` does the same for those who come, and for those who still wait.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.passengers.loading_arrays import Headcounts, Visits, Whereabouts

BetweenLaps = Mapping[int, tuple[int, int]]
"""By vehicle that stands with people aboard: the stop that ended its lap, and when it arrived."""


class PlatformTotals(NamedTuple):
    """Every array is (platforms,)."""

    gained: Floats
    """Those set down there, less those who have boarded."""
    last_train: Indices
    """When the latest train left."""
    set_down_since: Floats
    """Those set down since that train left."""
    set_down_times: Floats
    """The sum of the times at which those people were set down."""

    @classmethod
    def at_opening(cls, opening_times: Indices) -> "PlatformTotals":
        nobody = np.zeros(len(opening_times))
        return cls(nobody, opening_times, nobody, nobody)

    def after(
        self, order: Indices, visits: Visits, times: Indices, counts: Headcounts
    ) -> "PlatformTotals":
        """With these further checkpoints."""
        size = len(self.gained)
        departures = order[~visits.alight_only[order]]
        last_train = self.last_train.copy()
        last_train[visits.platform[departures]] = times[departures]
        has_had_none = last_train == self.last_train
        set_down_since = np.where(has_had_none, self.set_down_since, 0)
        set_down_times = np.where(has_had_none, self.set_down_times, 0)
        gained = self.gained - np.bincount(visits.platform, counts.boarders, size)
        for people, platforms in counts.set_down_onto(visits.platform):
            busy = np.flatnonzero(people > 0)  # Few stops set anyone down.
            people, platforms, when = people[busy], platforms[busy], times[busy]
            gained += np.bincount(platforms, people, size)
            still_there = np.where(when > last_train[platforms], people, 0)
            set_down_since += np.bincount(platforms, still_there, size)
            set_down_times += np.bincount(platforms, still_there * when, size)
        return PlatformTotals(gained, last_train, set_down_since, set_down_times)


class Ledger(NamedTuple):
    """The passengers after some stops."""

    state: Whereabouts
    platforms: PlatformTotals
    seconds: float
    """Spent aboard and on detours, plus the times of all boardings, less those of set-downs."""
    overflow: float
    """The passengers above the platforms' limits, summed over the stops."""
    counts: Headcounts
    """At the stops of the latest stretch."""
    between_laps: BetweenLaps


class Account(NamedTuple):
    """The passengers up to some time."""

    hours: float
    """The person-hours that they have spent."""
    waiting: float
    """Those who wait for a train that is still to come."""
    left: Floats
    """(stations,): those whose last train has gone."""
