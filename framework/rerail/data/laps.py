"""Which train goes on as which, on a ring."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rerail.data.service import Service
from rerail.data.timetable import Train

LONGEST_STAND = 900
Lap = tuple[Train, Train]


def runs_on(before: Train, after: Train) -> bool:
    meet = before.stops[-1].station == after.stops[0].station
    return meet and before.direction == after.direction and before is not after


def laps_of(trains: Sequence[Train]) -> list[Lap]:
    """By linked trips, then by blocks; any other train takes over from the last to have come in."""
    by_id, blocks = {train.id: train for train in trains}, defaultdict(list)
    for train in sorted(trains, key=lambda train: train.stops[0].departure):
        blocks[train.block].append(train)
    given = [(t, by_id[id]) for t in trains for id in t.continues_as if id in by_id]
    given += [lap for block, own in blocks.items() if block for lap in pairwise(own)]
    laps, ended, begun = [], set[str](), set[str]()
    for before, after in given:
        if before.id not in ended and after.id not in begun:
            ended.add(before.id)
            begun.add(after.id)
            laps += [(before, after)] * runs_on(before, after)
    return laps + list(_inferred(trains, ended, begun))


def laps_in(service: Service) -> list[Lap]:
    """A vehicle that is passed between two runs has left the running line, and makes no lap."""
    times, laps, soonest = service.expected, [], dict[tuple[str, int, bool], int]()
    pairs = (pair for runs in service.duties.values() for pair in pairwise(runs) if runs_on(*pair))
    for before, after in sorted(pairs, key=lambda pair: -times[pair[0].events[-2]]):
        crossed = service.opposite.issuperset([before.events[-2], *after.events[2:3]])
        platform, leaves = (
            (after.stops[0].station, after.direction, crossed),
            times[after.events[1]],
        )
        if leaves <= soonest.setdefault(platform, leaves):
            soonest[platform] = leaves
            laps.append((before, after))
    return laps


def _inferred(trains: Sequence[Train], ended: set[str], begun: set[str]) -> Iterator[Lap]:
    ends = [(t.stops[-1].arrival, 0, at) for at, t in enumerate(trains) if t.id not in ended]
    starts = [(t.stops[0].departure, 1, at) for at, t in enumerate(trains) if t.id not in begun]
    standing: dict[tuple[str, int], Train] = {}
    for time, leaves, at in sorted([*ends, *starts]):
        train = trains[at]
        if not leaves:
            standing[train.stops[-1].station, train.direction] = train
            continue
        before = standing.pop((train.stops[0].station, train.direction), train)
        if before is not train and time - before.stops[-1].arrival <= LONGEST_STAND:
            yield before, train
