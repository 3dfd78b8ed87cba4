"""The rest of the day under a policy, event by event."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import count

from attrs import evolve

from rerail import Draft, Service, Train
from rerail_plugins.measures.rerun.obstruction import Obstruction
from rerail_plugins.measures.rerun.policy import Policy
from rerail_plugins.measures.rerun.track import Call, Track
from rerail_plugins.measures.rerun.trips import NOT_RUN, Opening, Trips
from rerail_plugins.measures.rerun.vehicle import Vehicle, begun, joining

SETTLED_LATENESS, LONGEST_WAIT = 120, 1800


class Day:
    """Vehicles run their trips, turn short of the obstruction, and take the next trip that is due."""

    def __init__(self, start: Draft, obstruction: Obstruction, policy: Policy) -> None:
        self._start, self._policy, self._fleet = start, policy, start.problem.fleet
        self._past, self._line = start.problem.graph.past, start.scenario.line
        self._track, self._trips = Track(start.scenario, obstruction), Trips(start, policy.added)
        self._settled = obstruction.end + policy.settling
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._numbers, self._now = count(), start.scenario.now + 1
        self._vehicles: list[Vehicle] = []
        self._idle: dict[str, list[Vehicle]] = defaultdict(list)
        self._due: dict[str, list[Opening]] = defaultdict(list)
        self._exits: dict[str, list[int]] = defaultdict(list)
        self._timetable = start.problem.fleet.planned.expected
        self._reached: dict[str, int] = {}

    def service(self) -> Service | None:
        """None if a vehicle is left in the middle of the line."""
        self._take_stock()
        while self._agenda:
            time, _, action = heapq.heappop(self._agenda)
            self._now = max(self._now, int(time))
            action()
        duties = {vehicle.name: tuple(vehicle.runs) for vehicle in self._vehicles if vehicle.runs}
        if any(runs[-1].stops[-1].station not in self._fleet.termini for runs in duties.values()):
            return None
        return Service(duties, {**self._timetable, **self._track.times, **self._past})

    @property
    def lingering(self) -> list[int]:
        """Roughly when each trip is last late or cancelled, the latest first."""
        trips, late = self._trips, self._track.last_late
        cut = (trips.all[id].stops[trips.taken_over.get(id, 0) - 1].departure for id in trips.ends)
        return sorted([*cut, *late.values(), 0], reverse=True)

    @property
    def troubled(self) -> tuple[list[str], list[str]]:
        """The trips whose start is cancelled, and those that start late."""
        trips, times = self._trips, self._track.times
        late = (t for t in trips.all.values() if times.get(t.events[1], 0) > t.stops[0].departure)
        return [id for id, last in trips.ends.items() if last == NOT_RUN], [t.id for t in late]

    def _at(self, time: float, action: Callable[..., None], *arguments: object) -> None:
        if time < math.inf:
            bound: Callable[[], None] = partial(action, *arguments)
            heapq.heappush(self._agenda, (time, next(self._numbers), bound))

    # The line as it stands

    def _take_stock(self) -> None:
        scenario, trips, times = self._start.scenario, self._trips, self._start.times
        running, standing = [], []
        for name, runs, has_more in begun(self._start):
            self._vehicles.append(vehicle := Vehicle(name, "", 0))
            for run in runs:
                vehicle.trip = trip = trips.all[run.id]
                vehicle.first = trip.stops.index(run.stops[0])
                trips.give(Opening(trip, vehicle.first))
                made = sum(event in self._past for event in run.events)
                if made < len(run.events) and run is runs[-1]:
                    running.append((vehicle, vehicle.first + made // 2))
                else:
                    self._end_run(
                        vehicle, vehicle.first + len(run.stops) - 1, times[run.events[-2]]
                    )
            standing += [vehicle] * (vehicle.trip is None and has_more)
        for run in scenario.trains if scenario.service else ():
            if run.id in trips.taken_over and run.stops[0] == trips.all[run.id].stops[0]:
                trips.ends[run.id] = len(run.stops) - 1
        for trip in trips.all.values():
            gone = (
                trip.stops[0] in scenario.cancelled.get(trip.id, ())
                and trip.stops[0].arrival < self._now
            )
            if trip.id not in trips.started and (gone or trip.id in trips.taken_over):
                self._cut(trip, NOT_RUN)
            elif trip.id in self._policy.dropped:
                self._give_up(Opening(trip, 0))
            self._offer(Opening(trip, 0))
        # Those furthest on have the first slots through the obstruction.
        for vehicle, at in sorted(running, key=lambda entry: self._behind(*entry)):
            self._resume(vehicle, at)
        for vehicle in standing:
            self._at(self._now, self._stand, vehicle)
        for vehicle in joining(self._start, self._policy.spares):
            self._vehicles.append(vehicle)
            self._at(vehicle.since - 1, self._stand, vehicle)

    def _behind(self, vehicle: Vehicle, at: int) -> tuple[int, int]:
        trip = vehicle.trip
        assert trip is not None
        place = self._line.position[trip.stops[at].station]
        return -place * trip.direction, self._start.times[trip.events[2 * at]]

    def _resume(self, vehicle: Vehicle, at: int) -> None:
        """It is at this stop, or on its way there."""
        trip, turn = vehicle.trip, self._policy.turns
        assert trip is not None
        self._reached[trip.id] = at
        if (soonest := self._past.get(trip.events[2 * at])) is None:
            left = self._past[trip.events[2 * at - 1]]
            if any(stop.station == turn[trip.direction < 0] for stop in trip.stops[:at]):
                self._track.book(trip, at - 1, left)
            soonest = max(self._track.run(trip, at - 1, left), self._now)
        elif any(stop.station == turn[trip.direction < 0] for stop in trip.stops[:at]):
            self._track.book(trip, at, self._now)
        self._at(soonest, self._arrive, vehicle, at, soonest)

    # Running

    def _arrive(self, vehicle: Vehicle, at: int, soonest: int) -> None:
        trip = vehicle.trip
        assert trip is not None
        call, self._reached[trip.id] = self._track.call(trip, at, soonest), at + 1
        if (arrival := trip.events[2 * at]) in self._past:
            call = call._replace(arrival=self._past[arrival])
        is_cut = vehicle.first == 0 and self._trips.ends.get(trip.id) == at
        if at == len(trip.stops) - 1:
            self._end_run(vehicle, at, call.arrival)
            self._at(call.arrival, self._stand, vehicle)
        elif at > vehicle.first and (is_cut or self._turns(Opening(trip, at), call.departure)):
            call = self._turn(vehicle, at, call)
        elif (
            at == 0
            and trip.events[0] in self._timetable
            and call.departure == call.stop.departure > max(self._track.late_until, self._settled)
        ):
            self._at(
                trip.stops[-1].arrival,
                self._arrive,
                vehicle,
                len(trip.stops) - 1,
                trip.stops[-1].arrival,
            )
        else:
            if call.stop.station == self._policy.turns[trip.direction < 0]:
                self._track.book(trip, at, call.departure)
            soonest = self._track.run(trip, at, call.departure)
            self._at(soonest, self._arrive, vehicle, at + 1, soonest)
        self._track.record(trip, call)

    def _is_stuck(self, opening: Opening, departure: int) -> bool:
        """Whether it is at its turning station, and would wait too long beyond."""
        trip, way = opening.trip, opening.trip.direction < 0
        if opening.stop.station != self._policy.turns[way] or self._runs_through(trip):
            return False
        return self._track.wait(*opening, departure) > self._policy.waits[way]

    def _runs_through(self, trip: Train) -> bool:
        return trip.id in self._trips.kept_whole or trip.id in self._policy.through

    def _turns(self, opening: Opening, departure: int) -> bool:
        if opening.trip.id in self._trips.taken_over or not self._is_stuck(opening, departure):
            return False
        back = opening.stop.station, -opening.trip.direction
        return self._may_stand(back[0]) or self._way_back(*back, departure) is not None

    def _may_stand(self, station: str) -> bool:
        """Whether a vehicle that is not needed can be left here."""
        return station in self._fleet.termini and self._policy.lateness is not None

    def _turn(self, vehicle: Vehicle, at: int, call: Call) -> Call:
        """It leaves the platform once there is room in the turnback."""
        assert vehicle.trip is not None
        exits, room = self._exits[call.stop.station], self._line.station(call.stop.station).turnback
        if room and len(exits) >= room:
            call = call._replace(departure=max(call.departure, exits[-room]))
        self._end_run(vehicle, at, call.arrival)
        self._stand(vehicle, call.departure)
        return call

    def _end_run(self, vehicle: Vehicle, last: int, arrival: int) -> None:
        trip = vehicle.trip
        assert trip is not None
        whole = last == len(trip.stops) - 1
        vehicle.successor = self._fleet.successors.get(trip.id) if whole else None
        vehicle.end_run(last, arrival)
        if not whole:
            self._cut(trip, last)

    def _cut(self, trip: Train, last: int) -> None:
        """The rest of the trip is there for any vehicle that can reach it."""
        if self._trips.ends.get(trip.id) != last:
            self._trips.ends[trip.id] = last
            stations = {*self._policy.turns, *self._policy.spares, *self._fleet.termini}
            for at in range(max(last + 1, 1), len(trip.stops) - 1):
                if trip.stops[at].station in stations:
                    self._offer(Opening(trip, at))

    # Finding the next trip

    def _stand(self, vehicle: Vehicle, leaves: int = 0) -> None:
        """A vehicle is free, and off the platform from when it `leaves`."""
        last = vehicle.runs[-1] if vehicle.runs else None
        if (
            last
            and not self._may_stand(vehicle.station)
            and last.stops[-1] != self._trips.all[last.id].stops[-1]
        ):
            if opening := self._way_back(vehicle.station, -last.direction, vehicle.since):
                if not self._trips.is_open(opening):
                    self._cut(opening.trip, self._turn_of(opening.trip) or NOT_RUN)
                self._begin(vehicle, opening, leaves)
            return
        station = vehicle.successor.stops[0].station if vehicle.successor else vehicle.station
        self._idle[station].append(vehicle)
        self._match(station)

    def _way_back(self, station: str, direction: int, arrival: int) -> Opening | None:
        """The first trip that it is in time for; or the last that it missed; or one to cut short."""
        leaving, ready = (
            self._trips.leaving[station, direction],
            arrival + self._line.station(station).min_turnaround,
        )
        free = [opening for opening in leaving if opening.at and self._trips.is_open(opening)]
        in_time = [o for o in free if ready <= self._latest(o)]
        to_cut = (opening for opening in leaving if opening.at and self._can_cut(opening))
        return next(iter(in_time or free[-1:] or to_cut), None)

    def _can_cut(self, opening: Opening) -> bool:
        trip, trips = opening.trip, self._trips
        if self._runs_through(trip) or trip.id in trips.ends or trip.id in trips.taken_over:
            return False
        turn = self._turn_of(trip)
        if turn and turn < opening.at:
            return (
                self._reached.get(trip.id, 0 if trip.id not in trips.started else math.inf) <= turn
            )
        return not turn and trip.id not in trips.started and self._policy.lateness is not None

    def _turn_of(self, trip: Train) -> int | None:
        turn = self._policy.turns[trip.direction < 0]
        return next((at for at, stop in enumerate(trip.stops[:-1]) if stop.station == turn), None)

    def _offer(self, opening: Opening) -> None:
        def fall_due() -> None:
            self._due[opening.stop.station].append(opening)
            self._match(opening.stop.station)

        if self._trips.is_open(opening):
            self._at(opening.stop.arrival, fall_due)
            self._at(max(self._latest(opening), self._now), self._give_up, opening)

    def _give_up(self, opening: Opening) -> None:
        trip = opening.trip
        if (
            opening.at == 0
            and self._trips.is_open(opening)
            and trip.id not in self._trips.kept_whole
        ):
            self._cut(trip, NOT_RUN)

    def _match(self, station: str) -> None:
        """Each trip that is due takes the vehicle that is ready first; its own, if that is one."""
        due, idle = self._due[station], self._idle[station]
        for opening in sorted(due, key=lambda opening: (opening.at > 0, opening.stop.departure)):
            if self._is_stuck(opening, self._now) and self._policy.lateness is not None:
                self._give_up(opening)
            if opening.at and self._track.wait(*opening, self._now) > min(self._policy.waits):
                due.remove(opening)
                continue
            fit = [
                v
                for v in idle
                if self._fits(v, opening) and self._ready(v, opening) <= self._latest(opening, v)
            ]
            if fit and self._trips.is_open(opening):
                vehicle = min(fit, key=partial(self._rank, opening))
                idle.remove(vehicle)
                self._begin(vehicle, opening)
            if not self._trips.is_open(opening) or self._now > self._latest(opening):
                due.remove(opening)

    def _latest(self, opening: Opening, vehicle: Vehicle | None = None) -> float:
        """When a trip must leave by. Borrowing a late vehicle could go on for ever, so it stops."""
        due, lateness = opening.stop.departure, self._policy.lateness
        if lateness is None or opening.trip.id in self._trips.kept_whole:
            return math.inf
        if opening.at == 0 and opening.trip.id in self._policy.awaited:
            return due + LONGEST_WAIT
        borrowed = vehicle is not None and vehicle.successor is not opening.trip
        spare_time = self._settled - opening.trip.stops[-1].departure
        return due + min(lateness, max(spare_time, SETTLED_LATENESS * (not borrowed)))

    def _fits(self, vehicle: Vehicle, opening: Opening) -> bool:
        trip, last = opening.trip, vehicle.runs[-1] if vehicle.runs else None
        if vehicle.successor is trip and opening.at == 0:
            return True
        whole = last and last.stops[-1] == self._trips.all[last.id].stops[-1]
        outside = (opening.at == 0 and trip.run_before) or (last and whole and last.run_after)
        if outside or vehicle.station != opening.stop.station:
            return False
        if last and not self._fleet.turns_at(vehicle.station):
            return False
        return self._needed_at(vehicle) == math.inf or (
            opening.at == 0 and self._policy.lateness is not None
        )

    def _needed_at(self, vehicle: Vehicle) -> float:
        own = vehicle.successor
        return own.stops[0].departure if own and self._trips.is_open(Opening(own, 0)) else math.inf

    def _rank(self, opening: Opening, vehicle: Vehicle) -> tuple[float, ...]:
        is_own = vehicle.successor is opening.trip
        return (
            self._ready(vehicle, opening),
            not is_own,
            not vehicle.runs,
            -self._needed_at(vehicle),
        )

    def _ready(self, vehicle: Vehicle, opening: Opening) -> int:
        """The soonest that the vehicle can leave with this trip."""
        trip, stop = opening.trip, opening.stop
        if not vehicle.runs:
            return max(
                vehicle.since, self._now, stop.departure - self._dwell(opening)
            ) + self._dwell(opening)
        last, run = (
            vehicle.runs[-1],
            evolve(trip, stops=trip.stops[opening.at :]) if opening.at else trip,
        )
        ready = max(vehicle.since + self._fleet.turnaround(last, run), stop.departure, self._now)
        if self._fleet.as_planned(last, run):
            return ready
        return max(ready, self._track.times.get(last.events[-1], 0) + self._dwell(opening))

    def _dwell(self, opening: Opening) -> int:
        stop = opening.stop
        return min(stop.departure - stop.arrival, self._line.station(stop.station).min_dwell)

    def _begin(self, vehicle: Vehicle, opening: Opening, soonest: int = 0) -> None:
        stop, ready = opening.stop, self._ready(vehicle, opening)
        arrival = ready - self._dwell(opening) if ready > stop.departure else stop.arrival
        arrival = max(arrival, soonest, self._now)
        vehicle.trip, vehicle.first = opening
        self._trips.give(opening)
        self._reached.setdefault(opening.trip.id, 0)
        self._exits[stop.station].append(arrival)
        self._at(arrival, self._arrive, vehicle, opening.at, arrival)
