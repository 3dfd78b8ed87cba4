"""Where a failure of any type holds trains up, and how fast it lets them through.

Both are read off the timetable of least delay, so nothing here knows one failure from another.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any

from rerail import Draft, Event, Line

Platform = tuple[str, int]


class Obstruction:
    """`sides` has the stations from each end of the stretch outwards: down the line, then up it.

    They are empty if nothing is in the way. `slots` has the times at which trains reach each
    platform beyond its start while it lasts.
    """

    def __init__(self, start: Draft) -> None:
        scenario, past, line = start.scenario, start.problem.graph.past, start.scenario.line
        stretch = _stretch(line, {id for event in _struck(start) for id in _section(start, event)})
        self.sides = _outwards(line.track.reverse(), stretch), _outwards(line.track, stretch)
        self.slots: dict[Platform, list[int]] = defaultdict(list)
        self.end = end = max(
            (scenario.span(failure)[1] for failure in scenario.failures), default=0
        )
        for (id, direction), trains in scenario.platforms.items():
            behind = (line.track.pred if direction > 0 else line.track.succ)[id]
            if id in stretch and not stretch.isdisjoint(behind):
                events = (train.arrival(id) for train in trains if train.stops[0].station != id)
                times = sorted(start.times[event] for event in events if event not in past)
                self.slots[id, direction] = times[: sum(time <= end for time in times) + 1]


def _stretch(line: Line, struck: set[str]) -> set[str]:
    """These stations, and those that lie between two of them."""
    found = set(struck)
    for ends in combinations(sorted(struck), 2):
        with suppress(ValueError):  # They are on two branches.
            found.update(*line.path(*ends))
    return found


def _outwards(track: Any, stretch: set[str]) -> list[str]:
    import networkx as nx

    ends = [id for id in track if id in stretch and stretch.isdisjoint(track[id])]
    return [id for layer in nx.bfs_layers(track, ends) for id in layer]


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
    train = start.scenario.train(event.train)
    at = (train.events.index(event) - 1) // 2
    return [stop.station for stop in train.stops[max(at, 0) : at + 2]]
