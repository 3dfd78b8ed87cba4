import math

from attrs import frozen

from rerail import Amount, Flow


@frozen
class PassengersServed:
    """The passengers who board, as a gain (25)."""

    name = "passengers-served"

    weight: float = 1.0

    def cost(self, flow: Flow) -> Amount:
        return -flow.total(flow.served(station) for station in flow.stations)

    def least(self, flow: Flow) -> float:
        """Everyone is served, but for the fractions of a passenger that no gate can let in."""
        come = (sum(map(flow.arrivals, flow.periods(station))) for station in flow.stations)
        fractions = sum(max(count - math.floor(count + 1e-7), 0) for count in come)
        return fractions - sum(map(flow.demand, flow.stations))
