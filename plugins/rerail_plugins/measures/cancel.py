from itertools import product

from attrs import frozen

from rerail import ReformOrder, Search
from rerail_plugins.measures.local_search import descend_from, without
from rerail_plugins.measures.terminus_orders import reforms


@frozen
class Cancel:
    """Termini send trains out in the order in which they come, and cancel trips that are too late.

    The measure tries how late that is, and until when the termini work that way.
    """

    name = "cancel"
    order = -10  # Turning builds on it.
    uses_estimates = True

    def improve(self, search: Search) -> None:
        given = search.best.orders
        other_orders = without(ReformOrder, given)
        guesses = [given] if other_orders != given else []
        for after, lateness, tolerance in product((0, 3600, 7200), (150, 900, 2400), (0, 180)):
            guesses.append((*other_orders, *reforms(search, after, lateness, tolerance)))
        descend_from(search, guesses)
