"""Linked trips: those that transfers.txt says are run by one vehicle, one after the other."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from attrs import evolve

from rerail import Train
from rerail_plugins.readers.gtfs.files import Files
from rerail_plugins.readers.gtfs.references import followed
from rerail_plugins.readers.wording import some

_IN_SEAT, _ALL_ALIGHT = 4, 5


class Link(NamedTuple):
    before: str
    after: str
    in_seat: bool


def read_links(files: Files, known: Collection[str]) -> list[Link]:
    """By the ids of trips."""
    table = files.read("transfers.txt", optional=True, known=("transfer_type", "from_trip_id"))
    table = table.select([row for row, id in enumerate(table.texts("from_trip_id")) if id])
    kinds = table.numbers("transfer_type")
    linked = [row for row, kind in enumerate(kinds) if kind in (_IN_SEAT, _ALL_ALIGHT)]
    table = table.select(linked)
    for column in "from_trip_id", "to_trip_id":
        table = followed(files, table, column, known, "trips.txt")
    in_seat = (kinds[row] == _IN_SEAT for row in linked)
    links = map(Link, table.texts("from_trip_id"), table.texts("to_trip_id"), in_seat)
    return list(dict.fromkeys(links))


def between_trains(links: Sequence[Link], trains: Sequence[Train], files: Files) -> Iterator[Link]:
    """The links by the ids of trains. A template's copies each take the next copy to leave."""
    passes: dict[str | None, dict[int | None, list[Train]]] = defaultdict(dict)
    for train in trains if links else ():
        passes[train.trip_id].setdefault(train.start_time, []).append(train)
    backwards = []
    for link in (link for link in links if link.before in passes and link.after in passes):
        waiting, linked = [own[0] for own in passes[link.after].values()], False
        for before in (own[-1] for own in passes[link.before].values()):
            waiting = [t for t in waiting if t.stops[0].departure >= before.stops[-1].arrival]
            if waiting and waiting[0] is not before:
                linked = True
                yield Link(before.id, waiting.pop(0).id, link.in_seat)
        if not linked:
            backwards.append(f"{link.before} to {link.after}")
    if backwards:
        files.warn(
            "transfers.txt: links to a trip that leaves before the first has ended were taken to "
            f"be for the next day: {some(backwards)}"
        )


def with_links(
    trains: Sequence[Train], links: Collection[Link], files: Files
) -> tuple[list[Train], dict[str, str]]:
    """The trains with their links, and for each that became a later leg of another, that one's id.

    Trips that carry their passengers on in the same direction are one train.
    """
    by_id = {train.id: train for train in trains}
    leaving, coming = Counter(k.before for k in links), Counter(k.after for k in links)
    onward = [k for k in links if k.in_seat and _runs_on(by_id[k.before], by_id[k.after])]
    through = {k.before: k.after for k in onward if leaving[k.before] == coming[k.after] == 1}
    if forks := [f"{k.before} to {k.after}" for k in onward if k.before not in through]:
        files.warn(f"transfers.txt: where trains split or join, passengers change: {some(forks)}")
    later = set(through.values())
    chains = {id: [id] for id in by_id if id not in later}
    for chain in chains.values():
        while chain[-1] in through:
            chain.append(through[chain[-1]])
    aliases = {id: first for first, chain in chains.items() for id in chain[1:]}
    if aliases:
        pairs = some((f"{id} as part of {first}" for id, first in aliases.items()), 3)
        files.warn(
            f"transfers.txt: trips on which passengers stay aboard run as one train: {pairs}"
        )
    following = defaultdict(list)
    for link in (link for link in links if link.before not in through):
        following[link.before].append(link.after)
    return [_joined(chain, by_id, following[chain[-1]]) for chain in chains.values()], aliases


def _runs_on(before: Train, after: Train) -> bool:
    meet = before.stops[-1].station == after.stops[0].station
    once = (
        len({stop.station for stop in before.stops + after.stops})
        == len(before.stops + after.stops) - 1
    )
    return (
        meet
        and once
        and before.direction == after.direction
        and not before.run_after + after.run_before
    )


def _joined(chain: list[str], trains: Mapping[str, Train], following: list[str]) -> Train:
    first, *rest = legs = tuple(trains[id] for id in chain)
    if not rest:
        return evolve(first, continues_as=tuple(following)) if following else first
    stops = list(first.stops)
    for leg in rest:
        stops[-1] = evolve(stops[-1], departure=leg.stops[0].departure, pickup=leg.stops[0].pickup)
        stops += leg.stops[1:]
    return evolve(
        first,
        stops=tuple(stops),
        block=next((leg.block for leg in legs if leg.block), None),
        run_after=rest[-1].run_after,
        continues_as=tuple(following),
        legs=legs,
    )
