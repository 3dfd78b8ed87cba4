from collections.abc import Iterator

import numpy as np
from attrs import frozen

from rerail import Search, SpareOrder, Station
from rerail_plugins.measures.horizon import horizon
from rerail_plugins.measures.local_search import COARSE_STEP, LocalSearch

GAPS_TRIED = 3
"""How many of the longest gaps each way a spare is tried in. Each takes a simulation."""


@frozen
class SpareTrain:
    """A vehicle joins at its station, and runs a planned trip that lacks one, or an extra train.

    The spares are called one by one, each only if it helps.
    """

    name = "spare-train"
    order = 20
    uses_estimates = True

    def improve(self, search: Search) -> None:
        stations = [s for s in search.problem.scenario.line.stations if s.spare_trains]
        if not stations:
            search.refuse("No station has `spare_trains`.")
        local_search = LocalSearch(search)
        if any(isinstance(order, SpareOrder) for order in search.best.orders):
            local_search.try_all([search.best.orders])  # In a re-plan, those are in use already.
        without_spares = search.best
        until = horizon(search)  # An extra train would put it off, and so excuse the next.
        for station in stations:
            for _ in range(station.spare_trains):
                draft = search.best
                orders = _possible_orders(search, station, until)
                local_search.try_all((*draft.orders, order) for order in orders)
                if search.best is draft:
                    break
                # Left at its first guess, it would be moved later by sending more spares ahead.
                local_search.fit(len(draft.orders), COARSE_STEP)
        if search.best is not without_spares:
            local_search.descend()


def _possible_orders(search: Search, station: Station, until: int) -> Iterator[SpareOrder]:
    """To cover a trip, or to halve one of the longest gaps by leaving before `until`."""
    yield SpareOrder(station.id)
    scenario = search.problem.scenario
    departures = search.best.departures()
    ready = scenario.now + station.spare_ready
    up_platform = 2 * scenario.line.position[station.id]
    for direction, platform in (1, up_platform), (-1, up_platform + 1):
        times = np.sort(departures.time[departures.platform == platform])
        gap_starts, gap_ends = times[:-1], times[1:]
        starts = np.maximum((gap_starts + gap_ends) // 2, ready)
        usable_seconds = np.where(starts <= until, gap_ends - np.maximum(gap_starts, ready), 0)
        for gap in np.argsort(-usable_seconds, kind="stable")[:GAPS_TRIED]:
            if usable_seconds[gap] > 0:
                yield SpareOrder(station.id, direction, int(starts[gap]))
