from collections.abc import Iterator
from typing import Any

from attrs import frozen

from rerail import Search
from rerail_plugins.measures.rerun import Reruns

MOST_EXCEPTIONS, MOST_TRIPS = 5, 12
LATENESSES = 900, 180, 450, 1800
SETTLINGS = 4200, 7200


@frozen
class Cancel:
    """A trip, or its first part, is not run, and vehicles take other trips than planned.

    Each vehicle takes the first trip for which it is not too late. It tries how late that is,
    and by when all trips should be on time again.
    """

    name = "cancel"
    order = 10

    def improve(self, search: Search) -> None:
        reruns = Reruns.of(search)
        reruns.try_out(search, ({"lateness": seconds} for seconds in LATENESSES))
        reruns.try_out(search, ({"settling": seconds} for seconds in SETTLINGS))
        reruns.try_out(search, _exceptions(reruns, search))


def _exceptions(reruns: Reruns, search: Search) -> Iterator[dict[str, Any]]:
    """One cancelled trip leaves another without a vehicle, so an exception can end a long chain.

    Each is the one that most hastens the recovery, until that is within the hour.
    """
    change: dict[str, Any] = {"awaited": frozenset(), "dropped": frozenset()}
    day = reruns.day(change)
    for _ in range(MOST_EXCEPTIONS):
        if (
            not day
            or day.lingering[0] <= reruns.obstruction.end + 3600
            or search.runner.out_of_time()
        ):
            return
        changes = [
            change | {key: change[key] | {id}}
            for key, ids in zip(change, day.troubled, strict=True)
            for id in ids[:MOST_TRIPS]
        ]
        days = [(other, own) for own in changes if (other := reruns.day(own))]
        best = min([(day, change), *days], key=lambda pair: pair[0].lingering)
        if best[0] is day:
            return
        day, change = best
        yield change
