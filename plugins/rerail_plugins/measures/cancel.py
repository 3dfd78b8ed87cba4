from itertools import product

from attrs import frozen

from rerail import ReformOrder, Search
from rerail_plugins.measures.local_search import descend_from
from rerail_plugins.measures.terminus_orders import reforms, without


@frozen
class Cancel:
    """Termini send trains out in the order in which they come, and cancel trips that are too late.

    It tries how late that is, and until when.
    """

    name = "cancel"
    order = -10  # Turning builds on it.
    uses_estimates = True

    def improve(self, search: Search) -> None:
        others = without(ReformOrder, search.best.orders)
        settings = product((0, 3600, 7200), (150, 900, 2400), (0, 180))
        starts = [(*others, *reforms(search, *setting)) for setting in settings]
        descend_from(search, [search.best.orders] * (others != search.best.orders) + starts)
