"""How late each event of a better plan can be.

Delay is only worth what the passengers that it lets on repay. With a bound on the passengers'
cost, that caps the cost of delay, and leaves few gate periods open to each departure.
"""

import math
from collections.abc import Iterable, Iterator

from rerail.data.timetable import Event, Times
from rerail.optimise.gate_planner import horizon
from rerail.problem.problem import Problem
from rerail.trains.graph import MIDNIGHT
from rerail.trains.propagation import ClashError, Propagation

LONGEST_HOLD = 7200
"""It limits an event whose delay is free."""


def pinned_root(problem: Problem, times: Times) -> tuple[Propagation, bool]:
    """Earliest times with every call on the same side of each closure, and of the start of control.

    The model's shape depends on those sides. Also returns whether that rules out any timetable.
    """
    root, scenario = problem._root.copy(), problem.scenario
    start, pinned = scenario.control_window[0], False
    for event, time in times.items():
        closures = (c for c in scenario.closures if c.station == event.station)
        edges = [edge for closure in closures for edge in (closure.start, closure.end)]
        if event.kind == "departure":
            edges += [time, time + 1] if time < start else [start]
        for edge in edges if event not in problem.graph.past else ():
            if root.times[event] < edge:
                (root.hold if time >= edge else root.send)(event, edge)
                pinned = True
    return root, pinned


def latest_times(problem: Problem, root: Propagation, times: Times, most_cost: float) -> Times:
    """No timetable whose delay costs at most `most_cost` has an event later. `times` fits too."""
    spare, latest = most_cost - root.cost, {MIDNIGHT: 0}
    for event, time in times.items():
        price = problem._prices[event]
        longest = (
            0
            if event in problem.graph.past
            else min(spare / price if price else math.inf, LONGEST_HOLD)
        )
        latest[event] = max(
            min(root.times[event] + int(longest), root.deadlines.get(event, 10**9)), time
        )
    _pull_back(problem, latest, latest)
    end = horizon(problem)
    for event in sorted(
        (e for e in times if e.kind == "departure" and times[e] <= end),
        key=times.__getitem__,
        reverse=True,
    ):
        if problem._session.out_of_time():
            break
        if latest[event] > root.times[event]:
            latest[event] = max(
                _probe(problem, root, event, latest[event], most_cost), times[event]
            )
            _pull_back(problem, latest, [event])
    return latest


def _probe(problem: Problem, root: Propagation, event: Event, latest: int, most_cost: float) -> int:
    """Hold a departure into one gate period after another, until its knock-on costs too much."""
    state = None
    for moment in _period_ends(problem, event.station, root.times[event], latest):
        state = state or root.copy()
        try:
            state.hold(event, moment)
        except ClashError:
            return moment - 1
        if state.cost > most_cost:
            return moment - 1
    return latest


def _period_ends(problem: Problem, station: str, after: int, until: int) -> Iterator[int]:
    return (
        period.end for period in problem._inflow.periods[station] if after < period.end <= until
    )


def _pull_back(problem: Problem, latest: dict[Event, int], events: Iterable[Event]) -> None:
    """An event's latest time limits those that must come before it."""
    waiting = sorted(events, key=latest.__getitem__)
    while waiting:
        for arc in problem.graph.arcs(later=waiting.pop()):
            if not arc.when and latest[arc.later] - arc.seconds < latest[arc.earlier]:
                latest[arc.earlier] = latest[arc.later] - arc.seconds
                waiting.append(arc.earlier)
