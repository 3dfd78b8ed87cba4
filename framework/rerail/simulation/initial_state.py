"""The line as it stands now: which calls have been made, and where each vehicle is."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from rerail.data.arrays import Indices
from rerail.data.timetable import Train
from rerail.errors import NoPlanError
from rerail.simulation.planned_day import (
    permanent_stretches,
    station_records,
    trip_numbers,
    trip_records,
)
from rerail.simulation.records import (
    CALL,
    GONE,
    JOINING,
    LEFT,
    NEVER,
    NONE,
    RUNNING,
    SCALARS,
    STANDING,
    TRACK,
    TURN,
    VEHICLE,
    LineState,
    RecordArray,
    RuleTables,
    new_records,
)
from rerail.trains.fleet import Fleet
from rerail.trains.graph import EventGraph
from rerail.trains.repairs import repairs_ahead

MOST_EXTRAS = 100
"""The extra trains that the arrays have room for. More room makes each simulation's copy slower."""


class InitialState:
    """The `state` from which every simulation starts.

    `planned` is the graph of the planned trips, and `in_force` that of the service that has been
    run so far. The two differ only in a re-plan.
    """

    def __init__(
        self, planned: EventGraph, in_force: EventGraph, fleet: Fleet, rules: RuleTables
    ) -> None:
        self._scenario = planned.scenario
        self._now = planned.scenario.now
        self._fleet = fleet
        self._stops = rules.stops
        self._past = in_force.past
        self._service = in_force.scenario.service or fleet.planned
        self._lap_ends = {lap.events[-1] for lap, _ in in_force.scenario.laps}
        self._trip_numbers = trip_numbers(self._scenario)

        self._trips = trip_records(planned, fleet)
        self._stations = station_records(self._scenario, fleet, rules)
        self._longest_trip = int((self._trips["last_stop"] - self._trips["first_stop"]).max()) + 1
        self._next_extra_call = len(rules.stops)
        self._calls = self._unmade_calls(in_force)
        self._times = np.full(2 * len(self._calls) + 2, NONE)

        self.passed = [arrival for arrival in self._service.passed if arrival in self._past]
        """The past arrivals at which a train ran through without stopping."""
        self.vehicle_names: list[str] = []
        """By vehicle. A spare's name is empty until it is sent out."""
        self.extra_ids: dict[int, str] = {}
        """The id of each extra train that has set out, by its first call."""
        self.spares: dict[str, list[int]] = {}
        """The vehicles that can still be sent out as spares, by their station's id."""

        self._keep_past_cancellations(in_force)
        self.state = self._line_state(self._vehicles())

    def _unmade_calls(self, in_force: EventGraph) -> RecordArray:
        extras = (run for run in in_force.scenario.trains if run.id not in self._trip_numbers)
        extra_calls = sum(len(run.stops) for run in extras) + MOST_EXTRAS * self._longest_trip
        soonest = self._now + 1
        calls = new_records(
            CALL,
            len(self._stops) + extra_calls,
            run_start=NONE,
            ahead=NONE,
            leader=NONE,
            lap_before=NONE,
            earliest_arrival=soonest,
            earliest_departure=soonest,
        )
        planned = calls[: len(self._stops)]
        planned["stop"] = np.arange(len(planned))
        planned["earliest_arrival"] = np.maximum(self._stops["arrival"], soonest)
        planned["earliest_departure"] = np.maximum(self._stops["departure"], soonest)
        return calls

    def _keep_past_cancellations(self, in_force: EventGraph) -> None:
        """A trip stays cancelled if it was already due at its origin."""
        for id, stops in in_force.scenario.cancelled.items():
            if stops[0] == self._scenario.train(id).stops[0] and stops[0].arrival <= self._now:
                self._trips["deadline"][self._trip_numbers[id]] = 0

    def _vehicles(self) -> RecordArray:
        """Those that have set out, the foremost first; then those to come, and the spares."""
        begun = self._runs_begun()
        first_trips = {
            name: duty[0] for name, duty in self._fleet.planned.duties.items() if name not in begun
        }
        spares = self._spares_left([*(runs[0] for runs in begun.values()), *first_trips.values()])
        vehicles = new_records(
            VEHICLE,
            len(begun) + len(first_trips) + len(spares),
            wakes_at=self._now + 1,
            forced_end=NONE,
            finished_trip=NONE,
            next_trip=NONE,
            spare_order=NONE,
        )
        for name in sorted(begun, key=lambda name: self._last_departure(begun[name][-1])):
            vehicle_no = self._new_vehicle(name)
            self._retrace(vehicles[vehicle_no], vehicle_no, begun[name])
        for name, trip in first_trips.items():
            vehicle = vehicles[self._new_vehicle(name)]
            self._set_joining(vehicle, trip.stops[0].station, trip.stops[0].arrival)
            vehicle["next_trip"] = self._trip_numbers[trip.id]
            if trip.run_before:
                vehicle["station"] = NONE
        for station, ready in spares:
            vehicle_no = self._new_vehicle("")
            self._set_joining(vehicles[vehicle_no], station, ready)
            vehicles["wakes_at"][vehicle_no] = NEVER  # Only an order wakes a spare.
            self.spares.setdefault(station, []).append(vehicle_no)
        self._book_trips_and_turnbacks(vehicles)
        return vehicles

    def _new_vehicle(self, name: str) -> int:
        self.vehicle_names.append(name)
        return len(self.vehicle_names) - 1

    def _runs_begun(self) -> Mapping[str, Sequence[Train]]:
        """For each vehicle that has set out, by name: the runs that it has begun."""
        begun = {}
        for name, duty in self._service.duties.items():
            runs = [run for run in duty if run.events[0] in self._past]
            if runs:
                begun[name] = runs
        return begun

    def _last_departure(self, run: Train) -> int:
        return max(self._past.get(event, 0) for event in run.events[1::2])

    def _spares_left(self, first_runs: Sequence[Train]) -> list[tuple[str, int]]:
        """The station of each spare that has not set out, and the time at which it can be ready.

        `first_runs` has one run for each vehicle but those spares. A spare that the earlier plan
        has called already keeps the time that it was called for.
        """
        planned_duties = self._fleet.planned.duties
        sent_out = Counter(run.stops[0].station for run in first_runs)
        sent_out.subtract(duty[0].stops[0].station for duty in planned_duties.values())
        called = [
            duty[0].events[0]
            for name, duty in self._service.duties.items()
            if duty and name not in planned_duties and duty[0].events[0] not in self._past
        ]
        spares = []
        for station in self._scenario.line.stations:
            left = min(max(station.spare_trains - sent_out[station.id], 0), MOST_EXTRAS)
            times = [self._service.expected[e] for e in called if e.station == station.id]
            times += [self._now + station.spare_ready] * left
            spares += [(station.id, time) for time in sorted(times)[:left]]
        return spares

    def _set_joining(self, vehicle: RecordArray, station: str, time: int) -> None:
        vehicle["stage"] = JOINING
        vehicle["station"] = self._scenario.line.position[station]
        vehicle["arrived_at"] = max(time, self._now + 1)
        vehicle["wakes_at"] = vehicle["arrived_at"]

    def _retrace(self, vehicle: RecordArray, vehicle_no: int, runs: Sequence[Train]) -> None:
        """Enter the calls that a vehicle has made, and where it is."""
        *earlier_runs, run = runs
        for earlier in earlier_runs:
            # Some timetables have a vehicle on two trips for a moment. The first counts as over.
            times = [self._past.get(e, self._service.expected[e]) for e in earlier.events]
            self._enter_run(vehicle_no, earlier, times)

        times = []
        for event in run.events:
            if event not in self._past:
                break
            times.append(self._past[event])
        first_call = self._enter_run(vehicle_no, run, times)
        last_call = first_call + len(run.stops) - 1
        vehicle["call"] = min(first_call + len(times) // 2, last_call)
        if len(times) == len(run.events):
            self._set_standing(vehicle, run, times)
            return
        vehicle["stage"] = RUNNING
        self._calls["has_arrived"][vehicle["call"]] = len(times) % 2 == 1
        has_reached_the_end = run.events[-2] in self._past
        if has_reached_the_end or self._is_taken_over(run):
            vehicle["forced_end"] = last_call

    def _enter_run(self, vehicle_no: int, run: Train, times: Sequence[int]) -> int:
        """Enter a run whose first events took place at `times`. Returns its first call."""
        first_call = self._first_call(run)
        last_call = first_call + len(run.stops) - 1
        calls_left = len(times) // 2
        is_over = len(times) == len(run.events)

        self._times[2 * first_call : 2 * first_call + len(times)] = times
        self._calls["progress"][first_call : first_call + calls_left] = LEFT
        set_out_for = self._calls[first_call : min(first_call + calls_left, last_call) + 1]
        set_out_for["run_start"] = first_call
        set_out_for["vehicle"] = vehicle_no
        self._calls["ends_run"][last_call] = is_over and run.events[-1] not in self._lap_ends
        if self._service.opposite:
            self._keep_to_the_other_track(run, first_call, calls_left)

        if run.id in self._trip_numbers:
            trip = self._trips[self._trip_numbers[run.id]]
            trip["is_begun"] = True
            if not self._is_taken_over(run):
                trip["open_from"] = last_call + 1
                trip["running_vehicle"] = NONE if is_over else vehicle_no
        return first_call

    def _keep_to_the_other_track(self, run: Train, first_call: int, calls_left: int) -> None:
        """A train that has crossed over stays there until it crosses back."""
        has_crossed = False
        for place, arrival in enumerate(run.events[::2]):
            has_set_out = place <= calls_left
            has_crossed = arrival in self._service.opposite and (has_crossed or has_set_out)
            self._calls["is_opposite"][first_call + place] = has_crossed

    def _first_call(self, run: Train) -> int:
        """An extra train is given its calls here."""
        if run.id in self._trip_numbers:
            return self._scenario.events.number[run.events[0]] // 2
        template = self._template_stop(run)
        stops = np.arange(template, self._trips["last_stop"][self._stops["trip"][template]] + 1)
        first_call = self._next_extra_call
        self._next_extra_call += len(stops)
        self._calls["stop"][first_call : self._next_extra_call] = stops
        self.extra_ids[first_call] = run.id
        return first_call

    def _template_stop(self, extra: Train) -> int:
        """The stop from which a planned trip calls at the same stations as an extra train.

        The best trip ends at a yard. After that it is still to come, and after that nearest to now.
        """
        stops = self._stops
        stations = [self._scenario.line.position[stop.station] for stop in extra.stops]
        starts = np.flatnonzero(stops["station"][: len(stops) - len(stations) + 1] == stations[0])
        onward = stops[starts[:, None] + np.arange(len(stations))]  # (starts, stations)
        has_same_stations = (onward["station"] == stations).all(axis=1)
        ends_sooner = onward["is_last"][:, :-1].any(axis=1)
        starts = starts[has_same_stations & ~ends_sooner]
        if not len(starts):
            raise NoPlanError(f"No planned trip calls where the extra train {extra.id} does.")
        destinations = stops["station"][self._trips["last_stop"][stops["trip"][starts]]]
        lacks_a_yard = self._stations["is_yard"][destinations] == 0
        due_in = stops["arrival"][starts] - self._now
        return int(starts[np.lexsort((np.abs(due_in), due_in <= 0, lacks_a_yard))[0]])

    def _is_taken_over(self, run: Train) -> bool:
        """Whether another vehicle has begun a later part of the same trip."""
        trip = self._scenario.trips.get(run.id, run)
        if len(trip.stops) == len(run.stops):
            return False
        later_events = trip.events[trip.events.index(run.events[-1]) + 1 :]
        return any(event in self._past for event in later_events)

    def _set_standing(self, vehicle: RecordArray, last_run: Train, times: Sequence[int]) -> None:
        last_stop = last_run.stops[-1]
        vehicle["stage"] = STANDING
        vehicle["station"] = self._scenario.line.position[last_stop.station]
        vehicle["arrived_at"], vehicle["cleared_at"] = times[-2:]
        trip = self._scenario.trips.get(last_run.id)
        if trip is None or trip.stops[-1] != last_stop:
            return  # The run was an extra train or was turned short, so the vehicle has no duty.
        vehicle["finished_trip"] = self._trip_numbers[trip.id]
        vehicle["next_trip"] = self._trips["next_trip"][vehicle["finished_trip"]]
        successor = self._fleet.successors.get(trip.id)
        if successor is None:
            vehicle["stage"] = GONE
            vehicle["wakes_at"] = NEVER
        elif last_run.run_after or successor.stops[0].station != last_stop.station:
            vehicle["station"] = NONE

    def _book_trips_and_turnbacks(self, vehicles: RecordArray) -> None:
        """A vehicle between two runs waits for its next trip, and takes up room."""
        for vehicle_no, vehicle in enumerate(vehicles):
            if vehicle["next_trip"] != NONE and self._trips["is_begun"][vehicle["next_trip"]]:
                vehicle["next_trip"] = NONE
            if vehicle["next_trip"] != NONE:
                self._trips["waiting_vehicle"][vehicle["next_trip"]] = vehicle_no
            if vehicle["stage"] == STANDING and vehicle["station"] != NONE:
                self._stations["standing"][vehicle["station"]] += 1

    def _past_calls(self) -> Indices:
        """The calls that have been left, in the order in which they were."""
        made = np.flatnonzero(self._calls["progress"] == LEFT)
        ranks = self._stops["rank"][self._calls["stop"][made]]
        return np.asarray(made[np.lexsort((ranks, self._times[2 * made + 1]))])

    def _tracks(self, past_calls: Indices) -> RecordArray:
        count = self._stops["track"].max() + 1
        tracks = new_records(TRACK, 2 * count, last_call=NONE, occupant=NONE, newest_call=NONE)
        is_opposite = self._calls["is_opposite"]
        used_other_platform = is_opposite[past_calls] & is_opposite[past_calls + 1]
        usual_track = self._stops["track"][self._calls["stop"][past_calls]]
        track = np.where(used_other_platform, usual_track + count, usual_track)
        tracks["last_call"][track] = past_calls  # The last of each track's calls stays.
        return tracks

    def _line_state(self, vehicles: RecordArray) -> LineState:
        scenario = self._scenario
        past_calls = self._past_calls()
        call_log = np.zeros(len(self._calls), np.int64)
        call_log[: len(past_calls)] = past_calls
        stretches, stretch_of = permanent_stretches(scenario)
        scalars = new_records(
            SCALARS,
            1,
            now=self._now,
            clock=self._now + 1,
            last_departure=self._stops["departure"].max(),
            longest_trip=self._longest_trip,
            last_repair=max(repairs_ahead(scenario), default=0),
            quiet_from=max(scenario.repairs, default=0),
            log_length=len(past_calls),
            next_extra_call=self._next_extra_call,
            is_ring=scenario.line.is_ring,
        )
        return LineState(
            trips=self._trips,
            stations=self._stations,
            tracks=self._tracks(past_calls),
            last_over_section=np.full(2 * (self._stops["section"].max() + 1), NONE),
            vehicles=vehicles,
            calls=self._calls,
            times=self._times,
            turns=new_records(TURN, 0),
            turn_applies=np.zeros((0, len(self._trips)), bool),
            stretches=stretches,
            stretch_of=stretch_of,
            order_uses=np.zeros(1, np.int64),
            call_log=call_log,
            scalars=scalars,
        )
