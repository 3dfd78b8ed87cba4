import numpy as np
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
        arrivals = 2 * np.arange(len(scenario.stops.station))
        least = scenario.stops.at_stations(lambda station: station.min_dwell)
        graph.keep_all_apart(arrivals, arrivals + 1, least)
        for zone in graph.restrictions:
            if zone.min_dwell is None:
                continue
            for train in zone.trains(scenario):
                for station in (stop.station for stop in train.stops if zone.covers(stop.station)):
                    departure = train.departure(station)
                    during = Window(departure, zone.start + 1, zone.end)
                    graph.add_arc(train.arrival(station), departure, zone.min_dwell, during)
