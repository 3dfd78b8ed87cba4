from collections.abc import Iterator, Mapping
from itertools import pairwise

from attrs import frozen

from rerail import Event, EventGraph, Line, Restriction, Scenario, Train, Window


@frozen
class RmSpacing:
    """Under restricted manual driving a train waits until its leader is two stations on (2).

    departure >= leader's departure two stations on + clearance,  while the failure lasts
    """

    name = "rm-spacing"

    def restrict(self, graph: EventGraph) -> None:
        scenario = graph.scenario
        laps = {before.events[-1]: after for before, after in scenario.laps}
        for zone in graph.restrictions:
            if zone.clearance is None:
                continue
            for station, track, leader, train in _leaving_in_turn(scenario, zone):
                departure = train.departure(station)
                if zone.strikes(train, track) and departure not in laps:
                    clear = _two_stations_on(scenario.line, laps, leader, station)
                    during = Window(departure, zone.start + 1, zone.end)
                    graph.add_arc(clear, departure, zone.clearance, during)


def _leaving_in_turn(
    scenario: Scenario, zone: Restriction
) -> Iterator[tuple[str, int, Train, Train]]:
    """In the zone: a station, a track out of it, a train that leaves by that, and the next."""
    for (station, _), queues in scenario.tracks.items():
        for queue in queues if zone.covers(station) else ():
            ahead: dict[int, Train] = {}
            for train in queue:
                track = scenario.track(train, train.departure(station))
                if track in ahead:
                    yield station, track, ahead[track], train
                ahead[track] = train


def _two_stations_on(line: Line, laps: Mapping[Event, Train], train: Train, station: str) -> Event:
    """The train's first departure two or more stations on, or that from its last stop."""
    departures, passed = list(train.events[1::2]), 0
    departures += laps[departures[-1]].events[3::2] if departures[-1] in laps else ()
    for one, other in pairwise(departures[departures.index(train.departure(station)) :]):
        if (passed := passed + len(line.path(one.station, other.station))) >= 2:
            return other
    return departures[-1]
