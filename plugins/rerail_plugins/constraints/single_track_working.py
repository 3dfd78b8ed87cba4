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
        _keep_from_opposing_trains(graph)
        _keep_headways(graph)


def _keep_from_opposing_trains(graph: EventGraph) -> None:
    line, number = graph.scenario.line, graph.scenario.events.number
    by_stretch = defaultdict(list)
    for crossing in graph.scenario.crossings:
        first, last = crossing[0], crossing[-1]
        stations = [first.station]
        for event, following in pairwise(crossing):
            stations += [end for _, end in line.path(event.station, following.station)]
        gap = line.station(first.station).min_platform_gap
        by_stretch[tuple(stations)].append(Passage(number[first], number[last], gap))
    for stretch, crossing_trains in by_stretch.items():
        opposing_trains = passages(graph, stretch[::-1])
        take_turns(graph, crossing_trains, opposing_trains)


def _keep_headways(graph: EventGraph) -> None:
    """Trains that cross over at different stations share sections, and not always platforms."""
    scenario = graph.scenario
    expected = scenario.expected
    by_section: dict[tuple[str, str], list[tuple[Event, Event]]] = defaultdict(list)
    for crossing in scenario.crossings:
        for departure, arrival in pairwise(crossing):
            if departure.station != arrival.station:
                by_section[departure.station, arrival.station].append((departure, arrival))
    for runs in by_section.values():
        runs.sort(key=lambda run: expected[run[0]])
        for leader, follower in pairwise(runs):
            for ahead, behind in zip(leader, follower, strict=True):
                graph.keep_apart(ahead, behind, scenario.line.station(behind.station).min_headway)
