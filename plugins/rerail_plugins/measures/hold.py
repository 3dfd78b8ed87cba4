from collections.abc import Mapping
from itertools import islice

from attrs import field, frozen, validators

from rerail import Draft, Event, Search
from rerail_plugins.measures.headway_gaps import promising_holds
from rerail_plugins.measures.horizon import horizon

SHORTEST_HOLD = 30
"""The seconds of the shortest hold that is worth a call on the radio."""
BATCH_SIZE = 8
"""How many departures are tried for each hold. More may find a better one, a simulation each."""
MOST_FUTILE_BATCHES = 3
"""How many batches may fail before no more holds are sought. More finds a few more, slowly."""
FIRST_STEP = 30
"""The seconds by which a hold is first lengthened or shortened. Less fits finer, but slower."""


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
        self._add_holds(search)
        for event in search.best.holds:
            _resize(search, event)
            search.offer(search.best.holding, _without(event, search.best.holds))

    def tidy(self, draft: Draft) -> Draft:
        """A confirmed draft, less any hold that the event graph shows to be too short to order."""
        for event in draft.holds:
            if _seconds_held(draft, event) < SHORTEST_HOLD:
                return self.tidy(draft.holding(_without(event, draft.holds)))
        return draft

    def _add_holds(self, search: Search) -> None:
        """Add the best hold of each batch of promising departures, and resize it."""
        until = horizon(search)
        futile_events: set[Event] = set()
        futile_batches = 0
        while futile_batches < MOST_FUTILE_BATCHES and self._may_add(search):
            draft, score = search.best, search.score
            promising = promising_holds(draft.departures(), until)
            untried = (hold for hold in promising if hold.event not in futile_events)
            for hold in list(islice(untried, BATCH_SIZE)):
                end = hold.departure + max(hold.seconds, SHORTEST_HOLD)
                if search.offer(draft.holding, {**draft.holds, hold.event: end}) >= score:
                    futile_events.add(hold.event)
            if search.best is draft:
                futile_batches += 1
            for event in search.best.holds.keys() - draft.holds.keys():
                _resize(search, event)

    def _may_add(self, search: Search) -> bool:
        best = search.best
        return len(best.holds) < self.max_holds and best.order_count < search.max_orders


def _resize(search: Search, event: Event) -> None:
    """Lengthen a hold, or if that does not help, shorten it."""
    before = search.best
    _move_end(search, event, FIRST_STEP)
    if search.best is before:
        _move_end(search, event, -FIRST_STEP)


def _move_end(search: Search, event: Event, step: int) -> None:
    """Move a hold's end by `step` seconds, and by twice as much again while that helps."""
    while True:
        draft = search.best
        search.offer(draft.holding, {**draft.holds, event: draft.holds[event] + step})
        if search.best is draft:
            return
        step *= 2


def _without(event: Event, holds: Mapping[Event, int]) -> Mapping[Event, int]:
    return {other: end for other, end in holds.items() if other != event}


def _seconds_held(draft: Draft, event: Event) -> int:
    """How much later a held event is than the timetable and the events before it demand."""
    times = draft.times
    arcs = draft.problem.graph.arcs(later=event)
    slacks = [arc.slack(times) for arc in arcs if arc.seconds >= 0 and arc.holds(times)]
    return min([draft.holds[event] - draft.unheld[event], *slacks])
