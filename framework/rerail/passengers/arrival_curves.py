"""Who comes to each station, and where they are bound. Only their diversion depends on a plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.demand import Demand, Stream
from rerail.data.scenario import Scenario
from rerail.passengers.curves import Curves, running_total
from rerail.passengers.diversion import Diversion, Spells, diversions, spells_of
from rerail.passengers.routing import Routing

GATED, CHANGING = 0, 1
"""A station's two streams: through its gates, and from another line."""
MOST_PASSENGERS = 2.0**36
"""More than any stream has."""
NEARLY_ALL = 1 - 1e-9
"""Shares that add up to this much have lost nobody, but for rounding."""


class _StreamArrivals(NamedTuple):
    """One stream of one station. An *interval* is the time between two of its moments."""

    moments: Floats
    """(intervals + 1,), in seconds."""
    totals: Floats
    """(intervals + 1,), in passengers: those who have come by each moment, and stay."""
    mixes: Floats
    """(intervals, destinations): shares that add up to 1."""
    diverted: Floats
    """(2, intervals + 1), in passengers: by side, those who have come and gone another way."""
    loses_people: bool
    """Whether anyone is left out because no train runs towards their destination."""

    @classmethod
    def nobody(cls, stations: int) -> "_StreamArrivals":
        return cls(np.arange(2.0), np.zeros(2), np.zeros((1, stations)), np.zeros((2, 2)), False)


@frozen(eq=False)
class ArrivalCurves:
    """The passengers of every stream, numbered as they come.

    A *segment* is a run of one stream's passengers who have the same mix of destinations. So a
    passenger's number gives the segment, and the segment says where the passenger is bound.
    Those who go another way as soon as they come are only in `diverted`.
    """

    by_station: tuple[Curves, ...]
    """For each stream, those who have come to each station."""
    by_platform: tuple[Curves, ...]
    """For each stream, the same people by the platform that they want."""
    diverted: tuple[Curves, ...]
    """For each stream, those who have gone another way, by platform and during its service."""
    first_segment: Indices
    """(streams, stations). A stream's other segments follow its first."""
    segment_ends: Floats
    """(segments,): the last number of each. It is infinite for a stream's last segment."""
    mixes: Floats
    """(segments, destinations): shares that add up to 1."""
    direction_shares: Floats
    """(segments, 2): the shares that go up the line, and down it."""
    losing_people: tuple[str, ...]
    """The stations at which people are left out, as no train runs towards their destination."""
    diversions: tuple[Diversion, ...]

    @classmethod
    def of(
        cls, scenario: Scenario, routing: Routing, spells: Spells | None = None
    ) -> "ArrivalCurves":
        """People are diverted in the `spells`. By default no train passes a barrier."""
        if spells is None:
            spells = spells_of(scenario, {})
        given_up = diversions(routing.journeys, spells)
        stations = len(scenario.line.stations)
        streams = [[_StreamArrivals.nobody(stations)] * stations for _ in (GATED, CHANGING)]
        losing_people = []
        for stream in (scenario.demand or Demand(())).streams:
            arrivals = _stream_arrivals(scenario, routing, stream, given_up)
            kind = GATED if stream.gated else CHANGING
            streams[kind][scenario.line.position[stream.station]] = arrivals
            if arrivals.loses_people:
                losing_people.append(stream.station)

        segment_ends, mixes, direction_shares = [], [], []
        for by_station in streams:
            for station, arrivals in enumerate(by_station):
                ends, segment_mixes = _segments(arrivals)
                sides = routing.bound_for[2 * station : 2 * station + 2]
                segment_ends.append(ends)
                mixes.append(segment_mixes)
                direction_shares.append(segment_mixes @ sides.T)
        segment_counts = np.array([len(ends) for ends in segment_ends])
        return cls(
            by_station=tuple(_by_station(stream) for stream in streams),
            by_platform=tuple(_by_platform(stream, routing.bound_for) for stream in streams),
            diverted=tuple(_diverted(stream, routing) for stream in streams),
            first_segment=(np.cumsum(segment_counts) - segment_counts).reshape(2, stations),
            segment_ends=np.concatenate(segment_ends),
            mixes=np.vstack(mixes),
            direction_shares=np.vstack(direction_shares),
            losing_people=tuple(dict.fromkeys(losing_people)),
            diversions=tuple(given_up),
        )

    @property
    def has_gate_counts(self) -> Mask:
        """(stations,): whether anyone is counted at the gates."""
        return np.asarray(self.mixes[self.first_segment[GATED]].any(axis=1))

    def come_by(self, times: Indices) -> Floats:
        """(streams, platforms): the last number at the station by each platform's time."""
        stations = np.arange(len(times)) // 2
        return np.array([curves.at(stations, times) for curves in self.by_station])

    def segment_after(self, stream: int, stations: ArrayLike, numbers: ArrayLike) -> Indices:
        """The segment of whoever comes next after the passengers with these numbers."""
        # All streams of all stations are laid end to end, so that one search serves them all.
        segments = np.arange(len(self.segment_ends))
        owners = np.searchsorted(self.first_segment.ravel(), segments, side="right") - 1
        ends = owners * MOST_PASSENGERS + np.minimum(self.segment_ends, MOST_PASSENGERS - 1)
        wanted_owners = np.add(stations, stream * self.first_segment.shape[1])
        wanted = wanted_owners * MOST_PASSENGERS + np.maximum(numbers, 0)
        return np.asarray(np.searchsorted(ends, wanted, side="right"))

    def wanting_platform(self, platform: int, numbers: Floats) -> Floats:
        """How many want this platform, among those at its station's gates up to these numbers."""
        station = platform // 2
        segments = slice(*self.first_segment.ravel()[station : station + 2])
        ends = np.append(0, np.minimum(self.segment_ends[segments], MOST_PASSENGERS))
        totals = running_total(np.diff(ends) * self.direction_shares[segments, platform % 2])
        return np.asarray(np.interp(numbers, ends, totals))


