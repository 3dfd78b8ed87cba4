from functools import cache, partial

from attrs import frozen

from rerail import EventGraph, Window


@frozen
class RunningTime:
    """Sections take their time, and longer under a restriction (5, 6).

    next arrival - departure >= min_run
    next arrival - departure >= restricted_run,  in the zone and leaving while the failure lasts
    """

    name = "running-time"

    def restrict(self, graph: EventGraph) -> None:
        line = graph.scenario.line
        least = cache(lambda *run: sum(line.sections[ends].min_run for ends in line.path(*run)))
        for _, departure, arrival in graph.runs():
            graph.keep_apart(departure, arrival, least(departure.station, arrival.station))
        for zone in graph.restrictions:
            slowed = cache(partial(zone.running_time, line))
            for _, departure, arrival in graph.runs(zone.trains(graph.scenario)):
                if seconds := slowed(departure.station, arrival.station):
                    during = Window(departure, zone.start + 1, zone.end)
                    graph.add_arc(departure, arrival, seconds, during)
