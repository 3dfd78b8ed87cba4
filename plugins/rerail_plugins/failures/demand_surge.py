from attrs import evolve, field, frozen, validators

from rerail import Clock, Count, Demand, Scenario, Seconds, Shares, StationId


@frozen
class DemandSurge:
    """A stadium empties: more passengers come to one station, at an even rate."""

    name = "demand-surge"

    station: StationId
    start: Clock
    duration: Seconds = field(validator=validators.gt(0))
    passengers: float

    def adjust(self, scenario: Scenario) -> Scenario:
        crowd = Count(self.start, self.start + self.duration, self.passengers)
        demand = scenario.demand or Demand(())
        destinations = self._even_shares(scenario)
        return evolve(scenario, demand=demand.with_arrivals(self.station, crowd, destinations))

    def _even_shares(self, scenario: Scenario) -> Shares:
        """The same share for each station that a train reaches from here."""
        reachable = []
        for train in scenario.trains:
            stations = [stop.station for stop in train.stops]
            if self.station in stations:
                reachable += stations[stations.index(self.station) + 1 :]
        return Shares(dict.fromkeys(reachable, 1.0))

    def __str__(self) -> str:
        return f"{self.passengers:,.0f} more passengers come to {self.station}"
