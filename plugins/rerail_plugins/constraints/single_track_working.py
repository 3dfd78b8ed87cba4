from collections import defaultdict
from itertools import pairwise

from attrs import frozen

from rerail import Event, EventGraph
from rerail_plugins.constraints.opposing import Passage, passages, take_turns


@frozen
class SingleTrackWorking:
    """A train on the other track meets no opposing train between its two crossovers.

    entry >= the last opposing train's arrival at this end + min_platform_gap,  for both directions
    departure, next arrival >= those of the train ahead on the other track + min_headway
    """

    name = "single-track-working"
    essential = True

    def restrict(self, graph: EventGraph) -> None:
        line, number = graph.scenario.line, graph.scenario.events.number
        by_stretch = defaultdict(list)
        for first, *between, last in graph.scenario.crossings:
            runs = pairwise(event.station for event in (first, *between, last))
            stations = first.station, *(id for run in runs for _, id in line.path(*run))
            gap = line.station(first.station).min_platform_gap
            by_stretch[stations].append(Passage(number[first], number[last], gap))
        for stations, crossing in by_stretch.items():
            take_turns(graph, crossing, list(passages(graph, stations[::-1])))
        _follow(graph)


def _follow(graph: EventGraph) -> None:
    """Trains that cross over at different stations share sections, and not always platforms."""
    scenario, runs = graph.scenario, defaultdict[tuple[str, str], list[tuple[Event, Event]]](list)
    expected = scenario.service.expected if scenario.service else scenario.planned
    for departure, arrival in (run for own in scenario.crossings for run in pairwise(own)):
        if departure.station != arrival.station:
            runs[departure.station, arrival.station].append((departure, arrival))
    for own in runs.values():
        for leader, follower in pairwise(sorted(own, key=lambda run: expected[run[0]])):
            for ahead, behind in zip(leader, follower, strict=True):
                graph.keep_apart(ahead, behind, scenario.line.station(behind.station).min_headway)
