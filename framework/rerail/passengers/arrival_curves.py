"""Who comes to each station, and where they are bound. Only their diversion depends on a plan."""

from typing import NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.demand import Demand, Stream
from rerail.data.scenario import Scenario
from rerail.passengers.curves import Curves
from rerail.passengers.diversion import Diversion, Spells, diversions, spells_of
from rerail.passengers.routing import Routing

GATED, CHANGING = 0, 1
MOST = 2.0**36
"""More passengers than any stream has."""


class _Source(NamedTuple):
    """`totals` have come by the `moments`. Those between two moments have one of the `mixes`."""

    moments: Floats
    totals: Floats
    mixes: Floats


@frozen(eq=False)
class ArrivalCurves:
    """The two streams of each station: `GATED` and `CHANGING`.

    A stream's passengers are numbered as they come, and go in in that order, so their number says
    where they are bound. From `first[stream, station]` on, each row of `mixes` has the shares by
    destination of those up to the number in `edges`, and `ways` those by direction. `heading`
    counts the same people by platform. Those who go another way as they come are in none of these,
    but in `diverted`, which is by platform too, and covers only the hours of its timetable.
    """

    come: tuple[Curves, Curves]
    first: Indices
    edges: Floats
    mixes: Floats
    ways: Floats
    stuck: tuple[str, ...]
    heading: tuple[Curves, ...]
    diverted: tuple[Curves, ...]
    diversions: tuple[Diversion, ...]

    @classmethod
    def of(
        cls, scenario: Scenario, routing: Routing, spells: Spells | None = None
    ) -> "ArrivalCurves":
        """Those bound for where no train runs are left out, and their stations are `stuck`.

        Without `spells`, no train passes a barrier.
        """
        demand, reachable = scenario.demand or Demand(()), routing.reachable
        spells = spells_of(scenario, {}) if spells is None else spells
        given_up = diversions(routing.journeys, spells)
        hours = np.column_stack(routing.service_hours(routing.planned[1]))
        size, stuck = len(reachable), []
        diverted = [(np.arange(2.0), np.zeros(2))] * (4 * size)
        arrivals = [_Source(np.arange(2.0), np.zeros(2), np.zeros((1, size)))] * (2 * size)
        for stream in demand.streams:
            at = scenario.line.position[stream.station]
            lapses = routing.lapses(at)
            moments, gains = _gains(stream, given_up + lapses)
            mixes = _mixes(scenario, stream, moments) * reachable[at]
            _without(mixes, moments, lapses, at)
            kept = mixes.sum(axis=1)
            stuck += [stream.station] * bool((gains * (kept < 1 - 1e-9)).any())
            wanted = mixes.copy()
            _without(mixes, moments, given_up, at)
            for platform in (2 * at, 2 * at + 1) if given_up else ():
                leaving = gains * ((wanted - mixes) @ routing.bound_for[platform])
                totals = demand.scale * np.r_[0, np.cumsum(leaving)]
                times = np.unique(np.clip(moments, *hours[platform]))
                curve = times, np.interp(times, moments, totals)
                diverted[platform + 2 * size * (not stream.gated)] = curve
            staying = mixes.sum(axis=1)
            gains *= demand.scale * np.where(staying < 1 - 1e-9, staying, 1)
            source = _Source(moments, np.r_[0, np.cumsum(gains)], _normalised(mixes))
            arrivals[at + size * (not stream.gated)] = source
        gated, changing = (
            Curves.of(source[:2] for source in half) for half in (arrivals[:size], arrivals[size:])
        )
        edges, mixes_by_source = zip(*map(_by_number, arrivals), strict=True)
        counts = np.array([len(own) for own in edges])
        first = (np.cumsum(counts) - counts).reshape(2, size)
        sides = [routing.bound_for[2 * at : 2 * at + 2].T for at in range(size)] * 2
        return cls(
            (gated, changing),
            first,
            np.concatenate(edges),
            np.vstack(mixes_by_source),
            np.vstack([own @ side for own, side in zip(mixes_by_source, sides, strict=True)]),
            tuple(dict.fromkeys(stuck)),
            tuple(_heading(half, routing.bound_for) for half in (arrivals[:size], arrivals[size:])),
            (Curves.of(diverted[: 2 * size]), Curves.of(diverted[2 * size :])),
            tuple(given_up),
        )

    @property
    def gated(self) -> Mask:
        """The stations at whose gates anyone is counted."""
        return np.asarray(self.mixes[self.first[GATED]].any(axis=1))

    def row(self, stream: int, stations: ArrayLike, numbers: ArrayLike) -> Indices:
        """The row of `mixes` for whoever comes next after the passengers with these numbers."""
        arrivals = np.searchsorted(self.first.ravel(), np.arange(len(self.edges)), side="right") - 1
        edges = arrivals * MOST + np.minimum(self.edges, MOST - 1)
        wanted = np.add(stations, stream * self.first.shape[1]) * MOST + np.maximum(numbers, 0)
        return np.asarray(np.searchsorted(edges, wanted, side="right"))

    def bound_for(self, platform: int, numbers: Floats) -> Floats:
        """How many of the first so many to come to a station's gates want this platform."""
        first, beyond = self.first.ravel()[platform // 2 :][:2]
        edges = np.r_[0, np.minimum(self.edges[first:beyond], MOST)]
        totals = np.cumsum(np.diff(edges) * self.ways[first:beyond, platform % 2])
        return np.asarray(np.interp(numbers, edges, np.r_[0, totals]))


def _without(mixes: Floats, moments: Floats, spells: list[Diversion], station: int) -> None:
    for start, end, across in spells:
        mixes[np.ix_((start <= moments[:-1]) & (moments[1:] <= end), across[station])] = 0


def _heading(arrivals: list[_Source], bound_for: Mask) -> Curves:
    pairs = ((arrivals[platform // 2], ends) for platform, ends in enumerate(bound_for))
    return Curves.of(
        (own.moments, np.append(0, np.cumsum(np.diff(own.totals) * (own.mixes @ ends))))
        for own, ends in pairs
    )


def _gains(stream: Stream, spells: list[Diversion]) -> tuple[Floats, Floats]:
    """The moments at which anything changes, and how many come between each two."""
    spans = [(count.start, count.end) for count in stream.counts]
    mixed = [(shares.start, shares.end) for shares in stream.destinations]
    mixed += [(start, end) for start, end, _ in spells]
    moments = np.unique([0.0, 1.0, *(max(time, 0) for span in spans + mixed for time in span)])
    gains, lengths = np.zeros(len(moments) - 1), np.diff(moments)
    places = np.searchsorted(moments, spans)
    for count, (first, last) in zip(stream.counts, places.tolist(), strict=True):
        gains[first:last] += count.passengers * lengths[first:last] / (count.end - count.start)
    return moments, gains


def _mixes(scenario: Scenario, stream: Stream, moments: Floats) -> Floats:
    """The shares by destination between each two moments; where none are given, the whole day's.

    The paper's method has one mix, which is that of the control window.
    """
    position = scenario.line.position
    weights = np.zeros((len(stream.destinations), len(position)))
    for row, shares in zip(weights, stream.destinations, strict=True):
        row[[position[id] for id in shares.weights]] = list(shares.weights.values())
    weights[:, position[stream.station]] = 0
    starts, ends = np.array([(s.start, s.end) for s in stream.destinations]).reshape(-1, 2).T
    since, until = moments[:-1, None], moments[1:, None]
    if scenario.control.platform_limit == "after-departure":
        since, until = (np.full_like(since, time) for time in scenario.control_window)
    overlaps = np.maximum(np.minimum(until, ends) - np.maximum(since, starts), 0)
    mixes = (overlaps / np.maximum(ends - starts, 1)) @ weights
    return _normalised(np.where(mixes.any(axis=1, keepdims=True), mixes, weights.sum(axis=0)))


def _normalised(weights: Floats) -> Floats:
    totals = weights.sum(axis=1, keepdims=True)
    shares: Floats = weights / np.where(totals > 0, totals, 1)
    return shares


def _by_number(source: _Source) -> tuple[Floats, Floats]:
    """Each run of passengers who have one mix: the number of its last, and the mix."""
    used = np.diff(source.totals) > 0
    used[0] |= not used.any()
    edges, mixes = source.totals[1:][used], source.mixes[used]
    changes = np.abs(np.diff(mixes, axis=0)).max(axis=1, initial=0) > 1e-12
    return np.r_[edges[:-1][changes], np.inf], mixes[np.r_[changes, True]]
