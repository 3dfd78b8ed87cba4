from attrs import field, frozen, validators

from rerail import Clock, Direction, EventGraph, Seconds, Window, Zone


@frozen
class Blockage:
    """No train enters the zone's sections until it ends; one already inside stands there.

    departure >= end,                       if it would leave after the start
    arrival >= departure + run + duration,  if it is in the section at the start
    """

    name = "blockage"
    order = 10  # A train that is caught stands for the duration on top of any slow running.

    stations: Zone = field(validator=validators.min_len(2))
    start: Clock
    duration: Seconds
    direction: Direction | None = None

    def restrict(self, graph: EventGraph) -> None:
        line, planned, end = graph.scenario.line, graph.scenario.planned, self.start + self.duration
        trains = (t for t in graph.scenario.trains if self.direction in (None, t.direction))
        for _, departure, arrival in graph.runs(trains):
            path = line.path(departure.station, arrival.station)
            if not any(a in self.stations and b in self.stations for a, b in path):
                continue
            graph.not_before(departure, end, Window(departure, self.start + 1, end))
            inside = Window(departure, end=self.start + 1), Window(arrival, self.start + 1)
            for arc in graph.arcs(departure, arrival):
                seconds = max(arc.seconds, planned[arrival] - planned[departure])
                graph.add_arc(departure, arrival, seconds + self.duration, *arc.when, *inside)
            graph.not_before(arrival, end, *inside)

    def __str__(self) -> str:
        return f"The line is blocked between {self.stations[0]} and {self.stations[-1]}"
