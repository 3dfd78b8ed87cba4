from attrs import frozen

from rerail import Draft


@frozen
class Orders:
    """The orders that the control room must give. The weight is the price of each."""

    name = "orders"
    default = False

    weight: float = 5.0

    def score(self, draft: Draft) -> float:
        return draft.order_count
