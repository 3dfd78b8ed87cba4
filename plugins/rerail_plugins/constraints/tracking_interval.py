from attrs import frozen

from rerail import EventGraph


@frozen
class TrackingInterval:
    """Trains keep their distance at every station (1).

    arrival - leader's arrival      >= min_headway
    departure - leader's departure  >= min_headway
    arrival - leader's departure    >= min_platform_gap
    """

    name = "tracking-interval"

    def restrict(self, graph: EventGraph) -> None:
        for id, leader, train in graph.successions():
            station = graph.scenario.line.station(id)
            gone, arrival = leader.departure(id), train.arrival(id)
            graph.keep_apart(leader.arrival(id), arrival, station.min_headway)
            graph.keep_apart(gone, train.departure(id), station.min_headway)
            graph.keep_apart(gone, arrival, station.min_platform_gap)
