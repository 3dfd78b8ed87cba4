from attrs import frozen

from rerail import Event, EventGraph, InputError, Scenario, Seconds, StationId, TrainId


@frozen
class TrainDelay:
    """A door fault or an ill passenger: one departure is at least `duration` late."""

    name = "train-delay"
    needs_repair = False  # It is taken at its word, unless it has a `longest`.

    train: TrainId
    station: StationId
    duration: Seconds

    @property
    def departure(self) -> Event:
        return Event(self.train, self.station, "departure")

    def span(self, scenario: Scenario) -> tuple[int, int]:
        """It starts in the last second before the train is due to leave."""
        if self.departure not in scenario.planned:
            raise InputError(f"train {self.train} does not stop at {self.station}")
        due = scenario.planned[self.departure]
        return due - 1, due + self.duration

    def restrict(self, graph: EventGraph) -> None:
        graph.not_before(self.departure, self.span(graph.scenario)[1])

    def __str__(self) -> str:
        return f"Train {self.train} cannot leave {self.station}"
