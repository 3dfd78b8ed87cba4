from attrs import evolve, frozen

from rerail import Clock, Closure, Scenario, Seconds, StationId


@frozen
class StationClosure:
    """The gates shut and nobody boards or alights; those bound there get off at the next stop."""

    name = "station-closure"

    station: StationId
    start: Clock
    duration: Seconds

    def adjust(self, scenario: Scenario) -> Scenario:
        closure = Closure(self.station, self.start, self.start + self.duration)
        return evolve(scenario, closures=(*scenario.closures, closure))

    def __str__(self) -> str:
        return f"Station {self.station} is closed"
