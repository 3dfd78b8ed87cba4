import math

from attrs import frozen

from rerail import Amount, Flow


@frozen
class PassengersServed:
    """The passengers who board, as a gain. It is a part of the paper's objective (25)."""

    name = "passengers-served"

    weight: float = 1.0

    def cost(self, flow: Flow) -> Amount:
        return -flow.total(flow.served(station) for station in flow.stations)

    def least(self, flow: Flow) -> float:
        """Everyone is served, but for the fractions of a passenger that no gate can let in."""
        fractions = 0.0
        for station in flow.stations:
            arrivals = sum(flow.arrivals(period) for period in flow.periods(station))
            fractions += max(arrivals - math.floor(arrivals + 1e-7), 0)
        return fractions - sum(flow.demand(station) for station in flow.stations)
