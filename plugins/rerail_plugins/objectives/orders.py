from attrs import frozen

from rerail import Draft


@frozen
class Orders:
    """The orders that the control room must give, change or withdraw. The weight is their price."""

    name = "orders"
    default = False

    weight: float = 5.0

    def score(self, draft: Draft) -> float:
        return draft.order_changes
