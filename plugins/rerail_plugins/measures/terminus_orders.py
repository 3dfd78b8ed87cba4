"""The orders that put vehicles and trips together again at the termini."""

from collections.abc import Iterable, Iterator
from itertools import product

from rerail import ReformOrder, Search, StandingOrder
from rerail_plugins.measures.local_search import Orders

IN_SIGHT = 5400
"""The seconds after the last repair for which single trains are ordered about."""


def last_repair(search: Search) -> int:
    return max([search.problem.scenario.now, *search.problem.scenario.repairs])


def horizon(search: Search) -> int:
    """Holds and extra trains are for the disruption, and not for mending the timetable after it."""
    return min(search.best.disturbed_until, last_repair(search) + IN_SIGHT)


def reforms(search: Search, after: int, lateness: int, tolerance: int) -> tuple[ReformOrder, ...]:
    """One for each terminus, until so long `after` the last repair. They cancel only if allowed."""
    may_cancel = any(measure.name == "cancel" for measure in search.measures)
    end, termini = last_repair(search) + after, search.problem.fleet.termini
    return tuple(
        ReformOrder(id, end, lateness if may_cancel else None, tolerance)
        for id in search.problem.scenario.line.position
        if id in termini
    )


def far_reforms(search: Search, orders: Orders) -> Iterator[Orders]:
    """The orders with quite other ones for the termini, which small steps would not reach."""
    for setting in product((0, 5400), (150, 1500), (0, 180)):
        yield *without(ReformOrder, orders), *reforms(search, *setting)


def without(kind: type, orders: Iterable[StandingOrder]) -> tuple[StandingOrder, ...]:
    return tuple(order for order in orders if not isinstance(order, kind))
