"""Reform orders, which put vehicles and trips together again at the termini."""

from collections.abc import Iterator
from itertools import product

from rerail import ReformOrder, Search
from rerail_plugins.measures.horizon import RECOVERY_SECONDS, last_repair
from rerail_plugins.measures.local_search import OrderSet, without

DISTANT_ENDS, DISTANT_LATENESSES, DISTANT_TOLERANCES = (0, RECOVERY_SECONDS), (150, 1500), (0, 180)
"""A low and a high value for each key of a reform, in seconds. The ends count from the last repair.
Every combination is simulated, in each round of a descent's coarse steps."""


def reforms(search: Search, after: int, lateness: int, tolerance: int) -> tuple[ReformOrder, ...]:
    """A reform at each terminus, until `after` seconds after the last repair.

    The orders cancel trips only if the search may use the measure `cancel`.
    """
    may_cancel = any(measure.name == "cancel" for measure in search.measures)
    end = last_repair(search) + after
    return tuple(
        ReformOrder(station.id, end, lateness if may_cancel else None, tolerance)
        for station in search.problem.scenario.line.stations
        if station.id in search.problem.fleet.termini
    )


def gentle_reforms(search: Search) -> tuple[ReformOrder, ...]:
    """A first guess that lets a late trip run, and ends soon after the repair."""
    return reforms(search, after=1800, lateness=600, tolerance=60)


def with_distant_reforms(search: Search, orders: OrderSet) -> Iterator[OrderSet]:
    """The orders with quite different reforms, which small steps would not reach."""
    other_orders = without(ReformOrder, orders)
    for after, lateness, tolerance in product(DISTANT_ENDS, DISTANT_LATENESSES, DISTANT_TOLERANCES):
        yield *other_orders, *reforms(search, after, lateness, tolerance)
