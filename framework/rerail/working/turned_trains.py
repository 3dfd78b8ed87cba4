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

    Of two parts, the later keeps the id, as it may still be running. The earlier is an added train,
    under an id that is not `taken`.
    """
    train = progress.train
    station = turned.get(train.id) or turned.get(train.id.rpartition("#")[0])
    stations = [stop.station for stop in train.stops[:-1]]
    if station not in stations[1:]:
        yield progress
        return
    turn, end = stations.index(station), len(stations)
    if len(progress.times) < 2 * turn + 2:  # It has yet to leave, so the orders decide.
        yield progress
    elif progress.first_seen // 2 > turn:
        yield progress.between(progress.first_seen // 2, end)
    else:
        near_part = evolve(progress.between(0, turn), is_followed=False)
        if progress.last_stop == turn:
            yield near_part
        else:
            yield evolve(near_part, train=_renamed(near_part.train, taken), vehicle=None)
            yield progress.between(progress.next_seen(after=turn), end)


def _renamed(train: Train, taken: set[str]) -> Train:
    number = 2
    while (id := f"{train.id}#{number}") in taken:
        number += 1
    taken.add(id)
    return Train(id, train.direction, train.stops, run_before=train.run_before)
