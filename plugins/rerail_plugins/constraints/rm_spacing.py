from attrs import frozen

from rerail import Event, EventGraph, Line, Train, Window


@frozen
class RmSpacing:
    """Under restricted manual driving a train waits until its leader is two stations on (2).

    departure >= leader's departure two stations on + clearance,  while the failure lasts
    """

    name = "rm-spacing"

    def restrict(self, graph: EventGraph) -> None:
        for zone in graph.restrictions:
            if zone.clearance is None:
                continue
            for station, leader, train in graph.successions():
                if zone.covers(station) and zone.strikes(train):
                    departure = train.departure(station)
                    clear = _two_stations_on(graph.scenario.line, leader, station)
                    during = Window(departure, zone.start + 1, zone.end)
                    graph.add_arc(clear, departure, zone.clearance, during)


def _two_stations_on(line: Line, train: Train, station: str) -> Event:
    """The train's first departure two or more stations on, or that from its last stop."""
    for stop in train.stops:
        if (line.position[stop.station] - line.position[station]) * train.direction >= 2:
            return train.departure(stop.station)
    return train.events[-1]
