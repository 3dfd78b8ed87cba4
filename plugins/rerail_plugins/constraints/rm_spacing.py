from collections.abc import Mapping
from itertools import pairwise

from attrs import frozen

from rerail import Event, EventGraph, Line, Train, Window


@frozen
class RmSpacing:
    """Under restricted manual driving a train waits until its leader is two stations on (2).

    departure >= leader's departure two stations on + clearance,  while the failure lasts
    """

    name = "rm-spacing"

    def restrict(self, graph: EventGraph) -> None:
        laps = {before.events[-1]: after for before, after in graph.scenario.laps}
        for zone in graph.restrictions:
            if zone.clearance is None:
                continue
            for station, leader, train in graph.successions():
                if (
                    zone.covers(station)
                    and zone.strikes(train)
                    and train.departure(station) not in laps
                ):
                    departure = train.departure(station)
                    clear = _two_stations_on(graph.scenario.line, laps, leader, station)
                    during = Window(departure, zone.start + 1, zone.end)
                    graph.add_arc(clear, departure, zone.clearance, during)


def _two_stations_on(line: Line, laps: Mapping[Event, Train], train: Train, station: str) -> Event:
    """The train's first departure two or more stations on, or that from its last stop."""
    departures, passed = list(train.events[1::2]), 0
    departures += laps[departures[-1]].events[3::2] if departures[-1] in laps else ()
    for one, other in pairwise(departures[departures.index(train.departure(station)) :]):
        if (passed := passed + len(line.path(one.station, other.station))) >= 2:
            return other
    return departures[-1]
