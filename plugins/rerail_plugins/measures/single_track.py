from collections.abc import Iterator
from functools import partial
from itertools import product

from attrs import evolve, frozen

from rerail import Obstruction, Problem, ReformOrder, Search, SingleTrackOrder, TurnOrder
from rerail_plugins.measures.local_search import Orders, descend_from
from rerail_plugins.measures.terminus_orders import reforms, without
from rerail_plugins.measures.turning_points import elsewhere, sides_of, stations_before


@frozen
class SingleTrack:
    """Trains of a blocked direction take the other track between the nearest crossovers.

    It tries how many trains make a flight. Where trains may be turned, it also tries turning those
    that the one track has no room for.
    """

    name = "single-track"
    order = 15
    builds_on = "cancel", "short-turn"
    uses_estimates = True

    def improve(self, search: Search) -> None:
        failures = search.problem.scenario.failures
        struck_tracks = [{getattr(failure, "direction", None)} for failure in failures]
        one_way = [one for one in search.best.obstructions if one.directions in struck_tracks]
        crossings = [order for one in one_way for order in _crossing(search.problem, one)]
        if not crossings:
            if one_way:
                search.refuse("There is no crossover on each side of the failure.")
            return
        may_turn = any(measure.name == "short-turn" for measure in search.measures)
        sides = sides_of(search.problem, search.best.obstructions) if may_turn else []
        earlier = without(SingleTrackOrder, search.best.orders)
        others = without(TurnOrder, without(ReformOrder, earlier))
        nearest = [order for side in sides for order in side[0]]
        settings = [earlier, others]
        for spacing, lateness in product((None, 240, 360, 600), (300, 1500)):
            turning = [evolve(order, spacing=spacing) for order in nearest if spacing]
            settings.append((*others, *turning, *reforms(search, 1800, lateness, tolerance=60)))
        starts = [search.best.orders] * (earlier != search.best.orders)
        descend_from(search, [*starts, *_starts(crossings, settings)], partial(elsewhere, sides))


def _crossing(problem: Problem, obstruction: Obstruction) -> Iterator[SingleTrackOrder]:
    """Between the nearest crossovers, on the first route that has them."""
    (direction,), start = obstruction.directions, max(obstruction.start, problem.scenario.now)
    before = stations_before(problem.scenario.line, obstruction, direction)
    beyond = stations_before(problem.scenario.line, obstruction, -direction)
    for sides in zip(before, beyond, strict=True):
        first, last = (next(filter(problem.fleet.has_crossover, side), None) for side in sides)
        if first and last and first != last:
            yield SingleTrackOrder(first, last, direction, start, obstruction.end)
            return


def _starts(crossings: list[SingleTrackOrder], settings: list[Orders]) -> Iterator[Orders]:
    for flight, orders in product((2, 4), settings):
        yield *(evolve(crossing, flight=flight) for crossing in crossings), *orders
