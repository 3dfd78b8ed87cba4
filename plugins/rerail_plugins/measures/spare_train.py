from collections.abc import Iterator
from itertools import count, pairwise

from attrs import frozen

from rerail import Draft, Search, Station, Train
from rerail_plugins.measures.rerun import Reruns


@frozen
class SpareTrain:
    """A vehicle joins at its station, and runs a planned trip that lacks one, or an added train.

    The spares are called one by one, each only if it helps.
    """

    name = "spare-train"
    order = 20

    def improve(self, search: Search) -> None:
        reruns = Reruns.of(search)
        for station in search.start.scenario.line.stations:
            for _ in range(station.spare_trains):
                before = reruns.policy
                trains = _into_the_widest_gaps(search.best, station, before.added)
                choices = [before.added, *((*before.added, train) for train in trains)]
                spares = *before.spares, station.id
                reruns.try_out(search, ({"spares": spares, "added": own} for own in choices))
                if reruns.policy is before:
                    break


def _into_the_widest_gaps(
    draft: Draft, station: Station, others: tuple[Train, ...]
) -> Iterator[Train]:
    """In each direction, a train that halves the longest wait while the line is disturbed."""
    scenario, fleet = draft.scenario, draft.problem.fleet
    taken = {train.id for train in (*scenario.trips.values(), *scenario.trains, *others)}
    id = next(name for number in count(1) if (name := f"Extra {number}") not in taken)
    ready = scenario.now + station.spare_ready
    for direction in 1, -1:
        trains = scenario.platforms.get((station.id, direction), ())
        times = [draft.times[train.arrival(station.id)] for train in trains]
        gaps = [
            (b - max(a, ready), max((a + b) // 2, ready))
            for a, b in pairwise(times)
            if a < draft.disturbed_until
        ]
        routes = ([stop.station for stop in scenario.trips.get(t.id, t).stops] for t in trains)
        route = max((ids[ids.index(station.id) :] for ids in routes), key=len, default=[])
        if len(route) > 1 and gaps and max(gaps)[0] > 0:
            yield fleet.added(id, route, max(gaps, key=lambda gap: gap[0])[1])
