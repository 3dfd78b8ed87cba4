"""When people who are bound across a barrier go another way.

They do so while both the repair, and the next train that takes the other track past the barrier,
are more than their patience away. A re-plan keeps the spells of the plan before it, up to now.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from rerail.data.arrays import Mask
from rerail.data.clock import LATEST
from rerail.data.scenario import Barrier, Scenario, Span
from rerail.data.timetable import Times
from rerail.passengers.journeys import Journeys, Section

Spells = tuple[tuple[Barrier, tuple[Span, ...]], ...]
"""Each barrier, with the spans of time in which people give up on crossing it."""


class Diversion(NamedTuple):
    """From `start` until `end`, people at a station give up on the destinations in its row."""

    start: int
    end: int
    across: Mask


def diversions(journeys: Journeys, spells: Spells) -> list[Diversion]:
    found = []
    for barrier, spans in spells:
        across = journeys.across(barrier.stations, barrier.direction)
        found += [Diversion(start, end, across) for start, end in spans]
    return found


def spells_of(scenario: Scenario, passing: Mapping[Barrier, Sequence[Span]]) -> Spells:
    """`passing` has the times, or spans of time, at which trains set out past each barrier."""
    patience = scenario.demand.patience if scenario.demand else None
    past = scenario.history.diversions if scenario.history else {}
    spells = list(past.items())
    for barrier in scenario.barriers if patience is not None else ():
        chances = [*passing.get(barrier, ()), (barrier.end, LATEST)]
        waiting = [(first - (patience or 0), last) for first, last in chances]
        if any(_is_the_same(barrier, earlier) for earlier in past):
            waiting.append((0, scenario.now))
        spells.append((barrier, tuple(_gaps(barrier.start, waiting))))
    return tuple(spells)


def trains_past(scenario: Scenario, times: Times) -> Mapping[Barrier, Sequence[Span]]:
    """For each barrier, when trains of its direction cross over to pass it."""
    passing: dict[Barrier, list[Span]] = {}
    for crossing in scenario.crossings if scenario.barriers else ():
        leaves, direction = times[crossing[0]], scenario.train(crossing[0].train).direction
        runs = zip(crossing[::2], crossing[1::2], strict=True)
        ends = ((a.station, b.station) for a, b in runs if a.station != b.station)
        sections = list(chain(*(scenario.line.path(*run) for run in ends)))
        for barrier in scenario.barriers:
            if is_passed(barrier, sections, direction):
                passing.setdefault(barrier, []).append((leaves, leaves))
    return passing


def is_passed(barrier: Barrier, sections: Iterable[Section], direction: int) -> bool:
    """Whether a train gets past a barrier by taking the other track over these sections."""
    return barrier.direction == direction and any(map(set(barrier.stations).issuperset, sections))


def spells_until(spells: Spells, now: int) -> Mapping[Barrier, tuple[Span, ...]]:
    """The part that is past. A barrier that has begun is listed even if it has diverted nobody."""
    past: dict[Barrier, tuple[Span, ...]] = {}
    for barrier, spans in spells:
        if barrier.start < now:
            begun = ((start, min(end, now)) for start, end in spans if start < now)
            past[barrier] = (*past.get(barrier, ()), *begun)
    return past


def _is_the_same(one: Barrier, other: Barrier) -> bool:
    """Whether the two are reports of one failure, though its extent may have been corrected."""
    share_a_section = len(set(one.stations) & set(other.stations)) > 1
    return share_a_section and one.start < other.end and other.start < one.end


def _gaps(start: int, spans: Iterable[Span]) -> Iterator[Span]:
    """The times from `start` to the last of the spans that none of them covers."""
    for first, last in sorted(spans):
        if start < first:
            yield start, first
        start = max(start, last)
