from attrs import frozen

from rerail import Clock, Event, EventGraph, InputError, Scenario, Seconds, StationId, TrainId


@frozen
class TrainDelay:
    """A door fault or an ill passenger keeps one train at a station.

    departure >= when it would otherwise leave + duration
    departure >= until,  in place of that
    """

    name = "train-delay"
    needs_repair = False  # It is taken at its word, unless it has a `longest`.

    train: TrainId
    station: StationId
    duration: Seconds | None = None
    until: Clock | None = None

    def __attrs_post_init__(self) -> None:
        if (self.duration is None) == (self.until is None):
            raise ValueError("give either `duration` or `until`")

    @property
    def departure(self) -> Event:
        return Event(self.train, self.station, "departure")

    def span(self, scenario: Scenario) -> tuple[int, int]:
        """It starts in the last second before the train would leave."""
        if self.departure not in scenario.planned:
            raise InputError(f"train {self.train} does not stop at {self.station}")
        ready = self._ready(scenario.timetable or scenario)
        if self.until is not None:
            return min(ready, self.until) - 1, self.until
        return ready - 1, ready + (self.duration or 0)

    def _ready(self, scenario: Scenario) -> int:
        """When the train would leave if it kept the delay that it was last seen to have."""
        planned, events = scenario.planned, scenario.train(self.train).events
        before = events[: events.index(self.departure)]
        seen = [event for event in before if event in scenario.observed]
        delay = scenario.observed[seen[-1]] - planned[seen[-1]] if seen else 0
        ready = planned[self.departure] + max(delay, 0)
        if before[-1] in scenario.observed:
            return ready
        return max(ready, scenario.expected[self.departure])  # Others may hold it up on its way.

    def restrict(self, graph: EventGraph) -> None:
        _, end = self.span(graph.scenario)
        graph.not_before(self.departure, end)

    def __str__(self) -> str:
        return f"Train {self.train} cannot leave {self.station}"
