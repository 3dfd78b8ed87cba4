"""Where the stations stand on the schematic, in columns and rows."""

from collections.abc import Iterator, Sequence
from itertools import count, groupby
from typing import NamedTuple

from rerail import Line

RUN_IN = 0.75
"""The further columns in which a branch curves away from its junction. More would waste width."""


class Spot(NamedTuple):
    """`heading` is 1 where up the line is to the right, and -1 on the far side of a ring."""

    column: float
    row: int
    heading: int = 1


def spots(line: Line) -> dict[str, Spot]:
    """By station id. Columns and rows count from 0."""
    if line.is_ring:
        return _ring(list(line.position))
    placed: dict[str, Spot] = {}
    # `routes` may leave out some ways of a very tangled line, so each station is one too.
    for route in (*line.routes, *((id,) for id in line.position)):
        for before, arm, after in _new_arms(route, set(placed)):
            first, last = (placed[id] if id else None for id in (before, after))
            placed |= zip(arm, _arm(len(arm), first, last, list(placed.values())), strict=True)
    left = min(spot.column for spot in placed.values())
    top = min(spot.row for spot in placed.values())
    return {id: Spot(spot.column - left, spot.row - top) for id, spot in placed.items()}


def _ring(ids: Sequence[str]) -> dict[str, Spot]:
    """Out along the top row, and back along the bottom one."""
    width = (len(ids) + 1) // 2
    top = {id: Spot(place, 0) for place, id in enumerate(ids[:width])}
    bottom = {id: Spot(width - 1 - place, 1, -1) for place, id in enumerate(ids[width:])}
    return top | bottom


def _new_arms(
    route: Sequence[str], placed: set[str]
) -> Iterator[tuple[str | None, list[str], str | None]]:
    """Each stretch of a route that has no spots yet, between the stations that it joins."""
    padded = [None, *route, None]
    for is_placed, group in groupby(route, key=placed.__contains__):
        if not is_placed:
            arm = list(group)
            first = padded.index(arm[0])
            yield padded[first - 1], arm, padded[first + len(arm)]


def _arm(length: int, before: Spot | None, after: Spot | None, taken: Sequence[Spot]) -> list[Spot]:
    """In the free row that is nearest to the stations that the arm joins."""
    step = 1.0
    if before and after:
        start = before.column
        step = (after.column - before.column) / (length + 1)
    elif after:
        start = after.column - length - 1 - RUN_IN
    else:
        start = before.column + RUN_IN if before else -1
    columns = [start + step * place for place in range(1, length + 1)]
    busy = {spot.row for spot in taken if columns[0] - 1 < spot.column < columns[-1] + 1}
    junction = before or after
    home = junction.row if junction else 0
    rows = (home + side * distance for distance in count() for side in (1, -1))
    row = next(row for row in rows if row not in busy)
    return [Spot(column, row) for column in columns]
