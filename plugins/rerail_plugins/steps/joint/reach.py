"""How late each event of a better plan can be.

Delay is only worth what the passengers that it lets on repay. With a bound on the passengers'
cost, that caps the cost of delay, and leaves few gate periods open to each departure.
"""

import math
from collections.abc import Iterable, Iterator

from rerail import Event, Model, NoPlanError, Problem, Propagation, Times

LONGEST_HOLD = 7200
"""It limits an event whose delay is free."""


def pinned(problem: Problem, times: Times) -> Propagation:
    """Earliest times with every event on the same side of each edge as it is in `times`.

    The model's shape depends on those sides.
    """
    root = problem.propagation()
    earliest = root.times
    edges = [
        (e, edge) for e in times for edge in _edges(problem, e, times[e]) if earliest[e] < edge
    ]
    root = root.hold({event: edge for event, edge in sorted(edges) if times[event] >= edge})
    for event, edge in edges:
        root = root.send(event, edge) if times[event] < edge else root
    return root


def _edges(problem: Problem, event: Event, time: int) -> Iterator[int]:
    """The start of control, before which nothing moves, and where a station or a train changes."""
    scenario = problem.scenario
    if event in problem.graph.past:
        return
    for closure in (c for c in scenario.closures if c.station == event.station):
        yield from (closure.start, closure.end)
    for reduction in scenario.reductions:
        if event.train == reduction.train:
            yield from (reduction.start, reduction.end)
        if event.station == reduction.station:
            yield from (reduction.start + 1, reduction.end, reduction.end + 1)
    start = scenario.control_window[0]
    yield from [start] if time >= start else [time, time + 1] * (event.kind == "departure")


def latest_times(
    problem: Problem, model: Model, root: Propagation, times: Times, most_cost: float
) -> Times:
    """No timetable whose delay costs at most `most_cost` has an event later. `times` fits too."""
    spare, earliest, latest = most_cost - root.cost, root.times, {}
    for event, time in times.items():
        longest = min(spare / root.price(event) if root.price(event) else math.inf, LONGEST_HOLD)
        latest[event] = max(min(earliest[event] + int(longest), root.deadline(event)), time)
    _pull_back(problem, latest, latest)
    for event in sorted((e for e in times if e.kind == "departure"), key=lambda e: -times[e]):
        ends = (period.end for period in model.periods[event.station])
        moments = [end for end in ends if earliest[event] < end <= latest[event]]
        if moments and not problem.runner.out_of_time():
            latest[event] = max(
                _probe(root, event, moments, most_cost) or latest[event], times[event]
            )
            _pull_back(problem, latest, [event])
    return latest


def _probe(node: Propagation, event: Event, moments: Iterable[int], most_cost: float) -> int | None:
    """Hold a departure into one gate period after another, until its knock-on costs too much."""
    for moment in moments:
        try:
            node = node.hold({event: moment})
        except NoPlanError:
            return moment - 1
        if node.cost > most_cost:
            return moment - 1
    return None


def _pull_back(problem: Problem, latest: dict[Event, int], events: Iterable[Event]) -> None:
    """An event's latest time limits those that must come before it."""
    waiting = sorted(events, key=latest.__getitem__)
    while waiting:
        for arc in problem.graph.arcs(later=waiting.pop()):
            if not arc.when and latest[arc.later] - arc.seconds < latest.get(
                arc.earlier, -math.inf
            ):
                latest[arc.earlier] = latest[arc.later] - arc.seconds
                waiting.append(arc.earlier)
