from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from attrs import evolve, frozen

from rerail import ReformOrder, Search, TurnOrder
from rerail_plugins.measures.local_search import Orders, descend_from
from rerail_plugins.measures.terminus_orders import IN_SIGHT, far_reforms, reforms, without
from rerail_plugins.measures.turning_points import Side, elsewhere, sides_of


@frozen
class ShortTurn:
    """A train ends at a turnback, and its vehicle goes back the other way.

    Each obstruction has its own turning points: the two nearest turnbacks on each side. It tries
    from when and until when trains turn there, and whether some should go on.
    """

    name = "short-turn"
    builds_on = ("cancel",)
    uses_estimates = True

    def improve(self, search: Search) -> None:
        if not (sides := sides_of(search.problem, search.best.obstructions)):
            if search.best.obstructions:
                search.refuse("No station short of the failure has a turnback.")
            return
        earlier, varied = search.best.orders, partial(elsewhere, sides)
        others = without(TurnOrder, without(ReformOrder, earlier))
        gentle = *others, *reforms(search, after=1800, lateness=600, tolerance=60)
        strict = *others, *reforms(search, after=IN_SIGHT, lateness=150, tolerance=0)
        starts = [earlier] * any(isinstance(order, TurnOrder) for order in earlier)
        for turns in _choices(sides):
            starts += [(*turns, *strict), *((*some, *gentle) for some in _in_part(turns))]
        descend_from(
            search, starts, lambda orders: chain(varied(orders), far_reforms(search, orders))
        )


def _choices(sides: Sequence[Side]) -> list[list[TurnOrder]]:
    """Turning on all sides, at the nearest turnbacks or the next; or on one side."""
    on_all = [[order for side in sides for order in side[back] or side[0]] for back in (0, 1)]
    return [*on_all, *(list(side[0]) for side in sides)]


def _in_part(orders: Sequence[TurnOrder]) -> Iterator[Orders]:
    """Every train or some; for the whole time or a little less."""
    for spacing in None, 300, 600:
        yield tuple(evolve(order, spacing=spacing) for order in orders)
    for later, sooner in (0, 480), (480, 0), (480, 480):
        yield tuple(evolve(o, start=o.start + later, end=o.end - sooner) for o in orders)
