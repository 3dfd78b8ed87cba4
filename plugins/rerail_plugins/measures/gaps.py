"""Where a hold is likely to pay, by the textbook estimate.

People come at a rate r, and the gaps ahead of a train and behind it are a and b. Holding it for h
saves r h (b - a - h) of waiting at this stop and each that follows, and costs h for each who rides
through. Over a run that is G h - R h^2, which is greatest at h = G / 2R.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from rerail import Draft, Event

Estimate = tuple[float, Event, float]
"""The seconds saved, the departure, and the seconds for which to hold it."""


def promising_holds(draft: Draft, until: int) -> list[tuple[Event, float]]:
    """Departures before `until` with their best holds, by gain: each train's best two first."""
    boarding, past, runs = _boarding(draft), draft.problem.graph.past, defaultdict(list)
    for time, event, *terms in sorted(_terms(draft, boarding), reverse=True):
        if event not in past:
            runs[event.train].append((event, time <= until, *terms, boarding[event][1]))
    ranked = [
        (rank // 2, -saved, event, seconds)
        for stops in runs.values()
        for rank, (saved, event, seconds) in enumerate(sorted(_estimates(stops), reverse=True))
    ]
    return [(event, seconds) for *_, event, seconds in sorted(ranked)]


def _boarding(draft: Draft) -> Mapping[Event, tuple[float, float]]:
    """With no demand, one person boards at each stop."""
    return draft.boarding() or {
        event: (1, 0) for train in draft.scenario.trains for event in train.events[1:-1:2]
    }


def _terms(
    draft: Draft, boarding: Mapping[Event, tuple[float, float]]
) -> Iterator[tuple[int, Event, float, float]]:
    """For each departure: its time, itself, r (b - a) and r."""
    platforms, times = defaultdict(list), draft.times
    for event, (boarders, _) in boarding.items():
        direction = draft.scenario.train(event.train).direction
        platforms[event.station, direction].append((times[event], boarders, event))
    for calls in map(sorted, platforms.values()):
        for ((ahead, *_), (time, own, event)), (behind, more, _) in zip(
            pairwise([calls[0], *calls]), [*calls[1:], calls[-1]], strict=True
        ):
            rate = (own + more) / max(behind - ahead, 1)
            yield time, event, rate * (behind + ahead - 2 * time), rate


def _estimates(backwards: list[tuple[Any, ...]]) -> Iterator[Estimate]:
    slope, rates = 0.0, 1e-9
    for event, in_time, uneven, rate, riders in backwards:
        slope, rates = slope + uneven, rates + rate
        seconds = (slope - riders) / (2 * rates)
        if in_time:
            yield rates * seconds * abs(seconds), event, seconds
