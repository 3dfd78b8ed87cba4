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
        line, stops = graph.scenario.line, graph.scenario.stops

        def min_run(origin: str, destination: str) -> int:
            return sum(line.sections[section].min_run for section in line.path(origin, destination))

        departures = 2 * stops.going_on + 1
        next_arrivals = departures + 1
        graph.keep_all_apart(departures, next_arrivals, stops.on_runs(min_run))
        for zone in graph.restrictions:
            for _, departure, arrival, seconds in graph.slowed_runs(zone):
                if seconds:
                    during = Window(departure, zone.start + 1, zone.end)
                    graph.add_arc(departure, arrival, seconds, during)
