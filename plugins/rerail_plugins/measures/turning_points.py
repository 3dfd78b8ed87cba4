"""Where trains can turn short of an obstruction."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from attrs import evolve

from rerail import Line, Obstruction, Problem, TurnOrder
from rerail_plugins.measures.local_search import OrderSet

RELIEF_SPACING = 240
"""The `spacing`, in seconds, with which an added turning point is also tried. It then turns only
the trains that come within so long of one that went on, so a higher value turns more of them."""


class Side(NamedTuple):
    """The turning points for the trains that come to one obstruction in one direction.

    Each is given as an order to turn every train there until the line is clear. A line with
    branches may have one on each route.
    """

    nearest: tuple[TurnOrder, ...]
    """At the last turnback before the obstruction."""
    further: tuple[TurnOrder, ...]
    """At the turnback before that, if there is one."""


def sides_of(problem: Problem, obstructions: Iterable[Obstruction]) -> list[Side]:
    """The sides of the obstructions that have a turnback."""
    sides = []
    for obstruction, direction in product(obstructions, (1, -1)):
        nearest: list[str] = []
        further: list[str] = []
        for stations in stations_before(problem.scenario.line, obstruction, direction):
            turnbacks = [id for id in stations if problem.fleet.turns_at(id)]
            nearest += turnbacks[:1]
            further += turnbacks[1:2]
        if nearest:
            nearest_turns = _turns_at(problem, obstruction, nearest, direction)
            further_turns = _turns_at(problem, obstruction, further, direction)
            sides.append(Side(nearest_turns, further_turns))
    return sides


def stations_before(line: Line, obstruction: Obstruction, direction: int) -> list[list[str]]:
    """For each route through an obstruction, the stations before it, the nearest first.

    On A-B-C-D-E with C and D obstructed, that is C, B, A for trains towards E. C counts, as a
    train can still come to it and turn there.
    """
    by_route = []
    for route in line.routes:
        backwards = list(reversed(route) if direction > 0 else route)
        if line.is_ring:
            each_once = backwards[1:]  # A ring's route ends with the station where it began.
            by_route.append(_round_the_ring(each_once, obstruction))
            continue
        obstructed = [place for place, id in enumerate(backwards) if id in obstruction.stations]
        if obstructed:
            first_reached = obstructed[-1]
            by_route.append(backwards[first_reached:])
    return by_route


def with_other_turning_points(sides: Sequence[Side], orders: OrderSet) -> Iterator[OrderSet]:
    """The orders with one more turning point, or with one in place of another on the same side."""
    given = {
        (order.station, order.direction): order for order in orders if isinstance(order, TurnOrder)
    }
    for side in sides:
        possible = {(turn.station, turn.direction): turn for turn in (*side.nearest, *side.further)}
        in_use = [given[platform] for platform in possible if platform in given]
        unused = [turn for platform, turn in possible.items() if platform not in given]
        for new in unused:
            yield new, *orders
            yield evolve(new, spacing=RELIEF_SPACING), *orders
            for old in in_use:
                moved = evolve(old, station=new.station, via=new.via)
                yield tuple(moved if order is old else order for order in orders)


def _round_the_ring(backwards: list[str], obstruction: Obstruction) -> list[str]:
    """A ring's stations against the direction of travel, from the first obstructed one on."""
    first = len(backwards) - 1
    for place, station in enumerate(backwards):
        if backwards[place - 1] in obstruction.stations and station not in obstruction.stations:
            first = place - 1
            break
    return backwards[first:] + backwards[:first]


def _turns_at(
    problem: Problem, obstruction: Obstruction, stations: Iterable[str], direction: int
) -> tuple[TurnOrder, ...]:
    """For each of these stations, once, the order to turn trains there until the line is clear."""
    line = problem.scenario.line
    start = max(obstruction.start, problem.scenario.now)
    turns = []
    for station in dict.fromkeys(stations):
        via = _via(line, obstruction, station, direction)
        turns.append(TurnOrder(station, direction, start, obstruction.end, via=via))
    return tuple(turns)


def _via(line: Line, obstruction: Obstruction, station: str, direction: int) -> str | None:
    """A station that only trains into the obstruction reach, so that the others may go on.

    It is the second obstructed station, since a train may end or branch off at the first. If only
    one is obstructed it is that one, unless trains turn there.
    """
    if line.is_ring:
        return None
    for route in line.routes:
        if station not in route:
            continue
        in_running_order = route if direction > 0 else route[::-1]
        onward = in_running_order[in_running_order.index(station) :]
        obstructed = [id for id in onward if id in obstruction.stations]
        if len(obstructed) > 1:
            return obstructed[1]
        if obstructed and obstructed[0] != station:
            return obstructed[0]
    return None
