"""The gate orders that a station's staff are given."""

from collections.abc import Mapping

from attrs import frozen


@frozen
class Order:
    """An order for a station's gates from `start` to `end`, in seconds of the day.

    It is either a rate order, with a `limit`, or a crowd order, with a `crowd`.
    """

    start: int
    end: int
    limit: int | None = None
    """Let in at most this many people a minute."""
    crowd: int | None = None
    """Let people in only while each of the station's platforms holds fewer than this many."""

    def __attrs_post_init__(self) -> None:
        if (self.limit is None) == (self.crowd is None):
            raise ValueError("an order has either a `limit` or a `crowd`")

    def spans(self, time: int) -> bool:
        """Whether the order is in force just before this time."""
        return self.start < time <= self.end


Orders = Mapping[str, tuple[Order, ...]]
"""Each station's orders, in turn. Outside them its gates are open."""
Gates = Mapping[str, tuple[int, ...]]
"""For each station, the passengers let in during each gate period from the start of control."""
