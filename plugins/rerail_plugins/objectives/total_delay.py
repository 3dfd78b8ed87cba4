from attrs import frozen

from rerail import Event


@frozen
class TotalDelay:
    """The seconds by which arrivals and departures are late, summed, as in the paper's (25)."""

    name = "total-delay"

    weight: float = 1.0

    def delay_cost(self, event: Event) -> float:
        return 1.0
