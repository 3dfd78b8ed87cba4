"""Checking a changed service for what no timing can mend.

The event graph says when each run can take place. It takes the runs themselves on trust, so these
checks come first: that vehicles do not appear, vanish or jump, that the past is not undone, and
that each kind of change is one that the scenario's measures allow.
"""

from collections.abc import Collection, Iterator
from itertools import pairwise

from attrs import frozen

from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event, Times, Train
from rerail.data.violation import Violation
from rerail.trains import duties
from rerail.trains.fleet import Fleet
from rerail.trains.overtaking import passings
from rerail.trains.run_check import RunEnd, malformed_runs, vehicle_violation

NOT_ALLOWED = "which the scenario does not allow"


@frozen
class ServiceCheck:
    """The checks of one changed service."""

    scenario: Scenario
    """The scenario that runs the service, so that its `trains` are the runs."""
    service: Service
    fleet: Fleet
    past: Times
    """The events that have happened, under the service that was in force until now."""
    allowed: Collection[str]
    """The kinds of change that the scenario's measures permit, such as "short-turn"."""

    def violations(self) -> list[Violation]:
        """All that is wrong with the service. Malformed runs hide the rest, which assume none."""
        if malformed := list(malformed_runs(self.scenario)):
            return malformed
        return [
            *self._past_stops_are_run(),
            *self._cancellations_are_allowed(),
            *self._added_and_short_runs_are_allowed(),
            *self._last_trains_run(),
            *self._vehicles_reach_their_next_runs(),
            *self._no_vehicle_vanishes(),
            *self._begun_runs_keep_their_vehicles(),
            *self._no_vehicle_appears(),
            *self._no_train_overtakes(),
            *self._other_track_is_usable(),
            *self._running_through_is_allowed(),
            *self._past_tracks_and_stops_are_kept(),
        ]

    # Which stops are run

    def _cancellations_are_allowed(self) -> Iterator[Violation]:
        is_run = self._is_run
        for trip in self.scenario.trips.values():
            if trip.id in self.scenario.fixed_trains and not all(map(is_run, trip.events)):
                yield _about_trip("fixed-trains", trip, "a fixed train is cut short or cancelled")
            if not is_run(trip.events[0]) and "cancel" not in self.allowed:
                yield _about_trip("cancel", trip, "the scenario does not allow cancelling")

    def _added_and_short_runs_are_allowed(self) -> Iterator[Violation]:
        """A vehicle that has turned short may go back as an added train, and so may a spare."""
        if "short-turn" in self.allowed:
            return
        for run in self.scenario.trains:
            trip = self.scenario.trips.get(run.id)
            if trip is None:
                yield from self._needs("spare-train", run, "start", "runs an added train")
            elif run.stops[-1] != trip.stops[-1]:
                yield from self._needs("short-turn", run, "end", "ends its trip short")

    def _last_trains_run(self) -> Iterator[Violation]:
        """The day ends back on the timetable, so that nobody is left without a train."""
        events = self.scenario.events
        run_ends = {run.events[-1] for run in self.scenario.trains}
        passed = {events.listed[events.number[arrival] + 1] for arrival in self.service.passed}
        for departure in self.fleet.last_departures:
            if departure in run_ends or departure in passed or not self._is_run(departure):
                detail = "the last train of the day does not go on from here"
                yield Violation(
                    "last-train", detail, train=departure.train, station=departure.station
                )

    def _running_through_is_allowed(self) -> Iterator[Violation]:
        for arrival in sorted(self.service.passed):
            if "run-through" not in self.allowed:
                yield self._about_train("run-through", arrival, f"runs through, {NOT_ALLOWED}")
            if arrival.train in self.scenario.fixed_trains:
                yield self._about_train("fixed-trains", arrival, "is fixed, and runs through")

    # Where the vehicles are

    def _vehicles_reach_their_next_runs(self) -> Iterator[Violation]:
        running_on = duties.lap_starts(self.scenario.laps)
        for before, after in duties.successive_runs(self.service):
            if self.fleet.as_planned(before, after):
                continue
            here, there = before.stops[-1].station, after.stops[0].station
            if here != there or self._goes_beyond_line(before) or self._comes_from_beyond(after):
                what = f"ends here, and cannot reach the start of {after.id} at {there}"
                yield self._about_vehicle("vehicle", before, "end", what)
            elif not self.fleet.turns_at(here) and after.events[0] not in running_on:
                what = "turns where there is no turnback"
                yield self._about_vehicle("turnback", before, "end", what)

    def _no_vehicle_vanishes(self) -> Iterator[Violation]:
        """Away from the yards, no more vehicles end their day than the timetable has."""
        planned_runs = duties.last_runs(self.fleet.planned)
        for station, runs in duties.last_runs(self.service).items():
            planned_ends = {run.events[-1] for run in planned_runs.get(station, ())}
            if len(runs) <= len(planned_ends) or self.fleet.is_yard(station):
                continue
            what = "vanishes in the middle of the line"
            if planned_ends:
                what += (
                    f", where {len(runs)} end their day and the timetable has {len(planned_ends)}"
                )
            extra = next(run for run in runs if run.events[-1] not in planned_ends)
            yield self._about_vehicle("vehicle", extra, "end", what)

    def _no_vehicle_appears(self) -> Iterator[Violation]:
        """No more vehicles join the line at a station than the timetable and its spares provide."""
        planned_runs = duties.first_runs(self.fleet.planned)
        planned_starts = duties.duty_starts(self.fleet.planned)
        for station, runs in duties.first_runs(self.service).items():
            planned_count = len(planned_runs.get(station, ()))
            if len(runs) <= planned_count:
                continue
            extra = next((run for run in runs if run.events[0] not in planned_starts), runs[-1])
            spares = self.scenario.line.station(station).spare_trains
            available = planned_count + spares
            if len(runs) <= available:
                yield from self._needs("spare-train", extra, "start", "is a spare")
            else:
                rule = "spare-train" if spares else "vehicle"
                what = f"appears here, where {len(runs)} join the line out of {available}"
                yield self._about_vehicle(rule, extra, "start", what)

    # The track

    def _no_train_overtakes(self) -> Iterator[Violation]:
        """Two trains keep their order between stops that they share, unless planned otherwise."""
        for passing in passings(self.scenario):
            if passing not in self.fleet.passings:
                leader, follower, station, next_station = passing
                detail = f"passes {leader} on the way to {next_station}"
                yield Violation("overtaking", detail, train=follower, station=station)

    def _other_track_is_usable(self) -> Iterator[Violation]:
        """A train changes tracks at crossovers, and only where the line has a second track."""
        scenario, line = self.scenario, self.scenario.line
        rule = "single-track"
        starts = {run.events[0] for run in scenario.trains} - duties.lap_starts(scenario.laps)
        for arrival in sorted(self.service.opposite & starts):
            yield self._about_train(rule, arrival, "starts on the other track")
        for crossing in scenario.crossings:
            if rule not in self.allowed:
                yield self._about_train(rule, crossing[0], f"takes the other track, {NOT_ALLOWED}")
            for event in crossing[0], crossing[-1]:
                if not self.fleet.has_crossover(event.station):
                    what = "changes tracks where there is no crossover"
                    yield self._about_train(rule, event, what)
            for event, next_event in pairwise(crossing):
                for near, far in line.path(event.station, next_event.station):
                    if (far, near) not in line.sections or line.is_single_track(near, far):
                        what = f"finds no other track from {near} to {far}"
                        yield self._about_train(rule, event, what)

    # The past, which no arc reaches

    def _past_stops_are_run(self) -> Iterator[Violation]:
        for event, time in self.past.items():
            if not self._is_run(event):
                detail = f"{event}, which has happened and cannot be cancelled"
                yield Violation("past", detail, train=event.train, station=event.station, time=time)

    def _begun_runs_keep_their_vehicles(self) -> Iterator[Violation]:
        """A vehicle is known by the train that it ran before, as vehicles' names may change."""
        until_now = duties.previous_trains(self._service_until_now)
        from_now = duties.previous_trains(self.service)
        for run in self.scenario.trains:
            start = run.events[0]
            if start not in self.past:
                continue
            if start not in until_now or until_now[start] != from_now[start]:
                what = "is not the one that began this run"
                yield self._about_vehicle("past", run, "start", what)

    def _past_tracks_and_stops_are_kept(self) -> Iterator[Violation]:
        """A train keeps the track that it has taken, and the stop that it has made or passed."""
        events, until_now = self.scenario.events, self._service_until_now
        for arrival in sorted(filter(self._is_run, self.service.opposite ^ until_now.opposite)):
            number = events.number[arrival]
            has_run_before = not self.scenario.stops.is_first[number // 2]
            if has_run_before and events.listed[number - 1] in self.past:
                what = "has already set out on another track to here"
                yield self._about_train("past", arrival, what)
        for arrival in sorted(filter(self._is_run, self.service.passed ^ until_now.passed)):
            if arrival in self.past:
                done = "run through" if arrival in until_now.passed else "stopped"
                yield self._about_train("past", arrival, f"has already {done} here")

    # What the checks share

    @property
    def _service_until_now(self) -> Service:
        history = self.scenario.history
        return history.service if history and history.service else self.fleet.planned

    def _is_run(self, event: Event) -> bool:
        return event in self.scenario.events.number

    def _comes_from_beyond(self, run: Train) -> bool:
        """Whether a run starts somewhere beyond the line, which is a stretch of a longer route."""
        trip = self.scenario.trips.get(run.id, run)
        return run.stops[0] == trip.stops[0] and bool(trip.run_before)

    def _goes_beyond_line(self, run: Train) -> bool:
        trip = self.scenario.trips.get(run.id, run)
        return run.stops[-1] == trip.stops[-1] and bool(trip.run_after)

    def _needs(self, measure: str, run: Train, end: RunEnd, what: str) -> Iterator[Violation]:
        """A violation, unless the scenario allows the measure."""
        if measure not in self.allowed:
            yield self._about_vehicle(measure, run, end, f"{what}, {NOT_ALLOWED}")

    def _about_vehicle(self, rule: str, run: Train, end: RunEnd, what: str) -> Violation:
        return vehicle_violation(self.service, rule, run, end, what)

    def _about_train(self, rule: str, event: Event, what: str) -> Violation:
        detail, time = f"the train {what}", self.service.expected[event]
        return Violation(rule, detail, train=event.train, station=event.station, time=time)


def _about_trip(rule: str, trip: Train, detail: str) -> Violation:
    first = trip.stops[0]
    return Violation(rule, detail, train=trip.id, station=first.station, time=first.departure)
