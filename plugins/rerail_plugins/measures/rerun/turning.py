"""Which trains turn short of the obstruction, and which trips they take back."""

import math

from rerail import Problem, Train
from rerail_plugins.measures.rerun.policy import Policy
from rerail_plugins.measures.rerun.track import Track
from rerail_plugins.measures.rerun.trips import Opening, Trips


class Turning:
    """`reached` has, for each trip under way, the first stop at which it could still turn."""

    def __init__(self, problem: Problem, policy: Policy, trips: Trips, track: Track) -> None:
        self._line, self._termini = problem.scenario.line, problem.fleet.termini
        self._policy, self._trips, self._track = policy, trips, track
        self.reached: dict[str, int] = {}

    def stop_of(self, trip: Train) -> int | None:
        """The number of the stop at which a trip would turn."""
        turn = self._policy.turn(trip)
        return next((at for at, stop in enumerate(trip.stops[:-1]) if stop.station == turn), None)

    def is_stuck(self, opening: Opening, departure: int) -> bool:
        """Whether it is at its turning station, and would wait too long beyond."""
        trip = opening.trip
        if opening.stop.station != self._policy.turn(trip) or self._runs_through(trip):
            return False
        return self._track.wait(*opening, departure) > self._policy.waits[trip.direction < 0]

    def turns(self, opening: Opening, departure: int) -> bool:
        if opening.trip.id in self._trips.taken_over or not self.is_stuck(opening, departure):
            return False
        station, back = opening.stop.station, -opening.trip.direction
        return self.may_stand(station) or self.way_back(station, back, departure) is not None

    def may_stand(self, station: str) -> bool:
        """Whether a vehicle that is not needed can be left here."""
        return station in self._termini and self._policy.cancels

    def way_back(self, station: str, direction: int, arrival: int) -> Opening | None:
        """The first trip that it is in time for; or the last that it missed; or one to cut."""
        ready = arrival + self._line.station(station).min_turnaround
        leaving = [opening for opening in self._trips.leaving[station, direction] if opening.at]
        free = [opening for opening in leaving if self._trips.is_open(opening)]
        in_time = [opening for opening in free if ready <= self._trips.latest(opening)]
        return next(iter(in_time or free[-1:] or filter(self._can_cut, leaving)), None)

    def _can_cut(self, opening: Opening) -> bool:
        trip, trips = opening.trip, self._trips
        if self._runs_through(trip) or trip.id in trips.ends or trip.id in trips.taken_over:
            return False
        turn, started = self.stop_of(trip), trip.id in trips.started
        if turn and turn < opening.at:
            return self.reached.get(trip.id, math.inf if started else 0) <= turn
        return not turn and not started and self._policy.cancels

    def _runs_through(self, trip: Train) -> bool:
        return trip.id in self._trips.kept_whole or trip.id in self._policy.through
