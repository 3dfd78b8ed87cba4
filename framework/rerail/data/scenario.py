"""A scenario: the line, its timetable and demand, what fails, and how gates may be run."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np
from attrs import evolve, field, frozen, validators

from rerail.data.arrays import Indices
from rerail.data.clock import Clock
from rerail.data.demand import Demand
from rerail.data.events import Events
from rerail.data.laps import Lap, laps_in, laps_of
from rerail.data.limits import LIMITS
from rerail.data.line import Line
from rerail.data.option_types import Seconds
from rerail.data.order import Orders
from rerail.data.other_track import Crossing, crossings
from rerail.data.portions import coupled_events
from rerail.data.record import MatchedRecord
from rerail.data.service import Service
from rerail.data.standing_orders import StandingOrder
from rerail.data.stops import Platform, Stops
from rerail.data.timetable import Event, Feed, Stop, Times, Train
from rerail.data.tracks import round_tracks, tracks_of

Gates = Mapping[str, tuple[int, ...]]
"""For each station, the passengers let in during each gate period from the start of control."""
Span = tuple[int, int]
"""From one time until another."""


def _shares(_instance: object, _field: object, values: tuple[float, ...] | None) -> None:
    if values is not None and not values:
        raise ValueError("list at least one value, or leave it out for a sweep")
    if values and len(values) > LIMITS.fairness_values:
        limit = LIMITS.fairness_values
        raise ValueError(f"{len(values):,} values are more than the limit of {limit:,}")
    if values and max(values) > 1:
        raise ValueError(f"values are shares from 0 to 1 (0.15 for 15%), found {max(values):g}")


@frozen
class Control:
    """The `[control]` table. `Scenario.control_window` fills in a missing start and end."""

    start: Clock | None = None
    end: Clock | None = None
    period: Seconds = field(default=60, validator=validators.gt(0))
    max_entries: int | None = None
    max_change: int | None = None
    fairness: tuple[float, ...] | None = field(default=None, validator=_shares)
    platform_limit: Literal["peak", "after-departure"] = "peak"
    warm_up: bool = True
    min_order: Seconds | None = field(default=None, validator=validators.optional(validators.gt(0)))
    gate_rate: int = field(default=25, validator=validators.gt(0))
    orders: Literal["crowd"] | None = None
    max_orders: int | None = None


@frozen
class Closure:
    """From `start` until `end` a station's gates are shut, and nobody boards or alights."""

    station: str
    start: int
    end: int


@frozen(kw_only=True)
class Reduction:
    """From `start` until `end`, a `train` or a `station` copes with fewer people than usual.

    `train_capacity` goes with a train. `platform_capacity` and `max_entries` go with a station.
    """

    start: int
    end: int
    train: str | None = None
    station: str | None = None
    train_capacity: float | None = None
    platform_capacity: float | None = None
    max_entries: int | None = None

    def __attrs_post_init__(self) -> None:
        if (self.train is None) != (self.train_capacity is None):
            raise ValueError("give `train` and `train_capacity` together")
        if (self.station is None) != (self.platform_capacity is None and self.max_entries is None):
            raise ValueError("give `station` together with `platform_capacity` or `max_entries`")


@frozen
class Barrier:
    """From `start` until `end` no train passes between `stations`, in `direction` if given."""

    stations: tuple[str, ...]
    start: int
    end: int
    direction: int | None = None


@frozen
class History:
    """What an earlier plan settled up to `now`.

    `times` holds its events that differ from the planned timetable, and `gates` the entries of
    each of its options, by the fairness value asked for, as `orders` has their orders. `service` is
    the one that it ran, if that has differed from the planned by now, and `standing_orders` are
    those of its orders to the control room that are still in force, moved with the repairs.
    `is_unchanged` says that the scenario and the strategy are still those that it was made for.
    `diversions` has each barrier that earlier plans knew of, and when it diverted people.
    """

    now: int
    control_start: int | None = None
    times: Times = field(factory=dict)
    gates: Mapping[float, Gates] = field(factory=dict)
    orders: Mapping[float, Orders] = field(factory=dict)
    service: Service | None = None
    standing_orders: tuple[StandingOrder, ...] = ()
    is_unchanged: bool = False
    diversions: Mapping[Barrier, tuple[Span, ...]] = field(factory=dict)


