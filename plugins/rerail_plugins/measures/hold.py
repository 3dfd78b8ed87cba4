from collections.abc import Mapping
from itertools import islice

from attrs import field, frozen, validators

from rerail import Draft, Event, Search
from rerail_plugins.measures.headway_gaps import promising_holds
from rerail_plugins.measures.terminus_orders import horizon

SHORTEST = 30
"""The seconds of the shortest hold that is worth a call on the radio."""
BATCH, FUTILE_BATCHES = 8, 3
"""The departures tried for each hold, and the batches tried in vain before the search ends."""
STEP = 30
"""The seconds by which a hold is first lengthened or shortened."""
Holds = Mapping[Event, int]


@frozen
class Hold:
    """A train leaves later than the rules demand, to even out the gaps.

    Holds are added greedily. Then each is lengthened, shortened or dropped while that helps.
    """

    name = "hold"
    order = 100  # Another service starts without holds.
    uses_estimates = True

    max_holds: int = field(default=20, validator=validators.ge(0))

    def improve(self, search: Search) -> None:
        until, futile, misses = horizon(search), set[Event](), 0
        while misses < FUTILE_BATCHES and self._may_add(search):
            draft, score = search.best, search.score
            untried = (h for h in promising_holds(draft.departures(), until) if h[0] not in futile)
            for event, time, seconds in list(islice(untried, BATCH)):
                holds = {**draft.holds, event: time + max(seconds, SHORTEST)}
                if search.offer(draft.holding, holds) >= score:
                    futile.add(event)
            misses += search.best is draft
            for event in search.best.holds.keys() - draft.holds.keys():
                _resize(search, event)
        for event in search.best.holds:
            _resize(search, event)
            search.offer(search.best.holding, _without(event, search.best.holds))

    def tidy(self, draft: Draft) -> Draft:
        """A confirmed draft, less any hold that the event graph shows to be too short to order."""
        for event in draft.holds:
            if _seconds_held(draft, event) < SHORTEST:
                return self.tidy(draft.holding(_without(event, draft.holds)))
        return draft

    def _may_add(self, search: Search) -> bool:
        best = search.best
        return len(best.holds) < self.max_holds and best.order_count < search.max_orders


def _resize(search: Search, event: Event) -> None:
    """The step doubles while it helps."""
    for step in STEP, -STEP:
        first = search.best
        while True:
            draft = search.best
            search.offer(draft.holding, {**draft.holds, event: draft.holds[event] + step})
            if search.best is draft:
                break
            step *= 2
        if search.best is not first:
            return


def _without(event: Event, holds: Holds) -> Holds:
    return {other: until for other, until in holds.items() if other != event}


def _seconds_held(draft: Draft, event: Event) -> int:
    """Beyond what the events before it demand."""
    graph, times = draft.problem.graph, draft.times
    arcs = (arc for arc in graph.arcs(later=event) if arc.seconds >= 0 and arc.holds(times))
    return min([draft.holds[event] - draft.unheld[event], *(arc.slack(times) for arc in arcs)])
