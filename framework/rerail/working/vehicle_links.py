"""Which trip each vehicle runs next, now that the trains are not where the timetable has them.

At each terminus, the vehicles that are there or on their way take the waiting trips in turn. Later
trips keep their planned vehicles. A trip that is left without one gets one from the depot.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from rerail.data.timetable import Train
from rerail.working.progress import Progress

Links = dict[str, str]
"""By a trip's id, that of the trip which its vehicle runs next."""
Terminus = tuple[str, int]
"""A station, and on a ring the direction in which vehicles go on from it; elsewhere 0."""


def links_of(trips: Sequence[Train]) -> Links:
    """Those of a working timetable."""
    return {trip.id: trip.continues_as[0] for trip in trips if trip.continues_as}


def vehicle_links(trains: Sequence[Progress], planned: Links, now: int, is_ring: bool) -> Links:
    """From the `planned` links between trips that still meet."""
    by_id = {progress.train.id: progress for progress in trains}
    times = {id: progress.carried_on(now) for id, progress in by_id.items()}
    begun = {id for id, progress in by_id.items() if progress.times}
    begun |= {id for id in by_id if times[id][0] <= now}
    links = _past_links(by_id, planned, times, begun)
    has_gone_on = _vehicles_gone_on(trains) | links.keys()

    def terminus(id: str, end: int) -> Terminus:
        train = by_id[id].train
        return train.stops[end].station, train.direction if is_ring else 0

    vehicles: dict[Terminus, list[str]] = defaultdict(list)
    waiting: dict[Terminus, list[str]] = defaultdict(list)
    unprovided: dict[Terminus, list[str]] = defaultdict(list)
    for before, after in planned.items():
        if after not in by_id or after in begun:
            continue
        if before not in by_id or before in has_gone_on:
            unprovided[terminus(after, 0)].append(after)
        elif before in begun and terminus(before, -1) == terminus(after, 0):
            vehicles[terminus(before, -1)].append(before)
            waiting[terminus(after, 0)].append(after)
        elif before in begun and not by_id[before].is_followed and by_id[before].times:
            unprovided[terminus(after, 0)].append(after)  # Its vehicle was lost on the way.
        else:
            links[before] = after

    has_a_trip = {id for ids in vehicles.values() for id in ids} | links.keys() | has_gone_on
    for id in sorted(begun - has_a_trip):
        if times[id][-2] > now:
            vehicles[terminus(id, -1)].append(id)
    for place, coming in vehicles.items():
        surplus = len(coming) - len(waiting[place])
        trips = waiting[place] + sorted(unprovided[place], key=lambda id: times[id][1])[:surplus]
        coming.sort(key=lambda id: times[id][-2])
        trips.sort(key=lambda id: by_id[id].train.times[1])
        links.update(zip(coming, trips, strict=False))
    return links


def _past_links(
    by_id: Mapping[str, Progress],
    planned: Links,
    times: Mapping[str, Sequence[int]],
    begun: set[str],
) -> Links:
    """Those to trips that have begun: by the recorded vehicles, and else as planned."""
    recorded = {
        before.train.id: after.train.id
        for trips in _by_vehicle(list(by_id.values()))
        for before, after in pairwise(trips)
        if before.train.stops[-1].station == after.train.stops[0].station
    }
    assumed = {
        before: after
        for before, after in planned.items()
        if before in by_id and after in begun
        if not (by_id[before].vehicle and by_id[after].vehicle)
        if before not in recorded and after not in recorded.values()
    }
    candidates = (recorded | assumed).items()
    return {before: after for before, after in candidates if times[before][-2] <= times[after][0]}


def _vehicles_gone_on(trains: Sequence[Progress]) -> set[str]:
    """The trips whose vehicle has since been seen on another."""
    return {progress.train.id for trips in _by_vehicle(trains) for progress in trips[:-1]}


def _by_vehicle(trains: Sequence[Progress]) -> list[list[Progress]]:
    """Each recorded vehicle's trips, in turn."""
    trips = defaultdict(list)
    for progress in trains:
        if progress.vehicle and progress.times:
            trips[progress.vehicle].append(progress)
    return [sorted(own, key=lambda progress: progress.times[0]) for own in trips.values()]
