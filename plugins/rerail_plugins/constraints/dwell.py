from attrs import frozen

from rerail import EventGraph, Window


@frozen
class Dwell:
    """Doors stay open long enough, and longer under restricted manual driving (3, 4).

    departure - arrival >= the station's min_dwell
    departure - arrival >= the failure's min_dwell,  in its zone and while it lasts
    """

    name = "dwell"

    def restrict(self, graph: EventGraph) -> None:
        scenario = graph.scenario
        for train in scenario.trains:
            for arrival, departure in zip(train.events[::2], train.events[1::2], strict=True):
                graph.keep_apart(
                    arrival, departure, scenario.line.station(arrival.station).min_dwell
                )
        for zone in graph.restrictions:
            if zone.min_dwell is None:
                continue
            for train in zone.trains(scenario):
                for station in (stop.station for stop in train.stops if zone.covers(stop.station)):
                    departure = train.departure(station)
                    during = Window(departure, zone.start + 1, zone.end)
                    graph.add_arc(train.arrival(station), departure, zone.min_dwell, during)
