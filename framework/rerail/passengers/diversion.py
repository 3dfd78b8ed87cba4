"""When people who are bound across a barrier go another way.

Say their patience is 20 minutes, and the repair is at 09:00. Then they go another way until 08:40,
but not in the 20 minutes before a train takes the other track past the barrier. A re-plan keeps
the spells of the plan before it, up to now.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from rerail.data.arrays import Mask
from rerail.data.clock import LATEST
from rerail.data.failure_effects import Barrier
from rerail.data.history import Span
from rerail.data.scenario import Scenario
from rerail.data.timetable import Times
from rerail.passengers.journeys import Journeys, StationPair

Spells = tuple[tuple[Barrier, tuple[Span, ...]], ...]
"""Each barrier, with the spans of time in which people give up on crossing it."""


class Diversion(NamedTuple):
    """From `start` until `end`, people give up on the journeys that lead `across` a barrier."""

    start: int
    end: int
    across: Mask
    """(origins, destinations)."""


def diversions(journeys: Journeys, spells: Spells) -> list[Diversion]:
    listed = []
    for barrier, spans in spells:
        across = journeys.across(barrier.stations, barrier.direction)
        listed += [Diversion(start, end, across) for start, end in spans]
    return listed


def spells_of(scenario: Scenario, passing: Mapping[Barrier, Sequence[Span]]) -> Spells:
    """`passing` has the times, or spans of time, at which trains set out past each barrier."""
    patience = scenario.demand.patience if scenario.demand else None
    past = scenario.history.diversions if scenario.history else {}
    spells = list(past.items())
    if patience is None:
        return tuple(spells)
    for barrier in scenario.barriers:
        chances = [*passing.get(barrier, ()), (barrier.end, LATEST)]
        worth_waiting = [(first - patience, last) for first, last in chances]
        if any(_is_the_same(barrier, earlier) for earlier in past):
            worth_waiting.append((0, scenario.now))  # The earlier plan's spells cover this time.
        spells.append((barrier, tuple(_gaps(barrier.start, worth_waiting))))
    return tuple(spells)


def trains_past(scenario: Scenario, times: Times) -> Mapping[Barrier, Sequence[Span]]:
    """For each barrier, when trains of its direction cross over to pass it."""
    if not scenario.barriers:
        return {}
    passing: dict[Barrier, list[Span]] = {}
    for events in scenario.crossings:
        leaves = times[events[0]]
        direction = scenario.train(events[0].train).direction
        sections: list[StationPair] = []
        for departure, arrival in zip(events[::2], events[1::2], strict=True):
            if departure.station != arrival.station:
                sections += scenario.line.path(departure.station, arrival.station)
        for barrier in scenario.barriers:
            if is_passed(barrier, sections, direction):
                passing.setdefault(barrier, []).append((leaves, leaves))
    return passing


def is_passed(barrier: Barrier, sections: Iterable[StationPair], direction: int) -> bool:
    """Whether a train gets past a barrier by taking the other track over these sections."""
    blocked = set(barrier.stations)
    return barrier.direction == direction and any(blocked.issuperset(pair) for pair in sections)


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
