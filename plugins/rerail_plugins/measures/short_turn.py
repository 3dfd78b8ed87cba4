from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from rerail import ReformOrder, Search, TurnOrder
from rerail_plugins.measures.horizon import RECOVERY_SECONDS
from rerail_plugins.measures.local_search import COARSE_STEP, OrderSet, descend_from, without
from rerail_plugins.measures.terminus_orders import gentle_reforms, reforms, with_distant_reforms
from rerail_plugins.measures.turning_points import Side, sides_of, with_other_turning_points

FIRST_SPACINGS = None, 300, 600
"""The first guesses turn every train, or let one go on every 5 or 10 minutes. Each further value
costs a simulation for each choice of turning points."""


@frozen
class ShortTurn:
    """A train ends at a turnback, and its vehicle goes back the other way.

    Each obstruction has its own turning points: the two nearest turnbacks on each side. The measure
    tries which of them to use, from when and until when, and whether some trains should go on.
    """

    name = "short-turn"
    builds_on = ("cancel",)
    uses_estimates = True

    def improve(self, search: Search) -> None:
        obstructions = search.best.obstructions
        if not obstructions:
            return
        sides = sides_of(search.problem, obstructions)
        if not sides:
            search.refuse("No station short of the failure has a turnback.")
            return

        def jumps(orders: OrderSet) -> Iterator[OrderSet]:
            yield from with_other_turning_points(sides, orders)
            yield from with_distant_reforms(search, orders)

        descend_from(search, _first_guesses(search, sides), jumps)


def _first_guesses(search: Search, sides: Sequence[Side]) -> list[OrderSet]:
    """Any turns that are given already, and then each choice of turning points in several ways.

    A turned vehicle loses its duty, so each guess has reforms to give it another at the termini.
    """
    given = search.best.orders
    other_orders = without(TurnOrder, without(ReformOrder, given))
    # Strict reforms last long, and cancel a trip that is a little late.
    strict_reforms = reforms(search, after=RECOVERY_SECONDS, lateness=150, tolerance=0)
    gentle = gentle_reforms(search)
    guesses = []
    if any(isinstance(order, TurnOrder) for order in given):
        guesses.append(given)
    for turns in _choices_of_turning_points(sides):
        guesses.append((*turns, *other_orders, *strict_reforms))
        for varied_turns in _ways_to_turn(turns):
            guesses.append((*varied_turns, *other_orders, *gentle))
    return guesses


def _choices_of_turning_points(sides: Sequence[Side]) -> Iterator[Sequence[TurnOrder]]:
    """On all sides at the nearest turnbacks, on all sides at the next, and on each side alone."""
    yield [order for side in sides for order in side.nearest]
    yield [order for side in sides for order in side.further or side.nearest]
    for side in sides:
        yield side.nearest


def _ways_to_turn(turns: Sequence[TurnOrder]) -> Iterator[OrderSet]:
    """Every train or only some, for the whole time; then every train for a little less time."""
    for spacing in FIRST_SPACINGS:
        yield tuple(evolve(turn, spacing=spacing) for turn in turns)
    for later, sooner in (0, COARSE_STEP), (COARSE_STEP, 0), (COARSE_STEP, COARSE_STEP):
        yield tuple(evolve(turn, start=turn.start + later, end=turn.end - sooner) for turn in turns)
