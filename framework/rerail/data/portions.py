"""Trips that run part of the way coupled together, as portions of one train.

No feed says so outright. But two trains cannot make the same runs on one track at the same times.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from rerail.data.arrays import Indices
from rerail.data.events import Events
from rerail.data.stops import Stops
from rerail.data.timetable import Event

StopPair = tuple[int, int]
"""The numbers of two trains' stops at one station."""


def coupled_events(
    stops: Stops, events: Events, following: tuple[Indices, Indices]
) -> dict[Event, list[Event]]:
    """For each departure and arrival of a coupled portion, the same event of the other portions.

    `following` has the number of each stop that another follows on its track, and the other's.
    """
    same_runs = set(_same_runs(stops, events, *following))
    others = defaultdict(list)
    for one, other in sorted(same_runs):
        if (one - 1, other - 1) in same_runs:
            continue  # The two have run together since an earlier stop.
        runs = 1
        while (one + runs, other + runs) in same_runs:
            runs += 1
        if _are_portions(stops, one, other, runs):
            # From the departure at these stops to the arrival so many runs on.
            for offset in range(1, 2 * runs + 1):
                own, theirs = events.listed[2 * one + offset], events.listed[2 * other + offset]
                others[own].append(theirs)
                others[theirs].append(own)
    return dict(others)


def _are_portions(stops: Stops, one: int, other: int, runs: int) -> bool:
    """Whether two trains that keep the same times from these stops, for so many runs, are one.

    Times in whole minutes may coincide by chance, but hardly from a trip's start or to both ends.
    """
    if stops.is_first[one] and stops.is_first[other]:
        return True
    one_starts = stops.is_first[one] or stops.is_first[other]
    both_end = stops.is_last[one + runs] and stops.is_last[other + runs]
    return runs > 1 and bool(one_starts or both_end)


def _same_runs(
    stops: Stops, events: Events, leaders: Indices, followers: Indices
) -> Iterator[StopPair]:
    """Stops from which two trains leave at one time, to reach the same station at one time."""
    departure, next_arrival = events.planned[1::2], events.planned[2::2]
    tied = np.flatnonzero(departure[leaders] == departure[followers])
    # Each stop joins the group of the one ahead, as a train may have three portions or more.
    groups: dict[int, list[int]] = {}
    for leader, follower in zip(leaders[tied].tolist(), followers[tied].tolist(), strict=True):
        groups[follower] = [*groups.pop(leader, [leader]), follower]
    for group in groups.values():
        going_on = sorted(stop for stop in group if not stops.is_last[stop])
        for one, other in combinations(going_on, 2):
            same_station = stops.station[one + 1] == stops.station[other + 1]
            if same_station and next_arrival[one] == next_arrival[other]:
                yield one, other
