"""What a station's staff are told to do."""

from collections.abc import Mapping

from attrs import frozen


@frozen
class Order:
    """From `start` to `end`, let in at most `limit` people a minute."""

    start: int
    end: int
    limit: int


Orders = Mapping[str, tuple[Order, ...]]
"""Each station's orders, in turn. Outside them its gates are open."""
