"""Which trip each vehicle runs next, now that the trains are not where the timetable has them.

At each terminus, the vehicles that are there or on their way take the waiting trips in turn. Later
trips keep their planned vehicles. A trip that is left without one gets one from the depot.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from rerail.data.timetable import Train
from rerail.working.progress import FIRST_DEPARTURE, LAST_ARRIVAL, Progress

Links = dict[str, str]
"""By a trip's id, that of the trip which its vehicle runs next."""
Terminus = tuple[str, int]
"""A station, and on a ring the direction in which vehicles go on from it; elsewhere 0."""


def links_of(trips: Sequence[Train]) -> Links:
    """Those of a working timetable."""
    return {trip.id: trip.continues_as[0] for trip in trips if trip.continues_as}


def vehicle_links(trains: Sequence[Progress], planned: Links, now: int, is_ring: bool) -> Links:
    """The links of the recorded state, given the `planned` ones of the usual day."""
    by_id = {progress.train.id: progress for progress in trains}
    times = {id: progress.carried_on(now) for id, progress in by_id.items()}
    begun = {id for id, progress in by_id.items() if progress.times}
    begun |= {id for id in by_id if times[id][0] <= now}
    links = _past_links(by_id, planned, times, begun)
    has_gone_on = _vehicles_gone_on(trains) | links.keys()

    def origin(id: str) -> Terminus:
        train = by_id[id].train
        return train.stops[0].station, train.direction if is_ring else 0

    def destination(id: str) -> Terminus:
        train = by_id[id].train
        return train.stops[-1].station, train.direction if is_ring else 0

    # All three list trips by terminus: those that bring a vehicle, those that were to get one of
    # these vehicles, and those whose planned vehicle will not come.
    incoming: dict[Terminus, list[str]] = defaultdict(list)
    waiting: dict[Terminus, list[str]] = defaultdict(list)
    without_vehicle: dict[Terminus, list[str]] = defaultdict(list)
    for before, after in planned.items():
        if after not in by_id or after in begun:
            continue
        if before not in by_id or before in has_gone_on:
            without_vehicle[origin(after)].append(after)
        elif before in begun and destination(before) == origin(after):
            incoming[destination(before)].append(before)
            waiting[origin(after)].append(after)
        elif before in begun and not by_id[before].is_followed and by_id[before].times:
            without_vehicle[origin(after)].append(after)  # Its vehicle was lost on the way.
        else:
            links[before] = after

    has_a_trip = {id for ids in incoming.values() for id in ids} | links.keys() | has_gone_on
    for id in sorted(begun - has_a_trip):
        if times[id][LAST_ARRIVAL] > now:
            incoming[destination(id)].append(id)
    for terminus, coming in incoming.items():
        surplus = len(coming) - len(waiting[terminus])
        in_need = sorted(without_vehicle[terminus], key=lambda id: times[id][FIRST_DEPARTURE])
        trips = waiting[terminus] + in_need[:surplus]
        coming.sort(key=lambda id: times[id][LAST_ARRIVAL])
        trips.sort(key=lambda id: by_id[id].train.times[FIRST_DEPARTURE])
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
    return {
        before: after
        for before, after in (recorded | assumed).items()
        if times[before][LAST_ARRIVAL] <= times[after][0]
    }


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
