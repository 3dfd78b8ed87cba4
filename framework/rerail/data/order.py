"""What a station's staff are told to do."""

from collections.abc import Mapping

from attrs import frozen


@frozen
class Order:
    """From `start` to `end`, a rate order or a crowd order.

    A rate order lets in at most `limit` people a minute. A crowd order lets people in only while
    each of the station's platforms holds fewer than `crowd`.
    """

    start: int
    end: int
    limit: int | None = None
    crowd: int | None = None

    def __attrs_post_init__(self) -> None:
        if (self.limit is None) == (self.crowd is None):
            raise ValueError("an order has either a `limit` or a `crowd`")


Orders = Mapping[str, tuple[Order, ...]]
"""Each station's orders, in turn. Outside them its gates are open."""
