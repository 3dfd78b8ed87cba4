"""Checking a changed service for what no timing can mend."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import chain, pairwise

from attrs import frozen

from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event, Times, Train
from rerail.data.violation import Violation
from rerail.trains.fleet import Fleet, passings
from rerail.trains.vehicle_rules import first_runs, lap_starts

NOT_ALLOWED = ", which the scenario does not allow"


@frozen
class ServiceCheck:
    """`scenario` runs the service. `allowed` are the kinds of change that its measures permit."""

    scenario: Scenario
    service: Service
    fleet: Fleet
    past: Times
    allowed: Collection[str]

    def violations(self) -> list[Violation]:
        """Malformed runs hide the rest."""
        checks = (
            self._trips,
            self._last_trains,
            self._duties,
            self._leaving,
            self._past_duties,
            self._joining,
            self._passing,
            self._other_track,
            self._running_through,
            self._past_stops,
        )
        return list(malformed_runs(self.scenario)) or [
            violation for check in checks for violation in check()
        ]

    def _trips(self) -> Iterator[Violation]:
        scenario, run = self.scenario, self.scenario.planned
        for event in (event for event in self.past if event not in run):
            detail = f"{event}, which has happened and cannot be cancelled"
            yield Violation("past", detail, 0, "", event.train, event.station, self.past[event])
        for trip in scenario.trips.values():
            if trip.id in scenario.fixed_trains and not all(e in run for e in trip.events):
                yield _cancelled("fixed-trains", trip, "a fixed train is cut short or cancelled")
            if trip.events[0] not in run and "cancel" not in self.allowed:
                yield _cancelled("cancel", trip, "the scenario does not allow cancelling")
        for train in scenario.trains:
            if train.id not in scenario.trips:
                if "short-turn" not in self.allowed:
                    yield from self._needing("spare-train", train, 0, "runs an added train")
            elif train.stops[-1] != scenario.trips[train.id].stops[-1]:
                yield from self._needing("short-turn", train, -1, "ends its trip short")

    def _last_trains(self) -> Iterator[Violation]:
        """The day ends back on the timetable, so that nobody is left without a train."""
        ends = {run.events[-1] for run in self.scenario.trains}
        events = self.scenario.events
        passed = {events.listed[events.number[arrival] + 1] for arrival in self.service.passed}
        for event in self.fleet.last_departures:
            if event in ends or event in passed or event not in self.scenario.planned:
                detail = "the last train of the day does not go on from here"
                yield Violation("last-train", detail, train=event.train, station=event.station)

    def _past_duties(self) -> Iterator[Violation]:
        """No rule times what is past, so a run that has begun keeps the vehicle that it had."""
        history = self.scenario.history
        earlier = _forerunners((history and history.service) or self.fleet.planned)
        now = _forerunners(self.service)
        for run in (run for run in self.scenario.trains if run.events[0] in self.past):
            if now[run.events[0]] != earlier.get(run.events[0], run.id):
                yield _at(self.scenario, "past", run, 0, "is not the one that began this run")

    def _duties(self) -> Iterator[Violation]:
        laps = lap_starts(self.scenario)
        for runs in filter(None, self.service.duties.values()):
            for before, after in pairwise(runs):
                here, there = before.stops[-1].station, after.stops[0].station
                if self.fleet.as_planned(before, after):
                    continue
                if here != there or self._outside(before, -1) or self._outside(after, 0):
                    detail = f"ends here, and cannot reach the start of {after.id} at {there}"
                    yield _at(self.scenario, "vehicle", before, -1, detail)
                elif not (self.fleet.turns_at(here) or after.events[0] in laps):
                    yield _at(
                        self.scenario, "turnback", before, -1, "turns where there is no turnback"
                    )

    def _leaving(self) -> Iterator[Violation]:
        """Away from the yards, no more vehicles end their day than the timetable has."""
        planned = _last_runs(self.fleet.planned)
        for id, runs in _last_runs(self.service).items():
            usual = {run.events[-1] for run in planned.get(id, ())}
            if len(runs) > len(usual) and not self.fleet.is_yard(id):
                extra = next(run for run in runs if run.events[-1] not in usual)
                count = f", where {len(runs)} end their day and the timetable has {len(usual)}"
                detail = "vanishes in the middle of the line" + (count if usual else "")
                yield _at(self.scenario, "vehicle", extra, -1, detail)

    def _joining(self) -> Iterator[Violation]:
        planned = first_runs(self.fleet.planned)
        for id, runs in first_runs(self.service).items():
            usual, spares = len(planned.get(id, ())), self.scenario.line.station(id).spare_trains
            if (more := len(runs) - usual) > spares:
                detail = f"appears here, where {len(runs)} join the line out of {usual + spares}"
                yield _at(
                    self.scenario,
                    "spare-train" if spares else "vehicle",
                    self._newcomer(runs),
                    0,
                    detail,
                )
            elif more > 0:
                yield from self._needing("spare-train", self._newcomer(runs), 0, "is a spare")

    def _passing(self) -> Iterator[Violation]:
        """Two trains keep their order between stops that they share, unless planned otherwise."""
        planned = self.fleet.passings
        for leader, follower, station, next_stop in passings(self.scenario):
            if (leader, follower, station, next_stop) not in planned:
                detail = f"passes {leader} on the way to {next_stop}"
                yield Violation("overtaking", detail, train=follower, station=station)

    def _other_track(self) -> Iterator[Violation]:
        scenario, line, rule = self.scenario, self.scenario.line, "single-track"
        firsts = {run.events[0] for run in scenario.trains} - lap_starts(scenario)
        for event in sorted(self.service.opposite & firsts):
            yield self._about(rule, event, "starts on the other track")
        for crossing in scenario.crossings:
            if rule not in self.allowed:
                yield self._about(rule, crossing[0], f"takes the other track{NOT_ALLOWED}")
            for event in crossing[0], crossing[-1]:
                if not self.fleet.has_crossover(event.station):
                    yield self._about(rule, event, "changes tracks where there is no crossover")
            for one, other in pairwise(crossing):
                for a, b in line.path(one.station, other.station):
                    if (b, a) not in line.sections or line.is_single_track(a, b):
                        yield self._about(rule, one, f"finds no other track from {a} to {b}")

    def _running_through(self) -> Iterator[Violation]:
        rule, fixed = "run-through", self.scenario.fixed_trains
        for event in sorted(self.service.passed):
            if rule not in self.allowed:
                yield self._about(rule, event, f"runs through{NOT_ALLOWED}")
            if event.train in fixed:
                yield self._about("fixed-trains", event, "is fixed, and runs through")

    def _past_stops(self) -> Iterator[Violation]:
        """A train keeps the track that it has taken, and the stop that it has made or passed."""
        history, events = self.scenario.history, self.scenario.events
        earlier = (history and history.service) or self.fleet.planned
        for event in sorted((self.service.opposite ^ earlier.opposite) & events.number.keys()):
            number = events.number[event]
            if (
                not self.scenario.stops.is_first[number // 2]
                and events.listed[number - 1] in self.past
            ):
                yield self._about("past", event, "has already set out on another track to here")
        for event in sorted((self.service.passed ^ earlier.passed) & events.number.keys()):
            if event in self.past:
                did = "run through" if event in earlier.passed else "stopped"
                yield self._about("past", event, f"has already {did} here")

    def _about(self, rule: str, event: Event, what: str) -> Violation:
        time = self.service.expected[event]
        return Violation(rule, f"the train {what}", 0, "", event.train, event.station, time)

    def _outside(self, run: Train, end: int) -> bool:
        """Whether the run comes from beyond the line (0), or goes on there (-1)."""
        trip = self.scenario.trips.get(run.id, run)
        return run.stops[end] == trip.stops[end] and bool((trip.run_before, trip.run_after)[end])

    def _newcomer(self, runs: list[Train]) -> Train:
        usual = {duty[0].events[0] for duty in self.fleet.planned.duties.values()}
        return next((run for run in runs if run.events[0] not in usual), runs[-1])

    def _needing(self, measure: str, run: Train, end: int, what: str) -> Iterator[Violation]:
        if measure not in self.allowed:
            yield _at(self.scenario, measure, run, end, what + NOT_ALLOWED)


def malformed_runs(scenario: Scenario) -> Iterator[Violation]:
    """Runs that are not runs at all."""
    trips, line = scenario.trips, scenario.line
    service = scenario.service or Service({}, {})
    for run in chain(*service.duties.values()):
        stops = trips[run.id].stops if run.id in trips else run.stops
        first = stops.index(run.stops[0]) if run.stops[0] in stops else len(stops)
        if len(run.stops) < 2:
            yield _at(scenario, "vehicle", run, 0, "appears here and vanishes again")
        elif run.stops != stops[first : first + len(run.stops)] or not (
            run.id in trips or line.runs_along(run)
        ):
            yield _at(scenario, "vehicle", run, 0, "does not follow its trip from stop to stop")
        for end in (end for end in (0, -1) if run.events[::2][end] in service.passed):
            yield _at(scenario, "run-through", run, end, "does not stop at an end of its run")
    for event, times in Counter(scenario.events.listed[::2]).items():
        if times > 1:
            detail = f"{times} vehicles run this stop"
            yield Violation("vehicle", detail, train=event.train, station=event.station)


def _at(scenario: Scenario, rule: str, run: Train, end: int, what: str) -> Violation:
    assert scenario.service is not None
    station, time = run.stops[end].station, scenario.service.expected[run.events[::2][end]]
    return Violation(rule, f"vehicle {run.block} {what}", 0, "", run.id, station, time)


def _last_runs(service: Service) -> dict[str, list[Train]]:
    """By station, the runs with which vehicles end their day there."""
    runs = defaultdict(list)
    for duty in filter(None, service.duties.values()):
        runs[duty[-1].stops[-1].station].append(duty[-1])
    return runs


def _forerunners(service: Service) -> dict[Event, str | None]:
    """By each run's first event, the train that its vehicle ran before."""
    return {
        run.events[0]: before.id if before else None
        for runs in service.duties.values()
        for before, run in pairwise([None, *runs])
        if run
    }


def _cancelled(rule: str, trip: Train, detail: str) -> Violation:
    return Violation(rule, detail, 0, "", trip.id, trip.stops[0].station, trip.stops[0].departure)
