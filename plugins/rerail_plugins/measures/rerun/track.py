"""Rough times for trains that follow one another. The event graph gives the real ones later."""

from collections import Counter
from itertools import chain
from typing import NamedTuple

from rerail import Event, Scenario, Stop, Train
from rerail_plugins.measures.rerun.obstruction import Obstruction, Platform


class Call(NamedTuple):
    stop: Stop
    arrival: int
    departure: int


class Track:
    """Trains come to each platform in the order in which it is asked for."""

    def __init__(self, scenario: Scenario, obstruction: Obstruction) -> None:
        self.times: dict[Event, int] = {}
        self.late_until = max([obstruction.end, *chain(*obstruction.slots.values())])
        self._line, self._slots = scenario.line, obstruction.slots
        self._last: dict[Platform, Call] = {}
        self._inbound: dict[tuple[str, str], int] = {}
        self._booked: dict[tuple[str, str], int] = {}
        self._bookings: Counter[Platform] = Counter()
        self._last_booked: dict[Platform, int] = {}

    def call(self, trip: Train, at: int, soonest: int) -> Call:
        """When a train that could be at this stop by `soonest` arrives and can leave."""
        stop = trip.stops[at]
        station, arrival, departure = self._line.station(stop.station), soonest, stop.departure
        last = self._last.get((stop.station, trip.direction))
        if last and (soonest > stop.arrival or last.departure > last.stop.departure):
            gaps = station.min_headway, station.min_platform_gap, station.min_headway
            if last.stop.departure <= stop.departure or last.stop.arrival <= stop.arrival:
                due = last.stop
                planned = (
                    stop.arrival - due.arrival,
                    stop.arrival - due.departure,
                    departure - due.departure,
                )
                gaps = min(gaps[0], planned[0]), min(gaps[1], planned[1]), min(gaps[2], planned[2])
            arrival = max(arrival, last.arrival + gaps[0], last.departure + gaps[1])
            departure = max(departure, last.departure + gaps[2])
        return Call(stop, arrival, max(departure, arrival + self.dwell(stop)))

    def dwell(self, stop: Stop) -> int:
        return min(self._line.station(stop.station).min_dwell, stop.departure - stop.arrival)

    def record(self, trip: Train, call: Call) -> None:
        station = call.stop.station
        self._last[station, trip.direction] = call
        if call.departure > call.stop.departure:
            self.late_until = max(self.late_until, call.departure)
        events = trip.arrival(station), trip.departure(station)
        self.times.update(
            zip(trip.events[-2:] if call.stop.again else events, call[1:], strict=True)
        )

    def run(self, trip: Train, at: int, departure: int) -> int:
        """When a train that leaves this stop then could be at the next."""
        stop, following = trip.stops[at : at + 2]
        ends = stop.station, following.station
        if (following.station, trip.direction) in self._slots:
            self.book(trip, at, departure)
        least = sum(self._line.sections[section].min_run for section in self._line.path(*ends))
        arrival = max(
            departure + min(least, following.arrival - stop.departure),
            following.arrival,
            self._booked.get((trip.id, following.station), 0),
            self._inbound.get(ends, 0) + 1,
        )
        if arrival > following.arrival:  # The timetable may have trains pass that are on time.
            self._inbound[ends], self.late_until = arrival, max(self.late_until, arrival)
        return arrival

    def wait(self, trip: Train, at: int, departure: int) -> int:
        """The seconds that the obstruction would cost a train that leaves this stop then."""
        return max((slot - free for _, free, slot in self._passage(trip, at, departure)), default=0)

    def book(self, trip: Train, at: int, departure: int) -> None:
        """Give a train the next slots through the obstruction."""
        for station, free, slot in self._passage(trip, at, departure):
            self._bookings[station, trip.direction] += 1
            self._last_booked[station, trip.direction] = max(free, slot)
            self._booked[trip.id, station] = slot

    def _passage(self, trip: Train, at: int, departure: int) -> list[tuple[str, int, int]]:
        """For each platform ahead in the obstruction: when it would be there, and the next slot."""
        late, passage = departure - trip.stops[at].departure, []
        for stop in trip.stops[at + 1 :]:
            platform = stop.station, trip.direction
            if platform in self._slots and (trip.id, stop.station) not in self._booked:
                slots, headway = self._slots[platform], self._line.station(stop.station).min_headway
                slot = slots[self._bookings[platform] :][:1] or [
                    self._last_booked.get(platform, 0) + headway
                ]
                free = stop.arrival + late
                # Once the failure and its queue are gone, the platforms alone keep trains apart.
                queueing = self._bookings[platform] < len(slots) or slot[0] - headway > free
                passage.append((stop.station, free, slot[0] if queueing else 0))
        return passage
