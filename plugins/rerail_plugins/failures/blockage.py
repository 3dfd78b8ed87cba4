from attrs import evolve, field, frozen, validators

from rerail import Barrier, Clock, Direction, Event, EventGraph, Scenario, Seconds, Window, Zone


@frozen
class Blockage:
    """No train enters the zone's sections until it ends; one already inside stands there.

    departure >= end,                       if it would leave after the start
    arrival >= departure + run + duration,  if it is in the section at the start

    A `direction` blocks that direction's track, for whichever trains use it.
    """

    name = "blockage"
    order = 10  # A train that is caught stands for the duration on top of any slow running.

    stations: Zone = field(validator=validators.min_len(2))
    start: Clock
    duration: Seconds
    direction: Direction | None = None

    def adjust(self, scenario: Scenario) -> Scenario:
        if scenario.demand is None or scenario.demand.patience is None:
            return scenario
        barrier = Barrier(self.stations, self.start, self.start + self.duration, self.direction)
        return evolve(scenario, barriers=(*scenario.barriers, barrier))

    def restrict(self, graph: EventGraph) -> None:
        line, zone = graph.scenario.line, set(self.stations)
        crossing = graph.runs_where(lambda *run: any(map(zone.issuperset, line.path(*run))))
        for train, departure, arrival in crossing:
            is_clear = graph.earliest(departure) > self.start + self.duration
            if is_clear or self.direction not in (None, graph.scenario.track(train, arrival)):
                continue
            path = line.path(departure.station, arrival.station)
            blocked = [at for at, ends in enumerate(path) if zone.issuperset(ends)]
            runs = [line.sections[ends].min_run for ends in path]
            before, after = sum(runs[: blocked[0]]), sum(runs[blocked[-1] + 1 :])
            self._block(graph, departure, arrival, before, after)

    def _block(
        self, graph: EventGraph, departure: Event, arrival: Event, before: int, after: int
    ) -> None:
        """A train that skips stops runs `before` the zone and `after` it, for so many seconds."""
        planned, first, end = graph.scenario.planned, self.start + 1, self.start + self.duration
        run = planned[arrival] - planned[departure]
        graph.not_before(departure, end, Window(departure, first, end))
        graph.not_before(arrival, end + run - before, Window(departure, first - before, first))
        inside = Window(departure, end=first - before), Window(arrival, first + after)
        for arc in graph.arcs(departure, arrival):
            graph.add_arc(
                departure, arrival, max(arc.seconds, run) + self.duration, *arc.when, *inside
            )
        graph.not_before(arrival, end, *inside)

    def __str__(self) -> str:
        return f"The line is blocked between {self.stations[0]} and {self.stations[-1]}"
