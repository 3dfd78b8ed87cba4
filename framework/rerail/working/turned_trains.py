"""Trips that earlier plans ended short.

A record shows a train leaving for the turnback just as it shows one leaving for the next station.
And where another vehicle ran the rest of the trip, it may show both parts as one train. Passengers
would then be taken to have ridden through the blockage.
"""

from collections.abc import Iterator, Mapping

from attrs import evolve

from rerail.data.timetable import Train
from rerail.working.progress import Progress


def in_parts(progress: Progress, turned: Mapping[str, str], taken: set[str]) -> Iterator[Progress]:
    """The train, or its parts on either side of the station where it was `turned`.

    `turned` has that station by train. Of two parts, the later keeps the id, as it may still be
    running. The earlier is an added train, under a new id, which is added to those `taken`.
    """
    train = progress.train
    first_id, _, _ = train.id.rpartition("#")  # A record's second train under T1 is T1#2.
    station = turned.get(train.id) or turned.get(first_id)
    stations = [stop.station for stop in train.stops[:-1]]
    if station not in stations[1:]:
        yield progress
        return
    turning_stop, last_stop = stations.index(station), len(train.stops) - 1
    has_left_it = len(progress.times) > 2 * turning_stop + 1
    if not has_left_it:  # The standing orders still decide whether it turns.
        yield progress
    elif progress.first_stop_seen > turning_stop:
        yield progress.between(progress.first_stop_seen, last_stop)
    else:
        near_part = evolve(progress.between(0, turning_stop), is_followed=False)
        if progress.last_stop_seen == turning_stop:
            yield near_part
        else:
            yield evolve(near_part, train=_renamed(near_part.train, taken), vehicle=None)
            yield progress.between(progress.next_stop_seen(after=turning_stop), last_stop)


def _renamed(train: Train, taken: set[str]) -> Train:
    number = 2
    while (id := f"{train.id}#{number}") in taken:
        number += 1
    taken.add(id)
    return Train(id, train.direction, train.stops, run_before=train.run_before)
