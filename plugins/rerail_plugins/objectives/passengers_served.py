from attrs import frozen

from rerail import Amount, Flow


@frozen
class PassengersServed:
    """The passengers who board, as a gain (25)."""

    name = "passengers-served"

    weight: float = 1.0

    def cost(self, flow: Flow) -> Amount:
        return -flow.total(flow.served(station) for station in flow.stations)