def _stream_arrivals(
    scenario: Scenario, routing: Routing, stream: Stream, given_up: list[Diversion]
) -> _StreamArrivals:
    assert scenario.demand is not None
    scale = scenario.demand.scale
    station = scenario.line.position[stream.station]
    lapses = routing.lapses(station)
    moments = _moments_of_change(stream, given_up + lapses)
    people = _people_by_interval(stream, moments)

    reachable = _mixes(scenario, stream, moments) * routing.reachable[station]
    wanted = _without(reachable, lapses, moments, station)
    loses_people = bool(people[wanted.sum(axis=1) < NEARLY_ALL].any())

    staying = _without(wanted, given_up, moments, station)
    diverted = np.zeros((2, len(moments)))
    if given_up:
        for side in (0, 1):
            share = (wanted - staying) @ routing.bound_for[2 * station + side]
            diverted[side] = scale * running_total(people * share)

    share_staying = staying.sum(axis=1)
    people *= scale * np.where(share_staying < NEARLY_ALL, share_staying, 1)
    return _StreamArrivals(
        moments, running_total(people), _normalised(staying), diverted, loses_people
    )


def _moments_of_change(stream: Stream, spells: list[Diversion]) -> Floats:
    """The times at which a stream's rate or mix can change. There are at least two."""
    spans = [(count.start, count.end) for count in stream.counts]
    spans += [(shares.start, shares.end) for shares in stream.destinations]
    spans += [(spell.start, spell.end) for spell in spells]
    return np.unique([0.0, 1.0, *(max(time, 0) for span in spans for time in span)])


