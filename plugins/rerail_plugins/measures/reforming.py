"""The orders that put vehicles and trips together again at the termini."""

from collections.abc import Iterable

from rerail import ReformOrder, Search, StandingOrder


def last_repair(search: Search) -> int:
    scenario = search.problem.scenario
    return max([scenario.now, *(scenario.span(failure)[1] for failure in scenario.failures)])


def reforms(search: Search, after: int, lateness: int, tolerance: int) -> tuple[ReformOrder, ...]:
    """One for each terminus, until so long `after` the last repair. They cancel only if allowed."""
    may_cancel = any(measure.name == "cancel" for measure in search.measures)
    end, termini = last_repair(search) + after, search.problem.fleet.termini
    return tuple(
        ReformOrder(id, end, lateness if may_cancel else None, tolerance)
        for id in search.problem.scenario.line.position
        if id in termini
    )


def without(kind: type, orders: Iterable[StandingOrder]) -> tuple[StandingOrder, ...]:
    return tuple(order for order in orders if not isinstance(order, kind))
