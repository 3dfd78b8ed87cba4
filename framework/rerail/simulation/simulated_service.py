"""Turning a simulated day into a `Service`: which vehicle runs what, for the whole day."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import count

import numpy as np
from attrs import evolve

from rerail.data.service import Service
from rerail.data.timetable import Event, Train
from rerail.simulation.records import LEFT, NONE, RUNNING, UNMADE
from rerail.simulation.simulator import SimulatedDay


def service_of(day: SimulatedDay) -> Service:
    """The service's `expected` times are the simulated ones, and the planned ones after those."""
    return _ServiceBuilder(day).build()


class _ServiceBuilder:
    def __init__(self, day: SimulatedDay) -> None:
        self._day = day
        self._state = day.state
        self._simulator = day.simulator
        self._scenario = day.simulator.scenario
        self._stops = day.simulator.rules.stops
        self._new_extra_ids = self._unused_names("Extra", self._scenario.trips)

        calls = day.state.calls
        run_starts = calls["run_start"][calls["progress"] == LEFT]
        self._calls_left = np.bincount(run_starts, minlength=len(calls))
        """(calls,). For the first call of each run, how many calls of the run have been left."""

        self._expected = dict(self._scenario.planned)
        late = np.flatnonzero(day.delays)
        for event_no, time in zip(late.tolist(), day.state.times[late].tolist(), strict=True):
            self._expected[self._scenario.events.listed[event_no]] = time

    def build(self) -> Service:
        calls = self._state.calls
        runs_by_vehicle: dict[int, list[Train]] = defaultdict(list)
        opposite: list[Event] = []
        for first_call in self._run_starts():
            is_extra = first_call >= len(self._stops)
            run = self._extra_train(first_call) if is_extra else self._part_of_trip(first_call)
            runs_by_vehicle[int(calls["vehicle"][first_call])].append(run)
            is_opposite = calls["is_opposite"][first_call : first_call + len(run.stops)]
            opposite += [run.events[2 * place] for place in np.flatnonzero(is_opposite)]

        initial = self._simulator.initial
        spare_names = self._unused_names("Spare", self._simulator.vehicle_names_in_use)
        duties = {}
        for vehicle_no, name in enumerate(initial.vehicle_names):
            duty = (*runs_by_vehicle[vehicle_no], *self._rest_of_duty(vehicle_no))
            if duty:
                duties[name or next(spare_names)] = duty
        return Service(duties, self._expected, opposite, initial.passed)

    def _run_starts(self) -> list[int]:
        """The first call of each run that has begun, in the order of their departures."""
        calls = self._state.calls
        is_start = (calls["run_start"] == np.arange(len(calls))) & (calls["progress"] != UNMADE)
        starts = np.flatnonzero(is_start)
        by_departure = np.argsort(self._state.times[2 * starts + 1], kind="stable")
        return [int(start) for start in starts[by_departure]]

    def _part_of_trip(self, first_call: int) -> Train:
        """A run that is still under way when the simulation stops goes on to its trip's end."""
        calls = self._state.calls
        trip_no = int(self._stops["trip"][first_call])
        trip = self._scenario.trains[trip_no]
        stops = trip.stops[first_call - self._state.trips["first_stop"][trip_no] :]
        vehicle = self._state.vehicles[calls["vehicle"][first_call]]
        is_under_way = (
            vehicle["stage"] == RUNNING and calls["run_start"][vehicle["call"]] == first_call
        )
        if not is_under_way:
            stops = stops[: self._calls_left[first_call]]
        return trip if len(stops) == len(trip.stops) else evolve(trip, stops=stops)

    def _extra_train(self, first_call: int) -> Train:
        """An extra has no planned times, so it gets the latest that it never runs ahead of."""
        id = self._simulator.initial.extra_ids.get(first_call) or next(self._new_extra_ids)
        beyond = first_call + self._calls_left[first_call]
        station_numbers = self._stops["station"][self._state.calls["stop"][first_call:beyond]]
        stations = [self._scenario.line.stations[no].id for no in station_numbers]
        times = self._state.times[2 * first_call : 2 * beyond]

        fleet = self._simulator.fleet
        from_midnight = fleet.added(id, stations, 0)
        self._expected.update(zip(from_midnight.events, times.tolist(), strict=True))
        offsets = [time for stop in from_midnight.stops for time in (stop.arrival, stop.departure)]
        return fleet.added(id, stations, int((times - offsets).min()))

    def _rest_of_duty(self, vehicle_no: int) -> Iterator[Train]:
        """The trips that a vehicle has yet to begin when the simulation stops."""
        trips = self._state.trips
        vehicle = self._state.vehicles[vehicle_no]
        trip_no = vehicle["next_trip"]
        if vehicle["stage"] == RUNNING:
            trip_no = trips["next_trip"][self._stops["trip"][vehicle["call"]]]
        while trip_no != NONE:
            if trips["is_begun"][trip_no] or trips["deadline"][trip_no] < self._day.clock:
                return
            yield self._scenario.trains[trip_no]
            trip_no = trips["next_trip"][trip_no]

    def _unused_names(self, word: str, in_use: Collection[str]) -> Iterator[str]:
        """For example "Extra 1", "Extra 2" and so on."""
        extra_ids = self._simulator.initial.extra_ids.values()
        for number in count(1):
            name = f"{word} {number}"
            if name not in in_use and name not in extra_ids:
                yield name
