from attrs import frozen

from rerail import Draft


@frozen
class CancelledStops:
    """The planned stops that are not run. The weight is their price, in seconds of delay."""

    name = "cancelled-stops"
    default = False

    weight: float = 1200.0

    def score(self, draft: Draft) -> float:
        return draft.cancelled_stops
