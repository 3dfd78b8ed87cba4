"""The line that a timetable table shows, with or without a list of its stations."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise

from rerail import InputError, Reading, Table, did_you_mean
from rerail_plugins.readers.line_order import NotALineError, Pattern, line_order
from rerail_plugins.readers.one_way import ordered
from rerail_plugins.readers.shape import Shape, shape_of, unreached_ends
from rerail_plugins.readers.wording import some

Runs = Sequence[tuple[Pattern, Sequence[float]]]


def table_shape(
    runs: Runs, listed: list[str], table: Table, reading: Reading, explain: Callable[[], None]
) -> Shape:
    """`explain` reports the faults in the table that may be why it shows no line."""

    def warn(cause: str) -> None:
        reading.findings.warn(f"{table.source}: {cause}")

    try:
        shape = _listed(runs, listed, warn) if listed else _derived(runs, warn)
    except NotALineError as error:
        explain()
        raise InputError(
            f"{table.source}: {error}{_likely_typo(error.stations, runs)}. Mend the table, "
            "or list the stations in order under [line] stations"
        ) from None
    if shape.links:
        warn(f"{shape.described()}. `links` under [line] gives another track")
    return shape


def _derived(runs: Runs, warn: Callable[[str], None]) -> Shape:
    try:
        order, placed = ordered(line_order, dict(runs))
    except NotALineError as error:
        if _likely_typo(error.stations, runs):
            raise
        return shape_of(list(dict(runs)))
    if placed:
        warn(
            f"no train calls at both {some(map(' and '.join, placed))}, so the times gave their "
            "order. If it is wrong, list the stations under [line] stations"
        )
    return Shape(order)


def _listed(runs: Runs, listed: list[str], warn: Callable[[str], None]) -> Shape:
    """A plain line in that order, unless the trains cannot be running on one."""
    plain, ring, timings = (
        Shape(listed),
        Shape(listed, tuple(pairwise([*listed, listed[0]]))),
        dict(runs),
    )

    def fits(shape: Shape) -> bool:
        return all(len(set(shape.steps(pattern))) == 1 for pattern in timings)

    if not fits(plain) and len(listed) > 2 and fits(ring):
        return ring
    ends = dict(unreached_ends(listed, timings)) if fits(plain) else {}
    if any(ends.values()) or not fits(plain):
        with suppress(NotALineError):
            shape = shape_of(list(timings))
            if shape.links and len(shape.order) == len(listed):
                ups = tuple(
                    (a, b) if listed.index(a) < listed.index(b) else (b, a) for a, b in shape.links
                )
                return Shape(listed, ups) if fits(plain) else shape
    if ends:
        warn(
            f"trains only start or end at {some(ends)}, and others were taken to run through "
            "without a stop. If the line divides there, give `links` under [line]"
        )
    return plain


def _likely_typo(stations: Sequence[str], runs: Runs) -> str:
    """A station at which hardly a train calls, and whose name is nearly another's."""
    if not stations:
        return ""
    calls = Counter(station for pattern, _ in runs for station in pattern)
    rare, usual = sorted(stations, key=calls.__getitem__)
    hint = did_you_mean(rare, [usual])
    slip = "did you mean" in hint and calls[rare] == 1
    return f" (unknown station {rare!r}{hint})" if slip else ""
