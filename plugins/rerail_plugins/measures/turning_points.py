"""Where trains can turn short of an obstruction."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from attrs import evolve

from rerail import Line, Obstruction, Problem, TurnOrder
from rerail_plugins.measures.local_search import Orders

Side = tuple[tuple[TurnOrder, ...], tuple[TurnOrder, ...]]
"""For one obstruction and direction: the orders for the nearest turnbacks, and for the next."""


def sides_of(problem: Problem, obstructions: Iterable[Obstruction]) -> list[Side]:
    """Those that have a turnback. Each order turns every train until the line is clear."""
    sides = []
    for obstruction, direction in product(obstructions, (1, -1)):
        routes = stations_before(problem.scenario.line, obstruction, direction)
        points = [[id for id in ids if problem.fleet.turns_at(id)] for ids in routes]
        nearest, further = (
            tuple(
                _turn_at(problem, obstruction, station, direction)
                for station in dict.fromkeys(id for ids in points for id in ids[back : back + 1])
            )
            for back in (0, 1)
        )
        sides += [(nearest, further)] * bool(nearest)
    return sides


def stations_before(line: Line, obstruction: Obstruction, direction: int) -> list[list[str]]:
    """For each route through an obstruction: its first station that way, and those before it."""
    found = []
    for route in line.routes:
        backwards = list(route[::-direction])
        if line.is_ring:
            backwards = backwards[1:]
            for _ in backwards:  # Turn the ring until the list ends where the obstruction begins.
                if (
                    backwards[-1] not in obstruction.stations
                    or backwards[0] in obstruction.stations
                ):
                    backwards = [*backwards[1:], backwards[0]]
            found.append([backwards[-1], *backwards[:-1]])
        elif struck := [at for at, id in enumerate(backwards) if id in obstruction.stations]:
            found.append(backwards[struck[-1] :])
    return found


def elsewhere(sides: Sequence[Side], orders: Orders) -> Iterator[Orders]:
    """The orders with one more turning point, or with one in another's place."""
    turning = {(o.station, o.direction): o for o in orders if isinstance(o, TurnOrder)}
    for nearest, further in sides:
        own = {(order.station, order.direction): order for order in (*nearest, *further)}
        for new in (order for place, order in own.items() if place not in turning):
            yield new, *orders
            yield evolve(new, spacing=240), *orders
            for old in (turning[place] for place in own if place in turning):
                moved = evolve(old, station=new.station, via=new.via)
                yield tuple(moved if order is old else order for order in orders)


def _turn_at(problem: Problem, obstruction: Obstruction, station: str, direction: int) -> TurnOrder:
    """Trains that end or branch off short of the obstruction go on."""
    line, via = problem.scenario.line, None
    routes = (route[::direction] for route in line.routes if station in route)
    for route in () if line.is_ring else routes:
        ahead = [id for id in route[route.index(station) :] if id in obstruction.stations]
        if ahead and ahead != [station]:
            via = via or ahead[:2][-1]
    start = max(obstruction.start, problem.scenario.now)
    return TurnOrder(station, direction, start, obstruction.end, via=via)
