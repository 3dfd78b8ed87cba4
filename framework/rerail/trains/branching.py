"""Stage one: the timetable of least delay, by branching on "hold it or send it slowly"."""

import math
from collections.abc import Callable

from attrs import frozen

from rerail.data.timetable import Event, Times
from rerail.trains.graph import Arc
from rerail.trains.propagation import ClashError, Propagation


@frozen
class Found:
    """A timetable, its cost, and the cost below which there is none."""

    times: Times
    cost: float
    bound: float


def least_delay(root: Propagation, out_of_time: Callable[[], bool]) -> Found:
    """Depth-first branch and bound. It goes on until it has a timetable, even if time is up."""
    best, clashes = None, list[ClashError]()
    stack = [(root.cost, root)]
    while stack and not (best and out_of_time()):
        bound, state = stack.pop()
        if best and bound >= best.cost - 1e-9:
            continue
        if broken := state.broken_arcs():
            branches = [(_bound(b), b) for b in _branches(state, broken, clashes)]
            stack += sorted(branches, key=lambda branch: -branch[0])
        else:
            best = state
    if best is None:
        raise clashes[0]
    return Found(best.timetable(), best.cost, min([best.cost, *(bound for bound, _ in stack)]))


def without_holding(root: Propagation) -> Times:
    """Every train leaves as soon as it may. One is held only where a hard rule demands it."""
    clashes: list[ClashError] = []
    stack = [root]
    while stack:
        state = stack.pop()
        if not (broken := state.broken_arcs()):
            return state.timetable()
        stack += _branches(state, broken, clashes)
    raise clashes[0]


def _branches(
    state: Propagation, broken: list[Arc], clashes: list[ClashError]
) -> list[Propagation]:
    """Both ways to settle the earliest open condition: the hold first, then the sending."""
    windows = (window for arc in broken for window in arc.when if state.can_outwait(window))
    event, _, end = min(windows, key=lambda window: state.times[window.event])
    branches = []
    for decide in Propagation.hold, Propagation.send:
        branch = state.copy()
        try:
            decide(branch, event, int(end))
        except ClashError as clash:
            clashes.append(clash)
        else:
            branches.append(branch)
    return branches


def _bound(state: Propagation) -> float:
    """The cost so far, plus the cheapest mending of each broken arc that shares no event."""
    total, used, price = state.cost, set[Event](), state.index.price
    for arc in state.broken_arcs():
        ways = {arc.later: -arc.slack(state.times)}
        for event, _, end in filter(state.can_outwait, arc.when):
            ways[event] = int(min(end - state.times[event], ways.get(event, math.inf)))
        if used.isdisjoint(ways):
            used.update(ways)
            total += min(price(event) * seconds for event, seconds in ways.items())
    return total