def _people_by_interval(stream: Stream, moments: Floats) -> Floats:
    """(intervals,): each count is spread evenly over its time."""
    people = np.zeros(len(moments) - 1)
    lengths = np.diff(moments)
    covered = np.searchsorted(moments, [(count.start, count.end) for count in stream.counts])
    for count, (first, beyond) in zip(stream.counts, covered.tolist(), strict=True):
        people[first:beyond] += count.passengers * lengths[first:beyond] / (count.end - count.start)
    return people


def _mixes(scenario: Scenario, stream: Stream, moments: Floats) -> Floats:
    """(intervals, destinations). An interval for which no shares are given has the whole day's."""
    position = scenario.line.position
    weights = np.zeros((len(stream.destinations), len(position)))
    for row, shares in zip(weights, stream.destinations, strict=True):
        row[[position[id] for id in shares.weights]] = list(shares.weights.values())
    weights[:, position[stream.station]] = 0
    starts = np.array([shares.start for shares in stream.destinations])
    ends = np.array([shares.end for shares in stream.destinations])

    since, until = moments[:-1, None], moments[1:, None]
    if scenario.control.platform_limit == "after-departure":
        # The paper's method has one mix, which is that of the control window.
        since = np.full_like(since, scenario.control_window[0])
        until = np.full_like(until, scenario.control_window[1])
    overlaps = np.maximum(np.minimum(until, ends) - np.maximum(since, starts), 0)
    mixes = (overlaps / np.maximum(ends - starts, 1)) @ weights
    is_given = mixes.any(axis=1, keepdims=True)
    return _normalised(np.where(is_given, mixes, weights.sum(axis=0)))


def _without(mixes: Floats, spells: list[Diversion], moments: Floats, station: int) -> Floats:
    """The mixes, less those who give up on their destination during these spells."""
    mixes = mixes.copy()
    for start, end, across in spells:
        during = (start <= moments[:-1]) & (moments[1:] <= end)
        mixes[np.ix_(during, across[station])] = 0
    return mixes


def _normalised(weights: Floats) -> Floats:
    totals = weights.sum(axis=1, keepdims=True)
    shares: Floats = weights / np.where(totals > 0, totals, 1)
    return shares


def _segments(arrivals: _StreamArrivals) -> tuple[Floats, Floats]:
    """The last number and the mix of each of a stream's segments. There is at least one."""
    has_people = np.diff(arrivals.totals) > 0
    if not has_people.any():
        has_people[0] = True
    ends, mixes = arrivals.totals[1:][has_people], arrivals.mixes[has_people]
    ends[-1] = np.inf
    next_differs = np.abs(np.diff(mixes, axis=0)).max(axis=1, initial=0) > 1e-12
    ends_segment = np.append(next_differs, True)
    return ends[ends_segment], mixes[ends_segment]


def _by_station(streams: Sequence[_StreamArrivals]) -> Curves:
    return Curves.of((arrivals.moments, arrivals.totals) for arrivals in streams)


def _by_platform(streams: Sequence[_StreamArrivals], bound_for: Mask) -> Curves:
    curves = []
    for platform, destinations in enumerate(bound_for):
        arrivals = streams[platform // 2]
        people = np.diff(arrivals.totals) * (arrivals.mixes @ destinations)
        curves.append((arrivals.moments, running_total(people)))
    return Curves.of(curves)


def _diverted(streams: Sequence[_StreamArrivals], routing: Routing) -> Curves:
    """By platform. Nobody counts as diverted outside the hours of its planned service."""
    curves = []
    hours = zip(*routing.service_hours(routing.planned_departure), strict=True)
    for platform, (opening, last_train) in enumerate(hours):
        arrivals = streams[platform // 2]
        diverted = arrivals.diverted[platform % 2]
        if diverted.any():
            times = np.unique(np.clip(arrivals.moments, opening, last_train))
            curves.append((times, np.interp(times, arrivals.moments, diverted)))
        else:
            curves.append((np.arange(2.0), np.zeros(2)))
    return Curves.of(curves)
