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
        return evolve(
            scenario, demand=demand.with_arrivals(self.station, crowd, self._anywhere(scenario))
        )

    def _anywhere(self, scenario: Scenario) -> Shares:
        """Even shares for all stations that a train reaches from here."""
        routes = ([stop.station for stop in train.stops] for train in scenario.trains)
        ahead = (ids[ids.index(self.station) + 1 :] for ids in routes if self.station in ids)
        return Shares({id: 1.0 for ids in ahead for id in ids})

    def __str__(self) -> str:
        return f"{self.passengers:,.0f} more passengers come to {self.station}"
