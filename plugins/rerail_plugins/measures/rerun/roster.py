"""Giving each vehicle that is free its next trip."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from attrs import define, evolve, field

from rerail import Fleet, Line, Train
from rerail_plugins.measures.rerun.agenda import Agenda
from rerail_plugins.measures.rerun.policy import Policy
from rerail_plugins.measures.rerun.track import Track
from rerail_plugins.measures.rerun.trips import NOT_RUN, Opening, Trips
from rerail_plugins.measures.rerun.turning import Turning
from rerail_plugins.measures.rerun.vehicle import Vehicle


@define
class Roster:
    """It calls `set_off` with a vehicle, the number of its first stop, and when it is there."""

    _line: Line
    _fleet: Fleet
    _policy: Policy
    _agenda: Agenda
    _trips: Trips
    _track: Track
    _turning: Turning
    _set_off: Callable[[Vehicle, int, int], None]
    _idle: dict[str, list[Vehicle]] = field(factory=lambda: defaultdict(list))
    _due: dict[str, list[Opening]] = field(factory=lambda: defaultdict(list))
    _exits: dict[str, list[int]] = field(factory=lambda: defaultdict(list))

    def offer(self, opening: Opening) -> None:
        """A trip seeks a vehicle from when it is due until it would be too late."""
        if self._trips.is_open(opening):
            agenda = self._agenda
            agenda.at(opening.stop.arrival, self._fall_due, opening)
            agenda.at(max(self._trips.latest(opening), agenda.now), self._give_up, opening)

    def cut(self, trip: Train, last: int) -> None:
        """The rest of the trip is there for any vehicle that can reach it."""
        if self._trips.ends.get(trip.id) != last:
            self._trips.ends[trip.id] = last
            stations = {*self._policy.turns, *self._policy.spares, *self._fleet.termini}
            for at in range(max(last + 1, 1), len(trip.stops) - 1):
                if trip.stops[at].station in stations:
                    self.offer(Opening(trip, at))

    def end_run(self, vehicle: Vehicle, last: Opening, arrival: int) -> None:
        whole = last.at == len(last.trip.stops) - 1
        vehicle.successor = self._fleet.successors.get(last.trip.id) if whole else None
        vehicle.end_run(last.at, arrival)
        if not whole:
            self.cut(*last)

    def room_from(self, station: str) -> int:
        """When the turnback has room for another vehicle."""
        exits, room = self._exits[station], self._line.station(station).turnback
        return exits[-room] if room and len(exits) >= room else 0

    def stand(self, vehicle: Vehicle, leaves: int = 0) -> None:
        """A vehicle is free, and off the platform from when it `leaves`."""
        turning = self._turning
        if not self._has_turned(vehicle) or turning.may_stand(vehicle.station):
            station = vehicle.successor.stops[0].station if vehicle.successor else vehicle.station
            self._idle[station].append(vehicle)
            self._match(station)
        elif back := turning.way_back(vehicle.station, -vehicle.runs[-1].direction, vehicle.since):
            if not self._trips.is_open(back):
                self.cut(back.trip, turning.stop_of(back.trip) or NOT_RUN)
            self._begin(vehicle, back, leaves)

    def _has_turned(self, vehicle: Vehicle) -> bool:
        trips = self._trips.all
        return any(run.stops[-1] != trips[run.id].stops[-1] for run in vehicle.runs[-1:])

    def _fall_due(self, opening: Opening) -> None:
        self._due[opening.stop.station].append(opening)
        self._match(opening.stop.station)

    def _give_up(self, opening: Opening) -> None:
        trips = self._trips
        if opening.at == 0 and trips.is_open(opening) and opening.trip.id not in trips.kept_whole:
            self.cut(opening.trip, NOT_RUN)

    def _match(self, station: str) -> None:
        """Each trip that is due takes the vehicle that is ready first; its own, if that is one."""
        due, idle, now = self._due[station], self._idle[station], self._agenda.now
        for opening in sorted(due, key=lambda opening: (opening.at > 0, opening.stop.departure)):
            if self._policy.cancels and self._turning.is_stuck(opening, now):
                self._give_up(opening)
            if opening.at and self._track.wait(*opening, now) > min(self._policy.waits):
                due.remove(opening)
                continue
            fit = [v for v in idle if self._fits(v, opening) and self._is_in_time(v, opening)]
            if fit and self._trips.is_open(opening):
                idle.remove(vehicle := min(fit, key=partial(self._rank, opening)))
                self._begin(vehicle, opening)
            if not self._trips.is_open(opening) or now > self._trips.latest(opening):
                due.remove(opening)

    def _fits(self, vehicle: Vehicle, opening: Opening) -> bool:
        trip, last = opening.trip, vehicle.runs[-1] if vehicle.runs else None
        if vehicle.successor is trip and opening.at == 0:
            return True
        gone = last and last.run_after and not self._has_turned(vehicle)
        if gone or (opening.at == 0 and trip.run_before) or vehicle.station != opening.stop.station:
            return False
        if last and not self._fleet.turns_at(vehicle.station):
            return False
        return self._needed_at(vehicle) == math.inf or (opening.at == 0 and self._policy.cancels)

    def _is_in_time(self, vehicle: Vehicle, opening: Opening) -> bool:
        borrowed = vehicle.successor is not opening.trip
        return self._ready(vehicle, opening) <= self._trips.latest(opening, borrowed)

    def _needed_at(self, vehicle: Vehicle) -> float:
        own = vehicle.successor
        return own.stops[0].departure if own and self._trips.is_open(Opening(own, 0)) else math.inf

    def _rank(self, opening: Opening, vehicle: Vehicle) -> tuple[float, ...]:
        borrowed, is_new = vehicle.successor is not opening.trip, not vehicle.runs
        return self._ready(vehicle, opening), borrowed, is_new, -self._needed_at(vehicle)

    def _ready(self, vehicle: Vehicle, opening: Opening) -> int:
        """The soonest that the vehicle can leave with this trip."""
        (trip, at), now, dwell = opening, self._agenda.now, self._track.dwell(opening.stop)
        if not vehicle.runs:
            return max(max(vehicle.since, now) + dwell, opening.stop.departure)
        last, run = vehicle.runs[-1], evolve(trip, stops=trip.stops[at:]) if at else trip
        ready = max(vehicle.since + self._fleet.turnaround(last, run), opening.stop.departure, now)
        if self._fleet.as_planned(last, run):
            return ready
        return max(ready, self._track.times.get(last.events[-1], 0) + dwell)

    def _begin(self, vehicle: Vehicle, opening: Opening, soonest: int = 0) -> None:
        stop, ready = opening.stop, self._ready(vehicle, opening)
        arrival = ready - self._track.dwell(stop) if ready > stop.departure else stop.arrival
        arrival = max(arrival, soonest, self._agenda.now)
        vehicle.trip, vehicle.first = opening
        self._trips.give(opening)
        self._turning.reached.setdefault(opening.trip.id, 0)
        self._exits[stop.station].append(arrival)
        self._agenda.at(arrival, self._set_off, vehicle, opening.at, arrival)
