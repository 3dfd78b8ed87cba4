"""Linked trips: those that transfers.txt says are run by one vehicle, one after the other."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from attrs import evolve

from rerail import Train
from rerail_plugins.readers.gtfs.feed_files import FeedFiles
from rerail_plugins.readers.gtfs.foreign_keys import with_checked_ids
from rerail_plugins.readers.wording import some

_IN_SEAT, _ALL_ALIGHT = 4, 5


class TripLink(NamedTuple):
    """One vehicle runs `before` and then `after`. With `in_seat`, its passengers stay aboard."""

    before: str
    after: str
    in_seat: bool


def read_links(files: FeedFiles, all_trips: Collection[str]) -> list[TripLink]:
    """The links by the ids of trips."""
    table = files.read("transfers.txt", optional=True, known=("transfer_type", "from_trip_id"))
    table = table.select([row for row, id in enumerate(table.texts("from_trip_id")) if id])
    kinds = table.numbers("transfer_type")
    linked = [row for row, kind in enumerate(kinds) if kind in (_IN_SEAT, _ALL_ALIGHT)]
    table = table.select(linked)
    for column in "from_trip_id", "to_trip_id":
        table = with_checked_ids(files, table, column, all_trips, "trips.txt")
    in_seat = (kinds[row] == _IN_SEAT for row in linked)
    links = map(TripLink, table.texts("from_trip_id"), table.texts("to_trip_id"), in_seat)
    return list(dict.fromkeys(links))


def links_between_trains(
    links: Sequence[TripLink], trains: Sequence[Train], files: FeedFiles
) -> list[TripLink]:
    """The links by the ids of trains."""
    # By trip, and by a template's departure: a train for each of its passes along the line.
    passes: dict[str | None, dict[int | None, list[Train]]] = defaultdict(dict)
    for train in trains:
        passes[train.trip_id].setdefault(train.start_time, []).append(train)
    found, backwards = [], []
    for link in links:
        if link.before not in passes or link.after not in passes:
            continue
        ending = [of_departure[-1] for of_departure in passes[link.before].values()]
        starting = [of_departure[0] for of_departure in passes[link.after].values()]
        pairs = list(_next_to_leave(ending, starting))
        found += [TripLink(before.id, after.id, link.in_seat) for before, after in pairs]
        if not pairs:
            backwards.append(f"{link.before} to {link.after}")
    if backwards:
        files.warn(
            "transfers.txt: links to a trip that leaves before the first has ended were taken to "
            f"be for the next day: {some(backwards)}"
        )
    return found


def with_links(
    trains: Sequence[Train], links: Collection[TripLink], files: FeedFiles
) -> tuple[list[Train], dict[str, str]]:
    """The trains with their links, and for each that became a later leg of another, that one's id.

    Trips that carry their passengers on in the same direction are one train.
    """
    by_id = {train.id: train for train in trains}
    next_leg = _next_legs(links, by_id, files)
    following = defaultdict(list)
    for link in links:
        if link.before not in next_leg:
            following[link.before].append(link)
    later_legs = set(next_leg.values())
    joined, aliases = [], {}
    for train in trains:
        if train.id in later_legs:
            continue
        legs = [train]
        while legs[-1].id in next_leg:
            legs.append(by_id[next_leg[legs[-1].id]])
            aliases[legs[-1].id] = train.id
        joined.append(_with_onward_links(_one_train(legs), following[legs[-1].id], by_id))
    if aliases:
        pairs = some((f"{id} as part of {first}" for id, first in aliases.items()), 3)
        files.warn(
            f"transfers.txt: trips on which passengers stay aboard run as one train: {pairs}"
        )
    return joined, aliases


def _next_to_leave(ending: list[Train], starting: list[Train]) -> Iterator[tuple[Train, Train]]:
    """Each train that ends takes the next of those that start."""
    waiting = starting
    for before in ending:
        ends = before.stops[-1].arrival
        waiting = [train for train in waiting if train.stops[0].departure >= ends]
        if waiting and waiting[0] is not before:
            yield before, waiting.pop(0)


def _next_legs(
    links: Collection[TripLink], trains: Mapping[str, Train], files: FeedFiles
) -> dict[str, str]:
    """For each train that runs on as another with its passengers aboard, the other's id."""
    links_from = Counter(link.before for link in links)
    links_to = Counter(link.after for link in links)
    next_leg, forks = {}, []
    for link in links:
        if not link.in_seat or not _runs_on(trains[link.before], trains[link.after]):
            continue
        if links_from[link.before] == links_to[link.after] == 1:
            next_leg[link.before] = link.after
        else:
            forks.append(f"{link.before} to {link.after}")
    if forks:
        files.warn(f"transfers.txt: where trains split or join, passengers change: {some(forks)}")
    return next_leg


def _runs_on(before: Train, after: Train) -> bool:
    """Whether the two make one pass along the line."""
    if before.direction != after.direction or before.run_after or after.run_before:
        return False
    stations = [stop.station for stop in before.stops + after.stops[1:]]
    meet = before.stops[-1].station == after.stops[0].station
    return meet and len(set(stations)) == len(stations)


def _with_onward_links(train: Train, links: list[TripLink], trains: Mapping[str, Train]) -> Train:
    if not links:
        return train
    onward = [link for link in links if trains[link.after].direction == train.direction]
    all_alight = bool(onward) and not any(link.in_seat for link in onward)
    return evolve(train, continues_as=tuple(link.after for link in links), all_alight=all_alight)


def _one_train(legs: list[Train]) -> Train:
    first, *rest = legs
    if not rest:
        return first
    stops = list(first.stops)
    for leg in rest:
        stops[-1] = evolve(stops[-1], departure=leg.stops[0].departure, pickup=leg.stops[0].pickup)
        stops += leg.stops[1:]
    return evolve(
        first,
        stops=tuple(stops),
        block=next((leg.block for leg in legs if leg.block), None),
        run_after=rest[-1].run_after,
        continues_as=(),
        legs=tuple(legs),
    )
