import numpy as np
from attrs import frozen

from rerail import EventGraph, Window


@frozen
class Dwell:
    """Doors stay open long enough, and longer under restricted manual driving (3, 4).

    departure - arrival >= the station's min_dwell
    departure - arrival >= the failure's min_dwell,  in its zone and while it lasts

    A train that runs through a station needs neither.
    """

    name = "dwell"

    def restrict(self, graph: EventGraph) -> None:
        scenario = graph.scenario
        arrivals = 2 * np.arange(len(scenario.stops.station))
        least = scenario.stops.at_stations(lambda station: station.min_dwell)
        passed = scenario.service.passed if scenario.service else frozenset()
        least[[scenario.events.number[arrival] // 2 for arrival in passed]] = 0
        graph.keep_all_apart(arrivals, arrivals + 1, least)
        for zone in graph.restrictions:
            if zone.min_dwell is None:
                continue
            for (id, direction), trains in scenario.platforms.items():
                for train in trains if zone.covers(id) else ():
                    arrival, departure = train.arrival(id), train.departure(id)
                    track = -direction if scenario.at_other_platform(train, id) else direction
                    if zone.strikes(train, track) and arrival not in passed:
                        during = Window(departure, zone.start + 1, zone.end)
                        graph.add_arc(arrival, departure, zone.min_dwell, during)
