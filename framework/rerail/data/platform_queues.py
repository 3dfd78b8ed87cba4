"""Which train follows which at each platform.

A queue is an array of the numbers of stops, in the order in which their trains are to leave.
"""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
from attrs import evolve

from rerail.data.arrays import Indices, Mask
from rerail.data.line import Line
from rerail.data.stops import Stops
from rerail.data.timetable import Train

Platform = tuple[str, int]
"""A station's id and a direction."""


def queues_by_platform(
    line: Line, trains: Sequence[Train], stops: Stops, times: Indices
) -> dict[Platform, Indices]:
    """Each platform's queue, by `times`, which is (events + 1,) in seconds."""
    numbers = np.arange(len(stops.train))
    if not len(numbers):
        return {}
    arrival, departure = times[:-1:2], times[1::2]
    # Feeds in whole minutes have ties. The stops on either side settle them, and then the ids.
    previous_departure = departure[np.where(stops.is_first, numbers, numbers - 1)]
    next_arrival = arrival[np.where(stops.is_last, numbers, numbers + 1)]
    _, rank_of_id = np.unique([train.id for train in trains], return_inverse=True)
    platform = 2 * stops.station + (stops.direction > 0)
    keys = platform, departure, arrival, previous_departure, next_arrival, rank_of_id[stops.train]
    order = np.lexsort(keys[::-1])
    platform_changes = np.flatnonzero(np.diff(platform[order])) + 1
    queues = {}
    for queue in sorted(np.split(order, platform_changes), key=np.min):
        station = line.stations[stops.station[queue[0]]]
        queues[station.id, int(stops.direction[queue[0]])] = queue
    return queues


def trains_in(
    queue: Indices, line: Line, trains: Sequence[Train], stops: Stops
) -> tuple[Train, ...]:
    """The trains of a queue.

    At the end of a full lap, a train is given without its first stop. That way its `arrival` and
    `departure` at the station are the events of this call, and not those at the lap's start.
    """
    calling = [trains[number] for number in stops.train[queue].tolist()]
    if line.is_ring:
        for place in np.flatnonzero(stops.is_last[queue]):
            first, *others = calling[place].stops
            if others and others[-1].again and others[-1].station == first.station:
                calling[place] = evolve(calling[place], stops=tuple(others))
    return tuple(calling)


def split_by_track(
    queue: Indices, train_ids: Sequence[str], tracks: Iterable[set[str]], trip_ids: Collection[str]
) -> tuple[Indices, ...]:
    """A queue for each of `tracks`, which hold trips' ids. `train_ids` go with the queue's stops.

    Nothing shows which track an added train takes, so it is in every queue.
    """
    return tuple(queue[[id in track or id not in trip_ids for id in train_ids]] for track in tracks)


def split_on_ring(queue: Indices, stops: Stops) -> tuple[Indices, ...]:
    """Where laps end, a queue of the trains that come in and a queue of those that leave.

    A lap's end and the next lap's start are two stops but one call, so neither follows the other.
    """
    coming = queue[~stops.is_first[queue]]
    leaving = queue[~stops.is_last[queue]]
    if len(coming) == len(leaving) == len(queue):
        return (queue,)
    return coming, leaving


def split_off_other_platform(
    queues: tuple[Indices, ...], is_at_other_platform: Mask
) -> tuple[Indices, ...]:
    """Trains that call at the other direction's platform queue apart. The mask is (stops,)."""
    if not any(is_at_other_platform[queue].any() for queue in queues):
        return queues
    parts = []
    for queue in queues:
        has_crossed = is_at_other_platform[queue]
        parts += [queue[~has_crossed], queue[has_crossed]]
    return tuple(parts)


def leaders_and_followers(queues: Iterable[Indices]) -> tuple[Indices, Indices]:
    """Two arrays of shape (pairs,): each stop that another follows in its queue, and that other."""
    queues = [np.zeros(0, np.int64), *queues]
    leaders = np.concatenate([queue[:-1] for queue in queues])
    followers = np.concatenate([queue[1:] for queue in queues])
    return leaders, followers
