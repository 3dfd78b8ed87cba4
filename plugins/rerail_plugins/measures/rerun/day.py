"""The rest of the day under a policy, event by event."""

from rerail import Draft, Service, Train
from rerail_plugins.measures.rerun.agenda import Agenda
from rerail_plugins.measures.rerun.obstruction import Obstruction
from rerail_plugins.measures.rerun.policy import Policy
from rerail_plugins.measures.rerun.roster import Roster
from rerail_plugins.measures.rerun.track import Call, Track
from rerail_plugins.measures.rerun.trips import NOT_RUN, Opening, Trips
from rerail_plugins.measures.rerun.turning import Turning
from rerail_plugins.measures.rerun.vehicle import Vehicle, begun, joining


class Day:
    """Vehicles run from stop to stop, until they turn or their trip ends."""

    def __init__(self, start: Draft, obstruction: Obstruction, policy: Policy) -> None:
        problem, line = start.problem, start.scenario.line
        self._start, self._policy, self._past = start, policy, problem.graph.past
        self._fleet, self._settled = problem.fleet, obstruction.end + policy.settling
        self._agenda = agenda = Agenda(start.scenario.now + 1)
        self._trips = trips = Trips(start, policy, self._settled)
        self._track = track = Track(start.scenario, obstruction)
        self._turning = turning = Turning(problem, policy, trips, track)
        self._roster = Roster(
            line, self._fleet, policy, agenda, trips, track, turning, self._arrive
        )

    def service(self) -> Service | None:
        """None if a vehicle is left in the middle of the line."""
        vehicles = self._take_stock()
        self._agenda.run()
        duties = {vehicle.name: tuple(vehicle.runs) for vehicle in vehicles if vehicle.runs}
        if any(runs[-1].stops[-1].station not in self._fleet.termini for runs in duties.values()):
            return None
        return Service(duties, {**self._fleet.planned.expected, **self._track.times, **self._past})

    def _take_stock(self) -> list[Vehicle]:
        """Each vehicle goes on from where it is now."""
        vehicles, running, standing = [], [], []
        for name, runs, has_more in begun(self._start):
            vehicles.append(vehicle := Vehicle(name, "", 0))
            if place := self._retrace(vehicle, runs):
                running.append((vehicle, place))
            elif has_more:
                standing.append(vehicle)
        self._offer_trips()
        # Those furthest on have the first slots through the obstruction.
        for vehicle, place in sorted(running, key=lambda entry: self._behind(entry[1])):
            self._resume(vehicle, place)
        for vehicle in standing:
            self._agenda.at(self._agenda.now, self._roster.stand, vehicle)
        for vehicle in joining(self._start, self._policy.spares):
            vehicles.append(vehicle)
            self._agenda.at(vehicle.since - 1, self._roster.stand, vehicle)
        return vehicles

    def _retrace(self, vehicle: Vehicle, runs: list[Train]) -> Opening | None:
        """Give it the runs that it has begun. Returns the stop that it is at or heading for."""
        for run in runs:
            vehicle.trip = trip = self._trips.all[run.id]
            vehicle.first = first = trip.stops.index(run.stops[0])
            self._trips.give(Opening(trip, first))
            made = sum(event in self._past for event in run.events)
            if made < len(run.events) and run is runs[-1]:
                return Opening(trip, first + made // 2)
            last = Opening(trip, first + len(run.stops) - 1)
            self._roster.end_run(vehicle, last, self._start.times[run.events[-2]])
        return None

    def _offer_trips(self) -> None:
        """A trip stays cut if another vehicle has taken it over, or its start has gone by."""
        scenario, trips = self._start.scenario, self._trips
        for run in scenario.trains if scenario.service else ():
            if run.id in trips.taken_over and run.stops[0] == trips.all[run.id].stops[0]:
                trips.ends[run.id] = len(run.stops) - 1
        for trip in trips.all.values():
            first = trip.stops[0]
            gone = first in scenario.cancelled.get(trip.id, ()) and first.arrival <= scenario.now
            if trip.id not in trips.started and (gone or trip.id in trips.taken_over):
                self._roster.cut(trip, NOT_RUN)
            self._roster.offer(Opening(trip, 0))

    def _behind(self, place: Opening) -> tuple[int, int]:
        trip, position = place.trip, self._start.scenario.line.position[place.stop.station]
        return -position * trip.direction, self._start.times[trip.events[2 * place.at]]

    def _resume(self, vehicle: Vehicle, place: Opening) -> None:
        (trip, at), now = place, self._agenda.now
        self._turning.reached[trip.id] = at
        committed = any(stop.station == self._policy.turn(trip) for stop in trip.stops[:at])
        if (soonest := self._past.get(trip.events[2 * at])) is None:
            left = self._past[trip.events[2 * at - 1]]
            if committed:
                self._track.book(trip, at - 1, left)
            soonest = max(self._track.run(trip, at - 1, left), now)
        elif committed:
            self._track.book(trip, at, now)
        self._agenda.at(soonest, self._arrive, vehicle, at, soonest)

    def _arrive(self, vehicle: Vehicle, at: int, soonest: int) -> None:
        trip = vehicle.trip
        assert trip is not None
        place, call = Opening(trip, at), self._track.call(trip, at, soonest)
        if (arrival := self._past.get(trip.events[2 * at])) is not None:
            call = Call(call.stop, arrival, max(call.departure, self._agenda.now))
        self._turning.reached[trip.id] = at + 1
        is_cut = vehicle.first == 0 and self._trips.ends.get(trip.id) == at
        if at == len(trip.stops) - 1:
            self._roster.end_run(vehicle, place, call.arrival)
            self._agenda.at(call.arrival, self._roster.stand, vehicle)
        elif at > vehicle.first and (is_cut or self._turning.turns(place, call.departure)):
            room = self._roster.room_from(call.stop.station)
            call = call._replace(departure=max(call.departure, room))
            self._roster.end_run(vehicle, place, call.arrival)
            self._roster.stand(vehicle, call.departure)
        else:
            at, soonest = self._go_on(place, call)
            self._agenda.at(soonest, self._arrive, vehicle, at, soonest)
        self._track.record(trip, call)

    def _go_on(self, place: Opening, call: Call) -> tuple[int, int]:
        """The next stop to simulate, and when: the last, for a trip that nothing can delay."""
        (trip, at), normal = place, max(self._track.late_until, self._settled)
        planned = trip.id in self._start.scenario.trips
        if at == 0 and planned and call.departure == call.stop.departure > normal:
            return len(trip.stops) - 1, trip.stops[-1].arrival
        if call.stop.station == self._policy.turn(trip):
            self._track.book(trip, at, call.departure)
        return at + 1, self._track.run(trip, at, call.departure)
