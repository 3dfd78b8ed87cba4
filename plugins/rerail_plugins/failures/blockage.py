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

        def enters_zone(origin: str, destination: str) -> bool:
            return any(zone.issuperset(ends) for ends in line.path(origin, destination))

        for train, departure, arrival in graph.runs_where(enters_zone):
            is_clear = graph.earliest(departure) > self.start + self.duration
            if is_clear or self.direction not in (None, graph.scenario.track(train, arrival)):
                continue
            path = line.path(departure.station, arrival.station)
            blocked = [place for place, ends in enumerate(path) if zone.issuperset(ends)]
            section_seconds = [line.sections[ends].min_run for ends in path]
            before = sum(section_seconds[: blocked[0]])
            after = sum(section_seconds[blocked[-1] + 1 :])
            self._block(graph, departure, arrival, before, after)

    def _block(
        self, graph: EventGraph, departure: Event, arrival: Event, before: int, after: int
    ) -> None:
        """A train that skips stops runs for `before` seconds to the zone, and `after` beyond it."""
        blocked_from = self.start + 1
        end = self.start + self.duration
        run = graph.scenario.planned[arrival] - graph.scenario.planned[departure]

        would_leave_meanwhile = Window(departure, blocked_from, end)
        graph.not_before(departure, end, would_leave_meanwhile)

        is_short_of_the_zone = Window(departure, blocked_from - before, blocked_from)
        graph.not_before(arrival, end + run - before, is_short_of_the_zone)

        has_entered = Window(departure, end=blocked_from - before)
        has_not_left = Window(arrival, blocked_from + after)
        for arc in graph.arcs(departure, arrival):
            seconds = max(arc.seconds, run) + self.duration
            graph.add_arc(departure, arrival, seconds, *arc.when, has_entered, has_not_left)
        graph.not_before(arrival, end, has_entered, has_not_left)

    def __str__(self) -> str:
        return f"The line is blocked between {self.stations[0]} and {self.stations[-1]}"
