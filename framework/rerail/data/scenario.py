"""A scenario: the line, its timetable and demand, what fails, and how gates may be run."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from rerail.data import platform_queues
from rerail.data.arrays import Indices
from rerail.data.control import Control
from rerail.data.demand import Demand
from rerail.data.events import Events
from rerail.data.failure_effects import Barrier, Closure, Reduction
from rerail.data.history import History
from rerail.data.laps import Lap, linked_laps, planned_laps, service_laps
from rerail.data.learnt import Learnt
from rerail.data.line import Line
from rerail.data.other_track import Crossing, crossings
from rerail.data.platform_queues import Platform
from rerail.data.portions import coupled_events
from rerail.data.record import MatchedRecord
from rerail.data.service import Service
from rerail.data.stops import Stops
from rerail.data.timetable import Event, Feed, Stop, Times, Train, driven_by, running_through
from rerail.data.tracks import shared_tracks
from rerail.data.working import Working

CONTROL_AFTER_REPAIR = 3600
"""The seconds for which gate control outlasts the last failure, unless it has an `end`. More makes
every gate search larger; fewer more often leaves crowds that need a second, longer search."""


@frozen
class Scenario:
    """Everything that a plan is made from. `rerail.load` reads one from a file.

    A changed service is a scenario too, which `running` makes: its `trains` are the runs.
    """

    name: str
    """The title of the results."""
    line: Line = field(repr=False)
    """The stations and the track."""
    trains: tuple[Train, ...] = field(repr=False)
    """The planned trips, or the runs of a changed `service`."""
    demand: Demand | None = field(default=None, repr=False)
    """The passengers. Without them, a plan is a timetable alone."""
    failures: tuple[Any, ...] = ()
    """What goes wrong: an instance of a failure plugin for each of `[[failures]]`."""
    control: Control = field(factory=Control)
    """How the gates may be run."""
    fixed_trains: tuple[str, ...] = ()
    """The ids of the trains that must keep their planned times."""
    hold_at_platforms: bool = True
    """Whether trains wait at platforms, and not in tunnels."""
    observed: Times = field(factory=dict, repr=False)
    """The times at which events were seen to happen."""
    given_now: int | None = None
    """The present time, if the scenario gives it. Read `now` for the time that counts."""
    history: History | None = field(default=None, repr=False)
    """In a re-plan, what the earlier plan has settled."""
    closures: tuple[Closure, ...] = ()
    """The stations that failures shut."""
    constraints: Mapping[str, Any] = field(factory=dict)
    """The `[constraints]` table: by a rule's name, true, false or its options."""
    objectives: Mapping[str, Any] = field(factory=dict)
    """The `[objectives]` table: by an objective's name, its weight or its options."""
    feed: Feed | None = None
    """The day and time zone, if the timetable is from a GTFS feed."""
    file: Path | None = field(default=None, eq=False, repr=False)
    """The file that the scenario was read from, if any."""
    plugins: tuple[object, ...] = field(default=(), repr=False)
    """The plugins that were given to `load` or `build`. They apply to every use of the scenario."""
    warnings: tuple[str, ...] = field(default=(), repr=False)
    """What was doubtful in the input. Each becomes a note of the plan."""
    reductions: tuple[Reduction, ...] = ()
    """The capacities that failures reduce."""
    steps: Mapping[str, Any] = field(factory=dict)
    """The `[steps]` table: the search to use for the timetable, the gates, or both at once."""
    strategy: str | None = None
    """The name of the strategy to use, unless the caller names another."""
    measures: Mapping[str, Any] = field(factory=dict)
    """The `[measures]` table: by the name of what a dispatcher may do, true or its options."""
    barriers: tuple[Barrier, ...] = ()
    """The stretches that failures block, for passengers who may take another route."""
    service: Service | None = field(default=None, repr=False)
    """The changed service that is run, or None for the planned one."""
    timetable: "Scenario | None" = field(default=None, repr=False)
    """With a changed `service`, the scenario as planned."""
    longest: Mapping[int, int] = field(factory=dict)
    """By a failure's place in `failures`, the most seconds that it may last, if that is given."""
    guesses: tuple[str, ...] = field(default=(), eq=False, repr=False)
    """How the readers understood their files, such as which column they took for what."""
    source: Mapping[str, Any] = field(factory=dict, eq=False, repr=False)
    """The tables that it was read from, with full paths. `evolve` does not change them."""
    aliases: Mapping[str, str] = field(factory=dict, eq=False, repr=False)
    """The ids of trips that became part of another train, each with that train's id."""
    record_options: Mapping[str, Any] = field(factory=dict, eq=False, repr=False)
    """How `read_records` reads this line's records: the options of the `observed` table."""
    record: MatchedRecord | None = field(default=None, repr=False)
    """What the trains really did. `with_record` sets it, together with `observed`."""
    learnt: Learnt | None = field(default=None, repr=False)
    """The times that trains usually take, which count in place of the timetable's."""
    working: Working | None = field(default=None, eq=False, repr=False)
    """In a plan's scenario, how `learnt` and `record` have changed the `trains`, if they have."""

    # The clock

    def span(self, failure: Any) -> tuple[int, int]:
        """When a failure starts and ends, in seconds of the day."""
        if hasattr(failure, "span"):
            start, end = failure.span(self.timetable or self)
            return start, end
        return failure.start, failure.start + failure.duration

    @property
    def repairs(self) -> tuple[int, ...]:
        """When each failure ends, in seconds of the day."""
        return tuple(self.span(failure)[1] for failure in self.failures)

    @cached_property
    def now(self) -> int:
        """The moment up to which events have happened: by default, the first failure's start."""
        if self.history:
            return self.history.now
        if self.given_now is not None:
            return self.given_now
        if self.failures:
            return min(self.span(failure)[0] for failure in self.failures)
        return self.events.first_time - 1

    @cached_property
    def control_window(self) -> tuple[int, int]:
        """When gate control starts and ends. With no `control.end`, a plan may prolong it."""
        return self._control_start(), self._control_end()

    def _control_start(self) -> int:
        if self.history and self.history.control_start is not None:
            return self.history.control_start
        if self.control.start is not None:
            return self.control.start
        is_whole_day = not self.failures and self.now == self.events.first_time - 1
        return self.events.first_time if is_whole_day else self.now

    def _control_end(self) -> int:
        if self.control.end is not None:
            return self.control.end
        if self.failures:
            return max(self.repairs) + CONTROL_AFTER_REPAIR
        return self.events.last_time

    # Trains and their events

    def train(self, id: str) -> Train:
        """The train with all the stops that are run under this id, by whichever vehicles."""
        return self._trains_by_id[id]

    @cached_property
    def _trains_by_id(self) -> Mapping[str, Train]:
        trains: dict[str, Train] = {}
        for run in self.trains:
            earlier = trains.get(run.id)
            trains[run.id] = evolve(earlier, stops=earlier.stops + run.stops) if earlier else run
        return trains

    @cached_property
    def trips(self) -> Mapping[str, Train]:
        """The planned trips by id, whether they are run or not."""
        return {trip.id: trip for trip in (self.timetable or self).trains}

    @cached_property
    def planned(self) -> Times:
        """The planned time of every event that is run, each train's in running order."""
        return self.events.times(self.events.planned)

    @property
    def expected(self) -> Times:
        """Rough times that put the trains in order: the service's, the record's, or the planned."""
        if self.service:
            return self.service.expected
        if self.working and self.working.expected:
            return self.working.expected
        return self.planned

    @cached_property
    def events(self) -> Events:
        """The events of `trains`, numbered for use in arrays."""
        return Events(self.trains, added=self._trains_by_id.keys() - self.trips.keys())

    @cached_property
    def stops(self) -> Stops:
        """The stops of `trains`, numbered for use in arrays."""
        return Stops(self.line, self.trains)

    @cached_property
    def least_dwells(self) -> Indices:
        """(stops,), in seconds: the platform's learnt dwell, or else the station's `min_dwell`."""
        learnt = self.learnt.dwells if self.learnt else {}
        return self.stops.at_platforms(learnt, lambda station: station.min_dwell)

    @cached_property
    def least_gaps(self) -> Indices:
        """(stops,), in seconds: the platform's learnt gap, or else its `min_platform_gap`."""
        learnt = self.learnt.gaps if self.learnt else {}
        return self.stops.at_platforms(learnt, lambda station: station.min_platform_gap)

    @cached_property
    def laps(self) -> Sequence[Lap]:
        """On a ring, each train that goes on as another with people aboard, and that other."""
        if not self.line.is_ring:
            return ()
        if self.service:
            return service_laps(self.service)
        return linked_laps(self.trains) if self.working else planned_laps(self.trains)

    # A changed service

    def running(self, service: Service) -> "Scenario":
        """This scenario with another service. Each run's `block` is its vehicle.

        In `trains`, a stop that is run through has no `pickup` and no `drop_off`.
        """
        duties = {
            vehicle: tuple(driven_by(run, vehicle) for run in runs)
            for vehicle, runs in service.duties.items()
        }
        service = evolve(service, duties=duties)
        # The runs keep the order of their trips, and added trains come last.
        place = {id: place for place, id in enumerate(self.trips)}
        runs = sorted(
            chain(*duties.values()),
            key=lambda run: (place.get(run.id, len(place)), run.stops[0].arrival),
        )
        if service.opposite or service.passed:
            arrivals = {event for run in runs for event in run.events[::2]}
            service = evolve(
                service, opposite=service.opposite & arrivals, passed=service.passed & arrivals
            )
            runs = [running_through(run, service.passed) for run in runs]
        return evolve(self, trains=tuple(runs), service=service, timetable=self.timetable or self)

    @cached_property
    def cancelled(self) -> Mapping[str, tuple[Stop, ...]]:
        """By the id of each trip that has any, the planned stops that are not run."""
        if not self.timetable:
            return {}
        cancelled = {}
        for trip in self.timetable.trains:
            run = self._trains_by_id.get(trip.id)
            stops_run = run.stops if run else ()
            if len(stops_run) != len(trip.stops):
                calls = {(stop.station, stop.again) for stop in stops_run}
                missed = (stop for stop in trip.stops if (stop.station, stop.again) not in calls)
                cancelled[trip.id] = tuple(missed)
        return cancelled

    @cached_property
    def not_reached(self) -> Mapping[str, tuple[Stop, ...]]:
        """By trip, the `cancelled` stops, and each stop at which it starts again after a cut.

        A trip that is turned at C and starts again at the next station, D, has no cancelled stop,
        yet no train takes it from C to D.
        """
        by_trip = {id: list(stops) for id, stops in self.cancelled.items()}
        for before, after in pairwise(self.trains):
            if before.id == after.id:
                by_trip.setdefault(after.id, []).append(after.stops[0])
        return {
            id: tuple(sorted(stops, key=lambda stop: stop.departure))
            for id, stops in by_trip.items()
        }

    @cached_property
    def last_change(self) -> int:
        """When the last stop that is `not_reached` was due, or an added train is; else 0."""
        added = (train.stops for train in self.trains if train.id not in self.trips)
        changed = (*self.not_reached.values(), *added)
        return max((stops[-1].departure for stops in changed), default=0)

    @cached_property
    def spares_sent_out(self) -> frozenset[Event]:
        """The first departure of each spare vehicle that starts its day as an added train."""
        if not self.service:
            return frozenset()
        first_runs = (runs[0] for runs in self.service.duties.values() if runs)
        return frozenset(run.events[1] for run in first_runs if run.id not in self.trips)

    # Running on the other direction's track

    @cached_property
    def crossings(self) -> Sequence[Crossing]:
        """The events of each run on the other track, from crossover to crossover."""
        if not self.service or not self.service.opposite:
            return ()
        return tuple(crossings(self.service.opposite, self.events, self.stops, self.laps))

    def track(self, train: Train, event: Event) -> int:
        """The direction whose track a train comes in on (at an arrival), or leaves by."""
        return -train.direction if event in self._events_on_other_track else train.direction

    def at_other_platform(self, train: Train, station: str) -> bool:
        """Whether a train calls at the platform of the other direction."""
        return train.arrival(station) in self._arrivals_at_other_platforms

    @cached_property
    def _events_on_other_track(self) -> set[Event]:
        return set(chain(*self.crossings))

    @cached_property
    def _arrivals_at_other_platforms(self) -> set[Event]:
        return {arrival for crossing in self.crossings for arrival in crossing[1:-1:2]}

    # Which train follows which

    @cached_property
    def platforms(self) -> Mapping[Platform, tuple[Train, ...]]:
        """The trains at each station and direction, in the order in which they are to leave.

        A train that ends a lap is there a second time, without its first stop.
        """
        queues = self.stops_by_platform
        return {platform: self._trains_in(queue) for platform, queue in queues.items()}

    @cached_property
    def tracks(self) -> Mapping[Platform, tuple[tuple[Train, ...], ...]]:
        """`platforms`, each divided into the queues of trains that share a track."""
        return {
            platform: tuple(map(self._trains_in, queues))
            for platform, queues in self.stops_by_track.items()
        }

    @cached_property
    def stops_by_platform(self) -> Mapping[Platform, Indices]:
        """`platforms`, with the numbers of the stops in place of their trains."""
        is_as_planned = not (self.service or self.working)
        times = self.events.planned if is_as_planned else self.events.array(self.expected)
        return platform_queues.queues_by_platform(self.line, self.trains, self.stops, times)

    @cached_property
    def stops_by_track(self) -> Mapping[Platform, tuple[Indices, ...]]:
        """`tracks`, with the numbers of the stops in place of their trains."""
        is_at_other_platform = np.zeros(len(self.stops.train), dtype=bool)
        for arrival in self._arrivals_at_other_platforms:
            is_at_other_platform[self.events.number[arrival] // 2] = True
        return {
            platform: platform_queues.split_off_other_platform(
                self._split_by_track(platform, queue), is_at_other_platform
            )
            for platform, queue in self.stops_by_platform.items()
        }

    @cached_property
    def successive_stops(self) -> tuple[Indices, Indices]:
        """Two arrays of stop numbers: each leader, and the stop that follows it on its track."""
        return platform_queues.leaders_and_followers(chain(*self.stops_by_track.values()))

    @cached_property
    def trips_by_track(self) -> Mapping[Platform, Sequence[set[str]]]:
        """At each platform that the timetable shows to have several tracks, the trips on each."""
        if self.timetable:
            return self.timetable.trips_by_track
        if self.line.is_ring:
            return {}
        return shared_tracks(self.line, self.trains, self.platforms)

    @cached_property
    def coupled_events(self) -> Mapping[Event, list[Event]]:
        """For each event of a portion of a coupled train, the same event of the other portions."""
        if self.timetable:
            return self.timetable.coupled_events
        if self.constraints.get("coupled-portions") is False:
            return {}
        return coupled_events(self.stops, self.events, self.successive_stops)

    def _split_by_track(self, platform: Platform, queue: Indices) -> tuple[Indices, ...]:
        if self.line.is_ring:
            return platform_queues.split_on_ring(queue, self.stops)
        if platform not in self.trips_by_track:
            return (queue,)
        ids = [train.id for train in self._trains_in(queue)]
        return platform_queues.split_by_track(queue, ids, self.trips_by_track[platform], self.trips)

    def _trains_in(self, queue: Indices) -> tuple[Train, ...]:
        return platform_queues.trains_in(queue, self.line, self.trains, self.stops)
