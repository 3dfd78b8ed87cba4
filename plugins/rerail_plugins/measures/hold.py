from collections.abc import Iterator, Mapping

from attrs import field, frozen, validators

from rerail import Draft, Event, Search
from rerail_plugins.measures.gaps import promising_holds

SHORTEST = 30
LEAST_GAIN = 0.0005
"""The share of the score that makes a hold worth ordering."""
BATCH, MOST_TRIED = 12, 96
STEPS = 40, 20, 10
"""The seconds by which holds are lengthened or shortened, round by round."""
Holds = Mapping[Event, int]


@frozen
class Hold:
    """A train leaves later than the rules demand, to even out the gaps.

    Holds are added greedily. Then each is lengthened, shortened, moved or dropped while that helps.
    """

    name = "hold"
    order = 100  # Another service starts without holds.

    max_holds: int = field(default=20, validator=validators.ge(0))

    def improve(self, search: Search) -> None:
        gain = LEAST_GAIN * abs(search.score)
        for step in STEPS:
            while len(search.best.holds) < self.max_holds and _add_one(search, gain):
                pass
            for event in search.best.holds:
                for holds in _neighbours(search, event, step):
                    dropped = len(search.best.holds) - len(holds)
                    search.offer(_holding, search.best, holds, gain=-gain / 2 * dropped)


def _add_one(search: Search, gain: float) -> bool:
    """The best of the first batch that has one which pays."""
    draft = search.best
    for tried, (event, seconds) in enumerate(promising_holds(draft)[:MOST_TRIED], start=1):
        for held in sorted({max(round(seconds * factor), SHORTEST) for factor in (1, 2)}):
            holds = {**draft.holds, event: draft.times[event] + held}
            search.offer(_holding, draft, holds, gain=gain * (search.best is draft))
        if tried % BATCH == 0 and search.best is not draft:
            break
    return search.best is not draft


def _neighbours(search: Search, event: Event, step: int) -> Iterator[Holds]:
    """Each is made from the best holds at that moment, so a change that helps goes on."""
    for change in step, -step:
        last = None
        while (until := search.best.holds[event]) != last:
            yield {**search.best.holds, event: (last := until) + change}
    draft, events = search.best, search.best.scenario.train(event.train).events
    others = {other: until for other, until in draft.holds.items() if other != event}
    yield others
    at, seconds = events.index(event), _seconds_held(draft, event)
    for moved in (events[near] for near in (at - 2, at + 2) if 0 < near < len(events) - 1):
        yield {moved: draft.holding(others).times[moved] + seconds, **others}


def _holding(draft: Draft, holds: Holds) -> Draft | None:
    """None if a hold would be too short to order."""
    held = draft.holding(holds)
    return held if all(_seconds_held(held, event) >= SHORTEST for event in holds) else None


def _seconds_held(draft: Draft, event: Event) -> int:
    """Beyond what the events before it demand."""
    graph, times = draft.problem.graph, draft.times
    arcs = (arc for arc in graph.arcs(later=event) if arc.seconds >= 0 and arc.holds(times))
    return min([times[event] - draft.unheld[event], *(arc.slack(times) for arc in arcs)])
