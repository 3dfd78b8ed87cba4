"""The trains of a parsed `plan.json`, as passengers meet them. No code is shared with Rerail.

A run is a list of stops that people can ride without getting off. On a ring it lasts for as many
laps as its vehicle stays on the running line.
"""

from collections import defaultdict
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

LONGEST_LAYOVER = 900


class Stop(NamedTuple):
    """`place` is the station's number in line order, and `train` the trip as which it is left."""

    train: str
    vehicle: str | None
    place: int
    arrival: int
    departure: int
    planned_arrival: int | None
    planned_departure: int | None


def seconds(clock):
    if clock is None:
        return None
    hours, minutes, rest = map(int, [*clock.split(":"), 0][:3])
    return 3600 * hours + 60 * minutes + rest


class Trains:
    """The runs of the timetable in `planned`, and those of the plan in `actual`."""

    def __init__(self, plan, ids):
        self.stations = len(ids)
        planned = _trips(plan, ids, "planned_arrival", "planned_departure")
        actual = _trips(plan, ids, "arrival", "departure")
        actual = [_as_if_planned(trip, planned) if _is_added(trip) else trip for trip in actual]
        self.is_ring = any(_passes_the_seam(trip) for trip in planned)
        self.planned, self.actual = planned, actual
        if self.is_ring:
            laps = self._laps_of_the_timetable(planned)
            has_vehicles = any(trip[0].vehicle for trip in actual)
            self.planned = _joined(planned, laps)
            self.actual = _joined(actual, self._laps_of_vehicles(actual) if has_vehicles else laps)
        self.planned_stops = {
            (stop.place, stop.arrival, stop.departure) for run in self.planned for stop in run
        }

    def direction(self, run):
        """1 along the line order, or -1."""
        step = run[1].place - run[0].place
        if self.is_ring:
            return 1 if step % self.stations < self.stations / 2 else -1
        return 1 if step > 0 else -1

    def departures(self, runs, place, direction):
        """When these runs leave a platform, in order."""
        return sorted(
            stop.departure
            for run in runs
            if self.direction(run) == direction
            for stop in run[:-1]
            if stop.place == place
        )

    def is_planned(self, stop):
        """Not so for an added train, nor between two laps that the timetable does not join."""
        return (stop.place, stop.planned_arrival, stop.planned_departure) in self.planned_stops

    def extra_run(self, one, other):
        """The seconds beyond the planned from one stop to the next."""
        usual = other.planned_arrival - one.planned_departure
        return max(other.arrival - one.departure - usual, 0)

    def extra_dwell(self, stop):
        """The seconds beyond the planned at a stop, or beyond the usual if none was planned."""
        if not self.is_planned(stop):
            here = (times for place, *times in self.planned_stops if place == stop.place)
            usual = median(departure - arrival for arrival, departure in here)
        else:
            usual = stop.planned_departure - stop.planned_arrival
        return max(stop.departure - stop.arrival - usual, 0)

    def _goes_on(self, one, other):
        return one[-1].place == other[0].place and self.direction(one) == self.direction(other)

    def _laps_of_the_timetable(self, trips):
        """Each trip goes on as the first to leave its last station that no other has become."""
        laps, free = {}, sorted(trips, key=lambda trip: trip[0].departure)
        for trip in sorted(trips, key=lambda trip: trip[-1].arrival):
            for other in free:
                layover = other[0].departure - trip[-1].arrival
                if self._goes_on(trip, other) and 0 <= layover <= LONGEST_LAYOVER:
                    laps[_name(trip)] = _name(other)
                    free.remove(other)
                    break
        return laps

    def _laps_of_vehicles(self, trips):
        """Each trip goes on as its vehicle's next, unless another vehicle passes it in between."""
        duties = defaultdict(list)
        for trip in sorted(trips, key=lambda trip: trip[0].departure):
            duties[trip[0].vehicle].append(trip)
        laps = [lap for duty in duties.values() for lap in pairwise(duty) if self._goes_on(*lap)]

        def is_passed(one, other):
            return any(
                self._goes_on(one, overtaking)
                and one[-1].arrival < following[-1].arrival
                and overtaking[0].departure < other[0].departure
                for following, overtaking in laps
            )

        return {_name(one): _name(other) for one, other in laps if not is_passed(one, other)}


def _trips(plan, ids, arrival, departure):
    """The stops that have these two times, by trip, and by vehicle where a trip changes it."""
    trips = defaultdict(list)
    for row in plan["timetable"]:
        if row[departure] is not None:
            vehicle = row.get("vehicle") if departure == "departure" else None
            keys = arrival, departure, "planned_arrival", "planned_departure"
            times = (seconds(row[key]) for key in keys)
            stop = Stop(row["train"], vehicle, ids.index(row["station"]), *times)
            trips[stop.train, vehicle].append(stop)
    return [trip for trip in trips.values() if len(trip) > 1]


def _is_added(trip):
    return trip[0].planned_departure is None


def _as_if_planned(trip, timetable):
    """An added train is due to take the timetable's median times, as late as it is never early."""
    usual = defaultdict(list)
    for planned in timetable:
        for stop in planned:
            usual[stop.place, stop.place].append(stop.departure - stop.arrival)
        for one, other in pairwise(planned):
            usual[one.place, other.place].append(other.arrival - one.departure)
    places = [stop.place for stop in trip for _ in ("arrival", "departure")]
    actual = [time for stop in trip for time in (stop.arrival, stop.departure)]
    offsets = [0, *accumulate(median(usual[ends]) for ends in pairwise(places))]
    start = min(time - offset for time, offset in zip(actual, offsets, strict=True))
    return [
        stop._replace(planned_arrival=start + arrival, planned_departure=start + departure)
        for stop, arrival, departure in zip(trip, offsets[::2], offsets[1::2], strict=True)
    ]


def _passes_the_seam(trip):
    """Only on a ring does a trip go from the end of the line order to its beginning."""
    places = [stop.place for stop in trip]
    return places not in (sorted(places), sorted(places, reverse=True))


def _name(trip):
    return trip[0].train, trip[0].vehicle


def _joined(trips, laps):
    """The trips with each lap joined to the next, the two stops between them made one."""
    named, runs = {_name(trip): trip for trip in trips}, []
    for name in [name for name in named if name not in laps.values()]:
        run = list(named[name])
        while name in laps:
            name = laps[name]
            end, (start, *onward) = run.pop(), named[name]
            between = start._replace(arrival=end.arrival, planned_arrival=end.planned_arrival)
            run += [between, *onward]
        runs.append(run)
    return runs