@frozen
class Scenario:
    """Everything that a plan is made from. `rerail.load` reads one from a file.

    Where a changed `service` is run, `trains` are its runs, and `timetable` is as planned.
    """

    name: str
    line: Line = field(repr=False)
    trains: tuple[Train, ...] = field(repr=False)
    demand: Demand | None = field(default=None, repr=False)
    failures: tuple[Any, ...] = ()
    control: Control = Control()
    fixed_trains: tuple[str, ...] = ()
    hold_at_platforms: bool = True
    observed: Times = field(factory=dict, repr=False)
    given_now: int | None = None
    history: History | None = field(default=None, repr=False)
    closures: tuple[Closure, ...] = ()
    constraints: Mapping[str, Any] = field(factory=dict)
    objectives: Mapping[str, Any] = field(factory=dict)
    feed: Feed | None = None
    file: Path | None = field(default=None, eq=False, repr=False)
    plugins: tuple[object, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    reductions: tuple[Reduction, ...] = ()
    steps: Mapping[str, Any] = field(factory=dict)
    strategy: str | None = None
    measures: Mapping[str, Any] = field(factory=dict)
    barriers: tuple[Barrier, ...] = ()
    service: Service | None = field(default=None, repr=False)
    timetable: "Scenario | None" = field(default=None, repr=False)
    longest: Mapping[int, int] = field(factory=dict)
    """By a failure's place in `failures`: the longest that it may last, where that is given."""
    guesses: tuple[str, ...] = field(default=(), eq=False, repr=False)
    """How the readers understood their files, such as which column they took for what."""
    aliases: Mapping[str, str] = field(factory=dict, eq=False, repr=False)
    """The ids of trips that became part of another train, each with that train's id."""
    record_options: Mapping[str, Any] = field(factory=dict, eq=False, repr=False)
    """How `read_records` reads this line's records: the options of the `observed` table."""
    record: MatchedRecord | None = field(default=None, repr=False)
    """What the trains really did. `with_record` sets it, together with `observed`."""

    def train(self, id: str) -> Train:
        """With all the stops that are run under this id, by whichever vehicle."""
        return self._trains_by_id[id]

    def running(self, service: Service) -> "Scenario":
        """This scenario with another service. Each run's `block` is its vehicle.

        In `trains`, a stop that is run through has no `pickup` and no `drop_off`.
        """
        duties = {
            vehicle: tuple(run.driven_by(vehicle) for run in runs)
            for vehicle, runs in service.duties.items()
        }
        turn = {id: at for at, id in enumerate(self.trips)}
        runs = sorted(
            chain(*duties.values()),
            key=lambda run: (turn.get(run.id, len(turn)), run.stops[0].arrival),
        )
        service, timetable = evolve(service, duties=duties), self.timetable or self
        if service.opposite or service.passed:
            arrivals = {event for run in runs for event in run.events[::2]}
            opposite, passed = service.opposite & arrivals, service.passed & arrivals
            service = evolve(service, opposite=opposite, passed=passed)
            runs = [run.running_through(passed) for run in runs]
        return evolve(self, trains=tuple(runs), service=service, timetable=timetable)

    def track(self, train: Train, event: Event) -> int:
        """The direction whose track a train comes in on, or leaves by."""
        return -train.direction if event in self._on_other_track else train.direction

    def at_other_platform(self, train: Train, station: str) -> bool:
        """Whether a train calls at the platform of the other direction."""
        return train.arrival(station) in self._at_other_platforms

    @cached_property
    def crossings(self) -> Sequence[Crossing]:
        """The events of each run on the other track, from crossover to crossover."""
        if not self.service or not self.service.opposite:
            return ()
        return tuple(crossings(self.service.opposite, self.events, self.stops, self.laps))

    @cached_property
    def _on_other_track(self) -> set[Event]:
        return set(chain(*self.crossings))

    @cached_property
    def _at_other_platforms(self) -> set[Event]:
        return {arrival for crossing in self.crossings for arrival in crossing[1:-1:2]}

    @cached_property
    def trips(self) -> Mapping[str, Train]:
        """The planned trips by id, whether they are run or not."""
        return {trip.id: trip for trip in (self.timetable or self).trains}

    @cached_property
    def cancelled(self) -> Mapping[str, tuple[Stop, ...]]:
        """By trip, the planned stops that are not run."""
        stops = {}
        for trip in self.timetable.trains if self.timetable else ():
            run = self._trains_by_id[trip.id].stops if trip.id in self._trains_by_id else ()
            if len(run) != len(trip.stops):
                made = {(stop.station, stop.again) for stop in run}
                stops[trip.id] = tuple(s for s in trip.stops if (s.station, s.again) not in made)
        return stops

    @cached_property
    def not_reached(self) -> Mapping[str, tuple[Stop, ...]]:
        """By trip, the `cancelled` stops, and each stop at which it starts again after a cut.

        A trip that is turned at C and starts again at the next station, D, has no cancelled stop,
        yet no train takes it from C to D.
        """
        stops = {id: list(own) for id, own in self.cancelled.items()}
        for before, after in pairwise(self.trains):
            if before.id == after.id:
                stops.setdefault(after.id, []).append(after.stops[0])
        return {id: tuple(sorted(own, key=lambda s: s.departure)) for id, own in stops.items()}

    @cached_property
    def spares_sent_out(self) -> frozenset[Event]:
        """The departure with which each spare sets out as an added train, at a time of its own."""
        firsts = (runs[0] for runs in self.service.duties.values() if runs) if self.service else ()
        return frozenset(run.events[1] for run in firsts if run.id not in self.trips)

    @cached_property
    def last_change(self) -> int:
        """When the last stop that is `not_reached` was due, or an added train is; else 0."""
        added = (train.stops for train in self.trains if train.id not in self.trips)
        changed = (*self.not_reached.values(), *added)
        return max((stops[-1].departure for stops in changed), default=0)

    @cached_property
    def _trains_by_id(self) -> Mapping[str, Train]:
        trains: dict[str, Train] = {}
        for run in self.trains:
            first = trains.get(run.id)
            trains[run.id] = evolve(first, stops=first.stops + run.stops) if first else run
        return trains

    @cached_property
    def events(self) -> Events:
        return Events(self.trains, self._trains_by_id.keys() - self.trips.keys())

    @cached_property
    def planned(self) -> Times:
        """The planned time of every event, each train's in running order."""
        return self.events.times(self.events.planned)

    @cached_property
    def stops(self) -> Stops:
        return Stops(self.line, self.trains)

    @cached_property
    def platforms(self) -> Mapping[Platform, tuple[Train, ...]]:
        """The trains at each station and direction, in the order in which they are to leave.

        A train that ends a lap is there a second time, without its first stop.
        """
        return {platform: self._trains_at(stops) for platform, stops in self.calls.items()}

    @cached_property
    def tracks(self) -> Mapping[Platform, tuple[tuple[Train, ...], ...]]:
        """`platforms`, each divided into the queues of trains that share a track."""
        return {at: tuple(map(self._trains_at, own)) for at, own in self.queues.items()}

    @cached_property
    def queues(self) -> Mapping[Platform, tuple[Indices, ...]]:
        """`tracks`, with the numbers of the stops in place of their trains."""
        queues = {platform: self._divided(platform, own) for platform, own in self.calls.items()}
        crossed = np.zeros(len(self.stops.train), dtype=bool)
        crossed[[self.events.number[event] // 2 for event in self._at_other_platforms]] = True
        for platform in (platform for platform, own in self.calls.items() if crossed[own].any()):
            parts = ((queue[~crossed[queue]], queue[crossed[queue]]) for queue in queues[platform])
            queues[platform] = tuple(chain(*parts))
        return queues

    @cached_property
    def following(self) -> tuple[Indices, Indices]:
        """The number of each stop that another follows on its track, and that of the other."""
        queues = [np.zeros(0, np.int64), *chain(*self.queues.values())]
        return np.concatenate([q[:-1] for q in queues]), np.concatenate([q[1:] for q in queues])

    @cached_property
    def coupled_events(self) -> Mapping[Event, list[Event]]:
        """For each event of a portion of a coupled train, the same event of the other portions."""
        if self.timetable:
            return self.timetable.coupled_events
        if self.constraints.get("coupled-portions") is False:
            return {}
        return coupled_events(self.stops, self.events, self.following)

    @cached_property
    def calls(self) -> Mapping[Platform, Indices]:
        """`platforms`, with the numbers of the stops in place of their trains."""
        times = self.events.array(self.service.expected) if self.service else self.events.planned
        return self.stops.by_platform(times)

    @cached_property
    def ids_by_track(self) -> Mapping[Platform, Sequence[set[str]]]:
        """At each platform that the timetable shows to have several tracks, the trips on each."""
        if self.timetable:
            return self.timetable.ids_by_track
        return {} if self.line.is_ring else tracks_of(self.line, self.trains, self.platforms)

    def _divided(self, platform: Platform, stops: Indices) -> tuple[Indices, ...]:
        if self.line.is_ring:
            return round_tracks(self.stops, stops)
        if platform not in self.ids_by_track:
            return (stops,)
        ids = [train.id for train in self._trains_at(stops)]
        # Nothing shows which track an added train takes, so it keeps clear of all.
        return tuple(
            stops[[id in track or id not in self.trips for id in ids]]
            for track in self.ids_by_track[platform]
        )

    def _trains_at(self, stops: Indices) -> tuple[Train, ...]:
        trains = [self.trains[number] for number in self.stops.train[stops].tolist()]
        for at in np.flatnonzero(self.stops.is_last[stops]) if self.line.is_ring else ():
            first, *others = trains[at].stops
            if others and others[-1].again and others[-1].station == first.station:
                trains[at] = evolve(trains[at], stops=tuple(others))
        return tuple(trains)

    @cached_property
    def laps(self) -> Sequence[Lap]:
        """On a ring, each train that goes on as another with people aboard, and that one."""
        if not self.line.is_ring:
            return ()
        return laps_in(self.service) if self.service else laps_of(self.trains)

    def span(self, failure: Any) -> tuple[int, int]:
        """When a failure starts and ends."""
        if hasattr(failure, "span"):
            start, end = failure.span(self.timetable or self)
            return start, end
        return failure.start, failure.start + failure.duration

    @property
    def repairs(self) -> tuple[int, ...]:
        """When each failure ends."""
        return tuple(self.span(failure)[1] for failure in self.failures)

    @cached_property
    def now(self) -> int:
        """The moment up to which events have happened."""
        if self.history:
            return self.history.now
        if self.given_now is not None:
            return self.given_now
        if self.failures:
            return min(self.span(failure)[0] for failure in self.failures)
        return self._first_event - 1

    @property
    def _first_event(self) -> int:
        return int(self.events.planned[:-1].min())

    @cached_property
    def control_window(self) -> tuple[int, int]:
        """When gate control starts and ends. With no `control.end`, a plan may prolong it."""
        start: int | None = self.control.start
        if self.history and self.history.control_start is not None:
            start = self.history.control_start
        if start is None:
            first = self._first_event
            start = first if self.now == first - 1 and not self.failures else self.now
        end: int | None = self.control.end
        if end is None:
            ends = [self.span(failure)[1] + 3600 for failure in self.failures]
            end = max(ends) if ends else int(self.events.planned.max())
        return start, end
