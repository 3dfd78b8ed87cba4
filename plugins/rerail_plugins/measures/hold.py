from collections.abc import Iterator, Mapping
from itertools import islice

from attrs import field, frozen, validators

from rerail import Draft, Event, Search
from rerail_plugins.measures.gaps import promising_holds

SHORTEST = 30
LEAST_GAIN = 0.0002
"""The share of the score that makes a hold worth ordering."""
SOON = 4200
"""The seconds after a failure that holds may keep a changed service late for."""
BATCH, MOST_FUTILE = 16, 150
"""The departures tried for each hold, and those tried in vain before a round ends."""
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
        # Holds are for the disruption, and not for mending the planned timetable after it.
        gain, until = LEAST_GAIN * abs(search.score), search.best.disturbed_until
        for step in STEPS:
            futile: set[Event] = set()
            while len(search.best.holds) < self.max_holds and len(futile) < MOST_FUTILE:
                before = search.best
                untried = (h for h in promising_holds(before, until) if h[0] not in futile)
                if not (batch := list(islice(untried, BATCH))):
                    break
                futile.update(_add_best(search, batch, gain))
                for event in [*search.best.holds][-2:] if search.best is not before else ():
                    _resize(search, event, step)
            for event in search.best.holds:
                _resize(search, event, step)
                _move_or_drop(search, event, gain)


def _add_best(search: Search, batch: list[tuple[Event, float]], gain: float) -> Iterator[Event]:
    """Yields the departures at which no hold pays."""
    draft, score = search.best, search.score - gain
    for event, seconds in batch:
        holds = {**draft.holds, event: draft.times[event] + max(round(seconds), SHORTEST)}
        if search.offer(_holding, draft, holds, gain=gain * (search.best is draft)) >= score:
            yield event


def _resize(search: Search, event: Event, step: int) -> None:
    """The step doubles while it helps."""
    for change in step, -step:
        first, last = search.best, None
        while last is not (last := search.best) and event in last.holds:
            search.offer(_holding, last, {**last.holds, event: last.holds[event] + change})
            change *= 2
        if search.best is not first:
            return


def _move_or_drop(search: Search, event: Event, gain: float) -> None:
    draft, events = search.best, search.best.scenario.train(event.train).events
    if event not in draft.holds:
        return
    others = {other: until for other, until in draft.holds.items() if other != event}
    at, late = events.index(event), draft.times[event] - draft.unheld[event]
    search.offer(_holding, draft, others, gain=-gain / 2)
    for moved in (
        events[near] for near in (at - 4, at - 2, at + 2, at + 4) if 0 < near < len(events) - 1
    ):
        search.offer(_holding, draft, {moved: draft.unheld[moved] + late, **others})


def _holding(draft: Draft, holds: Holds) -> Draft | None:
    """Less the holds that are too short to order, as one may swallow another.

    None if it puts off the recovery that trains were turned or cancelled for.
    """
    held = draft.holding(holds)
    scenario = draft.scenario
    soon = max((scenario.span(failure)[1] + SOON for failure in scenario.failures), default=0)
    if scenario.service and held.disturbed_until > max(draft.disturbed_until, soon):
        return None
    kept = {
        event: until for event, until in holds.items() if _seconds_held(held, event) >= SHORTEST
    }
    return held if len(kept) == len(holds) else _holding(draft, kept)


def _seconds_held(draft: Draft, event: Event) -> int:
    """Beyond what the events before it demand."""
    graph, times = draft.problem.graph, draft.times
    arcs = (arc for arc in graph.arcs(later=event) if arc.seconds >= 0 and arc.holds(times))
    return min([times[event] - draft.unheld[event], *(arc.slack(times) for arc in arcs)])
