from collections.abc import Iterator

import numpy as np
from attrs import frozen

from rerail import Search, SpareOrder, Station
from rerail_plugins.measures.local_search import LocalSearch
from rerail_plugins.measures.terminus_orders import horizon

GAPS_TRIED = 3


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
        local_search, before = LocalSearch(search), search.best
        for station in stations:
            for _ in range(station.spare_trains):
                draft = search.best
                local_search.try_all((*draft.orders, order) for order in _uses(search, station))
                if search.best is draft:
                    break
        if search.best is not before:
            local_search.descend()


def _uses(search: Search, station: Station) -> Iterator[SpareOrder]:
    """To cover a trip, or to halve one of the longest waits while the line is disturbed."""
    yield SpareOrder(station.id)
    scenario, departures = search.problem.scenario, search.best.departures()
    ready, until = scenario.now + station.spare_ready, horizon(search)
    for direction in 1, -1:
        platform = 2 * scenario.line.position[station.id] + (direction < 0)
        times = np.sort(departures.time[departures.platform == platform])
        since, following = np.maximum(times[:-1], ready), times[1:]
        gaps = np.where(times[:-1] < until, following - since, 0)
        for at in np.argsort(-gaps, kind="stable")[:GAPS_TRIED]:
            if gaps[at] > 0:
                middle = (times[at] + following[at]) // 2
                yield SpareOrder(station.id, direction, int(max(middle, ready)))
