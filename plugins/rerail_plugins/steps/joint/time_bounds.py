"""How early and how late each event of a better plan can be.

Delay is only worth what the passengers that it lets on repay. With a bound on the passengers'
cost, that caps the cost of delay, and leaves few gate periods open to each departure.
"""

from collections.abc import Iterable, Iterator

from rerail import Event, Model, NoPlanError, Problem, Propagation, Times

LONGEST_HOLD = 7200
"""The seconds that limit an event whose delay is free. More would only add binaries."""


def pinned(problem: Problem, times: Times) -> Propagation:
    """The earliest times that keep every event on the same side of each breakpoint as in `times`.

    For example, a call during a closure stays in the closure. The passengers' program has a
    different shape on each side, so the joint model cannot move an event across.
    """
    root = problem.propagation()
    earliest = root.times
    breakpoints = [
        (event, moment)
        for event in times
        for moment in _breakpoints(problem, event, times[event])
        if earliest[event] < moment
    ]
    passed = {event: moment for event, moment in sorted(breakpoints) if times[event] >= moment}
    root = root.hold(passed)
    for event, moment in breakpoints:
        if times[event] < moment:
            root = root.send(event, moment)
    return root


def _breakpoints(problem: Problem, event: Event, time: int) -> Iterator[int]:
    """The moments at which the event's station or train changes, and the start of control."""
    scenario = problem.scenario
    if event in problem.graph.past:
        return
    for closure in scenario.closures:
        if event.station == closure.station:
            yield from (closure.start, closure.end)
    for reduction in scenario.reductions:
        if event.train == reduction.train:
            yield from (reduction.start, reduction.end)
        if event.station == reduction.station:
            yield from (reduction.start + 1, reduction.end, reduction.end + 1)
    control_start = scenario.control_window[0]
    if time >= control_start:
        yield control_start
    elif event.kind == "departure":  # A departure before control does not move at all.
        yield from (time, time + 1)


def latest_times(
    problem: Problem, model: Model, root: Propagation, times: Times, most_cost: float
) -> Times:
    """No timetable whose delay costs at most `most_cost` has an event later. `times` fits too."""
    earliest = root.times
    budget = most_cost - root.cost
    latest = {}
    for event, time in times.items():
        price = root.price(event)
        longest = int(min(budget / price, LONGEST_HOLD)) if price else LONGEST_HOLD
        latest[event] = max(min(earliest[event] + longest, root.deadline(event)), time)
    _propagate_backwards(problem, latest, list(latest))

    departures = [event for event in times if event.kind == "departure"]
    for event in sorted(departures, key=lambda event: -times[event]):
        period_ends = [
            period.end
            for period in model.periods[event.station]
            if earliest[event] < period.end <= latest[event]
        ]
        if period_ends and not problem.runner.out_of_time():
            too_late = _first_too_costly(root, event, period_ends, most_cost)
            if too_late is not None:
                latest[event] = too_late - 1
            latest[event] = max(latest[event], times[event])
            _propagate_backwards(problem, latest, [event])
    return latest


def _first_too_costly(
    node: Propagation, departure: Event, moments: Iterable[int], most_cost: float
) -> int | None:
    """Hold a departure until one moment after another, until the knock-on delay costs too much."""
    for moment in moments:
        try:
            node = node.hold({departure: moment})
        except NoPlanError:
            return moment
        if node.cost > most_cost:
            return moment
    return None


def _propagate_backwards(
    problem: Problem, latest: dict[Event, int], changed: Iterable[Event]
) -> None:
    """An event's latest time limits those of the events that must come before it."""
    stack = sorted(changed, key=latest.__getitem__)
    while stack:
        for arc in problem.graph.arcs(later=stack.pop()):
            if arc.when or arc.earlier not in latest:
                continue
            limit = latest[arc.later] - arc.seconds
            if limit < latest[arc.earlier]:
                latest[arc.earlier] = limit
                stack.append(arc.earlier)
