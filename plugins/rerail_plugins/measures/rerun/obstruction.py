"""Where a failure of any type holds trains up, and how fast it lets them through.

Both are read off the timetable of least delay, so nothing here knows one failure from another.
"""

from collections import defaultdict
from collections.abc import Iterator

from rerail import Draft, Event

Platform = tuple[str, int]


class Obstruction:
    """`places` is the stretch, as positions on the line; it is empty if nothing is in the way.

    `slots` has the times at which trains reach each platform beyond its start while it lasts.
    """

    def __init__(self, start: Draft) -> None:
        scenario, past = start.scenario, start.problem.graph.past
        position = scenario.line.position
        places = [position[id] for event in _struck(start) for id in _section(start, event)]
        self.places = range(min(places), max(places) + 1) if places else range(0)
        self.slots: dict[Platform, list[int]] = defaultdict(list)
        self.end = end = max(
            (scenario.span(failure)[1] for failure in scenario.failures), default=0
        )
        for (id, direction), trains in scenario.platforms.items():
            if position[id] in self.places and position[id] - direction in self.places:
                events = (train.arrival(id) for train in trains if train.stops[0].station != id)
                times = sorted(start.times[event] for event in events if event not in past)
                self.slots[id, direction] = times[: sum(time <= end for time in times) + 1]


def _struck(start: Draft) -> Iterator[Event]:
    """The late events that wait on a failure's own arc, or on one that holds only for a while."""
    graph, times = start.problem.graph, start.times
    failures = {failure.name for failure in start.scenario.failures}
    for arc in graph.arcs():
        if arc.seconds >= 0 and (arc.when or arc.rule in failures) and arc.later in start.delays:
            waited_out = any(window.end == times[window.event] for window in arc.when)
            if waited_out or (arc.slack(times) <= 0 and arc.holds(times)):
                yield arc.later


def _section(start: Draft, event: Event) -> list[str]:
    """The ends of the run that an event begins or ends."""
    stations = [stop.station for stop in start.scenario.train(event.train).stops]
    at = stations.index(event.station) - (event.kind == "arrival")
    return stations[max(at, 0) : at + 2]
