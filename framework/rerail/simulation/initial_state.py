"""The line as it stands now: what has been run, and where each vehicle is."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from rerail.data.timetable import Train
from rerail.errors import NoPlanError
from rerail.simulation.planned_day import single_sections, stations_of, trips_of
from rerail.simulation.records import (
    CALL,
    GONE,
    JOINING,
    LEFT,
    NEVER,
    NONE,
    RUNNING,
    STANDING,
    TALLY,
    TRACK,
    TURN,
    VEHICLE,
    Records,
    Rules,
    State,
    blank,
)
from rerail.trains.fleet import Fleet
from rerail.trains.graph import EventGraph
from rerail.trains.repairs import repairs_ahead

MOST_EXTRAS = 100


class InitialState:
    """The `state` from which every simulation starts.

    `planned` is the graph of the planned trips, and `run` that of the service in force. `names` are
    the vehicles', `extras` has the id of each extra train that has set out by its first call, and
    `spares` the vehicles that each station can still send out.
    """

    def __init__(self, planned: EventGraph, run: EventGraph, fleet: Fleet, rules: Rules) -> None:
        self._scenario, self._fleet, self._stops = planned.scenario, fleet, rules.stops
        self._past, self._now = run.past, planned.scenario.now
        self._service = run.scenario.service or fleet.planned
        self._lap_ends = {before.events[-1] for before, _ in run.scenario.laps}
        self._trip_number = {trip.id: at for at, trip in enumerate(self._scenario.trains)}
        self._trips = trips_of(planned, fleet)
        self._stations = stations_of(planned, fleet, rules)
        self._longest = int((self._trips["last"] - self._trips["first"]).max()) + 1
        self._next_extra = len(rules.stops)
        self._calls = self._blank_calls(run)
        self._times = np.full(2 * len(self._calls) + 2, NONE)
        self.passed = [arrival for arrival in self._service.passed if arrival in self._past]
        self.names: list[str] = []
        self.extras: dict[int, str] = {}
        self.spares: dict[str, list[int]] = {}

        for id, stops in run.scenario.cancelled.items():
            if stops[0] == self._scenario.train(id).stops[0] and stops[0].arrival <= self._now:
                self._trips["deadline"][self._trip_number[id]] = 0
        self.state = self._state(self._vehicles())

    def _blank_calls(self, run: EventGraph) -> Records:
        added = sum(len(t.stops) for t in run.scenario.trains if t.id not in self._trip_number)
        count = len(self._stops) + added + MOST_EXTRAS * self._longest
        soonest = self._now + 1
        calls = blank(CALL, count, earliest_arrival=soonest, earliest_departure=soonest)
        calls["ahead"] = calls["leader"] = calls["run"] = calls["lap_before"] = NONE
        planned = calls[: len(self._stops)]
        planned["stop"] = np.arange(len(planned))
        planned["earliest_arrival"] = np.maximum(self._stops["arrival"], soonest)
        planned["earliest_departure"] = np.maximum(self._stops["departure"], soonest)
        return calls

    def _vehicles(self) -> Records:
        """Those that have set out, the foremost first; then those to come, and the spares."""
        duties = self._service.duties.items()
        begun = {name: [r for r in runs if r.events[0] in self._past] for name, runs in duties}
        begun = {name: runs for name, runs in begun.items() if runs}
        coming = {n: runs[0] for n, runs in self._fleet.planned.duties.items() if n not in begun}
        spares = self._spares([*(runs[0] for runs in begun.values()), *coming.values()])
        vehicles = blank(VEHICLE, len(begun) + len(coming) + len(spares), wakes=self._now + 1)
        for key in "forced_end", "finished", "duty", "spare":
            vehicles[key] = NONE
        for name in sorted(begun, key=lambda name: self._last_departure(begun[name][-1])):
            self._retrace(vehicles[len(self.names)], begun[name])
            self.names.append(name)
        for name, trip in coming.items():
            self._join(vehicles[len(self.names)], trip.stops[0].station, trip.stops[0].arrival)
            vehicles["duty"][len(self.names)] = self._trip_number[trip.id]
            if trip.run_before:
                vehicles["station"][len(self.names)] = NONE
            self.names.append(name)
        for station, ready in spares:
            self._join(vehicles[len(self.names)], station, ready)
            vehicles["wakes"][len(self.names)] = NEVER
            self.spares.setdefault(station, []).append(len(self.names))
            self.names.append("")
        self._settle_in(vehicles)
        return vehicles

    def _last_departure(self, run: Train) -> int:
        return max(self._past.get(event, 0) for event in run.events[1::2])

    def _spares(self, first_runs: Sequence[Train]) -> list[tuple[str, int]]:
        """Where each that is left stands, and when it is ready. One that was called is as then."""
        used = Counter(run.stops[0].station for run in first_runs)
        used.subtract(runs[0].stops[0].station for runs in self._fleet.planned.duties.values())
        called = [
            (runs[0].stops[0].station, self._service.expected[runs[0].events[0]])
            for name, runs in self._service.duties.items()
            if runs and name not in self._fleet.planned.duties
            if runs[0].events[0] not in self._past
        ]
        spares = []
        for station in self._scenario.line.stations:
            left = min(station.spare_trains - used[station.id], MOST_EXTRAS)
            ready = [time for id, time in called if id == station.id]
            ready += [self._now + station.spare_ready] * left
            spares += [(station.id, time) for time in sorted(ready)[: max(left, 0)]]
        return spares

    def _join(self, vehicle: Records, station: str, time: int) -> None:
        vehicle["stage"], vehicle["station"] = JOINING, self._scenario.line.position[station]
        vehicle["came"] = vehicle["wakes"] = max(time, self._now + 1)

    def _retrace(self, vehicle: Records, runs: Sequence[Train]) -> None:
        """Enter the calls that a vehicle has made, and where it is."""
        for run in runs:
            first = self._first_call(run)
            last = first + len(run.stops) - 1
            times = [self._past.get(event, NONE) for event in run.events]
            if run is not runs[-1]:  # Some timetables have a vehicle on two trips for a moment.
                times = [self._past.get(e, self._service.expected[e]) for e in run.events]
            made = times.index(NONE) if NONE in times else len(times)
            self._times[2 * first : 2 * first + made] = times[:made]
            self._calls["progress"][first : first + made // 2] = LEFT
            reached = self._calls[first : first + min(made // 2 + 1, len(run.stops))]
            reached["run"], reached["vehicle"] = first, len(self.names)
            self._keep_to_the_other_track(run, first, made)
            is_over = made == len(times)
            self._calls["ends_run"][last] = is_over and run.events[-1] not in self._lap_ends
            if run.id in self._trip_number:
                self._enter_trip(run, last, is_over)
        at = first + min(made // 2, len(run.stops) - 1)
        vehicle["call"] = at
        if is_over:
            self._stand(vehicle, run, times)
            return
        vehicle["stage"] = RUNNING
        self._calls["has_arrived"][at] = made % 2
        if run.events[-2] in self._past or self._is_taken_over(run):
            vehicle["forced_end"] = last

    def _keep_to_the_other_track(self, run: Train, first: int, made: int) -> None:
        """A train that has crossed over stays there until it crosses back."""
        has_crossed = False
        for at, arrival in enumerate(run.events[::2] if self._service.opposite else ()):
            has_crossed = arrival in self._service.opposite and (has_crossed or 2 * at <= made)
            self._calls["is_opposite"][first + at] = has_crossed

    def _first_call(self, run: Train) -> int:
        if run.id in self._trip_number:
            return self._scenario.events.number[run.events[0]] // 2
        first, model = self._next_extra, self._model(run)
        beyond = self._trips["last"][self._stops["trip"][model]] + 1
        self._next_extra += beyond - model
        self._calls["stop"][first : self._next_extra] = np.arange(model, beyond)
        self.extras[first] = run.id
        return first

    def _model(self, run: Train) -> int:
        """The first stop of a planned trip that calls where an extra train does, and is to come."""
        wanted = [self._scenario.line.position[stop.station] for stop in run.stops]
        stops = self._stops
        starts = np.flatnonzero(stops["station"][: len(stops) - len(wanted) + 1] == wanted[0])
        ahead = stops[starts[:, None] + np.arange(len(wanted))]
        fits = (ahead["station"] == wanted).all(axis=1) & ~ahead["is_last"][:, :-1].any(axis=1)
        if not fits.any():
            raise NoPlanError(f"No planned trip calls where the extra train {run.id} does.")
        starts = starts[fits]
        ends = stops["station"][self._trips["last"][stops["trip"][starts]]]
        due, is_yard = stops["arrival"][starts] - self._now, self._stations["is_yard"][ends]
        return int(starts[np.lexsort((np.abs(due), due <= 0, is_yard == 0))[0]])

    def _enter_trip(self, run: Train, last: int, is_over: bool) -> None:
        trip = self._trips[self._trip_number[run.id]]
        trip["is_begun"] = True
        if not self._is_taken_over(run):
            trip["open_from"] = last + 1
            trip["driver"] = NONE if is_over else len(self.names)

    def _is_taken_over(self, run: Train) -> bool:
        """Whether another vehicle has begun a later part of the same trip."""
        trip = self._scenario.trips.get(run.id, run)
        if len(trip.stops) == len(run.stops):
            return False
        later = trip.events[trip.events.index(run.events[-1]) + 1 :]
        return any(event in self._past for event in later)

    def _stand(self, vehicle: Records, run: Train, times: Sequence[int]) -> None:
        trip = self._scenario.trips.get(run.id)
        is_whole = trip is not None and trip.stops[-1] == run.stops[-1]
        vehicle["stage"] = STANDING
        vehicle["station"] = self._scenario.line.position[run.stops[-1].station]
        vehicle["came"], vehicle["cleared"] = times[-2:]
        if not is_whole:
            return
        vehicle["finished"] = self._trip_number[run.id]
        vehicle["duty"] = self._trips["after"][vehicle["finished"]]
        successor = self._fleet.successors.get(run.id)
        if successor is None:
            vehicle["stage"], vehicle["wakes"] = GONE, NEVER
        elif run.run_after or successor.stops[0].station != run.stops[-1].station:
            vehicle["station"] = NONE

    def _settle_in(self, vehicles: Records) -> None:
        """Those between two runs take up room, and wait for their trips."""
        for number, vehicle in enumerate(vehicles):
            if vehicle["duty"] != NONE and self._trips["is_begun"][vehicle["duty"]]:
                vehicle["duty"] = NONE
            if vehicle["duty"] != NONE:
                self._trips["owner"][vehicle["duty"]] = number
            if vehicle["stage"] == STANDING and vehicle["station"] != NONE:
                self._stations["standing"][vehicle["station"]] += 1

    def _state(self, vehicles: Records) -> State:
        scenario, stops = self._scenario, self._stops
        made = np.flatnonzero(self._calls["progress"] == LEFT)
        made_stops = stops[self._calls["stop"][made]]
        in_turn = np.lexsort((made_stops["rank"], self._times[2 * made + 1]))
        tracks = blank(TRACK, 2 * (stops["track"].max() + 1), last=NONE, occupant=NONE, newest=NONE)
        is_beside = self._calls["is_opposite"][made] & self._calls["is_opposite"][made + 1]
        track = made_stops["track"] + is_beside * len(tracks) // 2
        tracks["last"][track[in_turn]] = made[in_turn]
        stretches, stretch_of = single_sections(scenario)
        log = np.zeros(len(self._calls), np.int64)
        log[: len(made)] = made[in_turn]
        tally = blank(
            TALLY,
            1,
            now=self._now,
            clock=self._now + 1,
            last_planned=stops["departure"].max(),
            longest_trip=self._longest,
            last_repair=max(repairs_ahead(scenario), default=0),
            quiet_from=max(scenario.repairs, default=0),
            logged=len(made),
            next_extra=self._next_extra,
            is_ring=scenario.line.is_ring,
        )
        return State(
            trips=self._trips,
            stations=self._stations,
            tracks=tracks,
            sections=np.full(2 * (stops["section"].max() + 1), NONE),
            vehicles=vehicles,
            calls=self._calls,
            times=self._times,
            turns=blank(TURN, 0),
            turned_trips=np.zeros((0, len(self._trips)), bool),
            stretches=stretches,
            stretch_of=stretch_of,
            effects=np.zeros(1, np.int64),
            log=log,
            tally=tally,
        )
