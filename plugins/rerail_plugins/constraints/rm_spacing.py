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
        next_lap = {before.events[-1]: after for before, after in scenario.laps}
        for zone in graph.restrictions:
            if zone.clearance is None:
                continue
            for station, track, leader, train in _leaving_in_turn(scenario, zone):
                departure = train.departure(station)
                is_coupled = leader.departure(station) in scenario.coupled_events.get(departure, ())
                if zone.strikes(train, track) and departure not in next_lap and not is_coupled:
                    clear = _two_stations_on(scenario.line, next_lap, leader, station)
                    during = Window(departure, zone.start + 1, zone.end)
                    graph.add_arc(clear, departure, zone.clearance, during)


def _leaving_in_turn(
    scenario: Scenario, zone: Restriction
) -> Iterator[tuple[str, int, Train, Train]]:
    """Each station in the zone, a track out of it, and two trains that take that track in turn."""
    for (station, _), queues in scenario.tracks.items():
        if not zone.covers(station):
            continue
        for queue in queues:
            leaders: dict[int, Train] = {}
            for train in queue:
                track = scenario.track(train, train.departure(station))
                if track in leaders:
                    yield station, track, leaders[track], train
                leaders[track] = train


def _two_stations_on(
    line: Line, next_lap: Mapping[Event, Train], train: Train, station: str
) -> Event:
    """The train's first departure two or more stations on, or else that from its last stop."""
    departures = list(train.events[1::2])
    if departures[-1] in next_lap:
        # The next lap's first stop is this one's last.
        departures += next_lap[departures[-1]].events[3::2]
    onward = departures[departures.index(train.departure(station)) :]
    stations_on = 0
    for previous, departure in pairwise(onward):
        stations_on += len(line.path(previous.station, departure.station))
        if stations_on >= 2:
            return departure
    return departures[-1]
