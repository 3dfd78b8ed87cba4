from itertools import product

from attrs import frozen

from rerail import ReformOrder, Search
from rerail_plugins.measures.descent import Descent
from rerail_plugins.measures.reforming import reforms, without


@frozen
class Cancel:
    """Termini send trains out in the order in which they come, and cancel trips that are too late.

    It tries how late that is, and until when.
    """

    name = "cancel"
    order = -10  # Turning builds on it.
    uses_estimates = True

    def improve(self, search: Search) -> None:
        descent, others = Descent(search), without(ReformOrder, search.best.orders)
        starts = product((0, 3600, 7200), (150, 900, 2400), (0, 180))
        descent.try_all((*others, *reforms(search, *start)) for start in starts)
        descent.descend()
