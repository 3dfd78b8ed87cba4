from collections.abc import Sequence
from functools import partial
from itertools import product

from attrs import evolve, frozen

from rerail import Obstruction, Problem, ReformOrder, Search, SingleTrackOrder, TurnOrder
from rerail_plugins.measures.local_search import OrderSet, descend_from, without
from rerail_plugins.measures.terminus_orders import reforms
from rerail_plugins.measures.turning_points import (
    Side,
    sides_of,
    stations_before,
    with_other_turning_points,
)


@frozen
class SingleTrack:
    """Trains of a blocked direction take the other track between the nearest crossovers.

    The measure tries how many trains make a flight. Where trains may be turned, it also tries
    turning those that the one track has no room for.
    """

    name = "single-track"
    order = 15
    builds_on = "cancel", "short-turn"
    uses_estimates = True

    def improve(self, search: Search) -> None:
        obstructions = _on_one_track(search)
        if not obstructions:
            return
        possible = (_crossing(search.problem, obstruction) for obstruction in obstructions)
        crossings = [order for order in possible if order]
        if not crossings:
            search.refuse("There is no crossover on each side of the failure.")
            return
        may_turn = any(measure.name == "short-turn" for measure in search.measures)
        sides = sides_of(search.problem, search.best.obstructions) if may_turn else []
        guesses = _first_guesses(search, crossings, sides)
        descend_from(search, guesses, partial(with_other_turning_points, sides))


def _on_one_track(search: Search) -> list[Obstruction]:
    """The obstructions that hold up only the `direction` of some failure."""
    failures = search.problem.scenario.failures
    failed_tracks = [{getattr(failure, "direction", None)} for failure in failures]
    obstructions = search.best.obstructions
    return [obstruction for obstruction in obstructions if obstruction.directions in failed_tracks]


def _crossing(problem: Problem, obstruction: Obstruction) -> SingleTrackOrder | None:
    """The order to cross between the nearest crossovers, on the first route that has them."""
    (direction,) = obstruction.directions
    start = max(obstruction.start, problem.scenario.now)
    routes_before = stations_before(problem.scenario.line, obstruction, direction)
    routes_beyond = stations_before(problem.scenario.line, obstruction, -direction)
    for before, beyond in zip(routes_before, routes_beyond, strict=True):
        first = next(filter(problem.fleet.has_crossover, before), None)
        last = next(filter(problem.fleet.has_crossover, beyond), None)
        if first and last and first != last:
            return SingleTrackOrder(first, last, direction, start, obstruction.end)
    return None


def _first_guesses(
    search: Search, crossings: Sequence[SingleTrackOrder], sides: Sequence[Side]
) -> list[OrderSet]:
    """Any crossings that are given already, and then short and long flights with other orders."""
    given = search.best.orders
    without_crossings = without(SingleTrackOrder, given)
    other_orders = without(TurnOrder, without(ReformOrder, without_crossings))
    nearest_turns = [turn for side in sides for turn in side.nearest]

    companions = [without_crossings, other_orders]
    for spacing, lateness in product((None, 240, 360, 600), (300, 1500)):
        turns = [evolve(turn, spacing=spacing) for turn in nearest_turns] if spacing else []
        termini = reforms(search, after=1800, lateness=lateness, tolerance=60)
        companions.append((*other_orders, *turns, *termini))

    guesses = [given] if without_crossings != given else []
    for flight, orders in product((2, 4), companions):
        guesses.append((*(evolve(crossing, flight=flight) for crossing in crossings), *orders))
    return guesses
