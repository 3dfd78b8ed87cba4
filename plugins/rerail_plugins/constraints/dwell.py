from collections.abc import Collection

import numpy as np
from attrs import frozen

from rerail import Event, EventGraph, Restriction, Window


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
        run_through = scenario.service.passed if scenario.service else frozenset()
        min_dwells = scenario.least_dwells.copy()
        for arrival in run_through:
            min_dwells[scenario.events.number[arrival] // 2] = 0
        arrivals = 2 * np.arange(len(min_dwells))
        departures = arrivals + 1
        graph.keep_all_apart(arrivals, departures, min_dwells)
        for zone in graph.restrictions:
            if zone.min_dwell is not None:
                _dwell_in_zone(graph, zone, zone.min_dwell, run_through)


def _dwell_in_zone(
    graph: EventGraph, zone: Restriction, seconds: int, run_through: Collection[Event]
) -> None:
    scenario = graph.scenario
    for (station, direction), trains in scenario.platforms.items():
        if not zone.covers(station):
            continue
        for train in trains:
            arrival, departure = train.arrival(station), train.departure(station)
            track = -direction if scenario.at_other_platform(train, station) else direction
            if zone.strikes(train, track) and arrival not in run_through:
                during = Window(departure, zone.start + 1, zone.end)
                graph.add_arc(arrival, departure, seconds, during)
