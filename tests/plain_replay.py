"""Passengers followed second by second, with no code in common with Rerail.

`replay` takes a scenario's plain data, with its closures and surges applied (`plan.scenario`), and
the parsed `plan.json`. People enter evenly, as under the peak limit; reductions are not followed.
An array over time has an item for each second of the day: the state at the end of that second,
before a train that leaves then takes anyone.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np


class Stop(NamedTuple):
    """A stop that is run. `place` is the station's number in line order."""

    place: int
    arrival: int
    departure: int
    planned_arrival: int | None
    planned_departure: int | None


@dataclass
class Day:
    """What became of the passengers. Waits are in person-hours, and `longest_wait` in seconds."""

    crowds: dict = field(default_factory=dict)  # by station and direction, over time
    queues: dict = field(default_factory=dict)  # outside each station, over time
    loads: dict = field(default_factory=dict)  # by train and station, on leaving
    served: float = 0
    diverted: float = 0
    stranded: float = 0  # still on a platform when the day ends
    outside: float = 0
    on_platforms: float = 0
    aboard: float = 0  # beyond the planned runs and stops
    longest_wait: int = 0  # outside


def replay(scenario, plan, option=0, patience=None):
    """The day under one option of a plan, or with open gates if `option` is None."""
    gates = None if option is None else plan["options"][option]
    return _Replay(scenario, plan, gates, patience).day


def lost_time(scenario, plan, option=0, patience=None, detour=0, undisturbed=None):
    """The person-hours by which each part of the day is worse than undisturbed, and their total.

    Where a failure brings more people, `undisturbed` is the scenario without them.
    """
    day = replay(scenario, plan, option, patience)
    usual = _Replay(undisturbed or scenario, plan, None, None, disturbed=False).day
    parts = {
        "outside": day.outside - usual.outside,
        "on_platforms": day.on_platforms - usual.on_platforms,
        "aboard": day.aboard - usual.aboard,
        "detours": day.diverted * detour / 3600,
    }
    return parts | {"total": sum(parts.values())}


def seconds(clock):
    if clock is None:
        return None
    hours, minutes, rest = map(int, [*clock.split(":"), 0][:3])
    return 3600 * hours + 60 * minutes + rest


class _Replay:
    def __init__(self, scenario, plan, option, patience, disturbed=True):
        self.scenario, self.plan, self.option, self.patience = scenario, plan, option, patience
        self.ids = [station.id for station in scenario.line.stations]
        self.places = np.arange(len(self.ids))
        self.start = seconds(plan["control_start"])
        self.closures = scenario.closures if disturbed else ()
        self.planned = {
            train.id: [
                Stop(self.ids.index(stop.station), *(stop.arrival, stop.departure) * 2)
                for stop in train.stops
            ]
            for train in scenario.trains
        }
        self.trips = self._trips_run() if disturbed else self.planned
        trips = [*self.trips.values(), *self.planned.values()]
        self.clock = np.arange(max(self.start, *(trip[-1].departure for trip in trips)) + 1)
        self.day = Day()
        self._add_up(*self._run_trains(*self._enter()))

    def _trips_run(self):
        trips = defaultdict(list)
        for row in self.plan["timetable"]:
            if row["departure"] is not None:
                times = (seconds(row[key]) for key in Stop._fields[1:])
                trips[
                    (row["train"], row["vehicle"]) if row.get("vehicle") else row["train"]
                ].append(Stop(self.ids.index(row["station"]), *times))
        return {id: sorted(stops, key=lambda stop: stop.arrival) for id, stops in trips.items()}

    # Coming to the station

    def _coming(self, place, gated):
        """How many have come by each second, by destination, less those who go another way."""
        come = np.zeros((len(self.clock), len(self.ids)))
        for stream in self.scenario.demand.streams:
            if (stream.station, stream.gated) == (self.ids[place], gated):
                rate = np.zeros(len(self.clock))
                for count in stream.counts:
                    rate[_during(count)] += count.passengers / (count.end - count.start)
                come += self.scenario.demand.scale * rate[:, None] * self._mix(stream)
        come *= self._in_service(place, gated) & ~self._run_through(place)
        for start, end, across in self._diversions(place):
            self.day.diverted += come[start + 1 : end + 1, across].sum()
            come[start + 1 : end + 1, across] = 0
        return come.cumsum(axis=0)

    def _run_through(self, origin):
        """The destinations that trains from this side run through, with none setting down."""
        useless = np.zeros(len(self.ids), bool)
        for direction in 1, -1:
            trips = [trip for trip in self.planned.values() if _direction(trip) == direction]
            reached = {
                place
                for trip in trips
                for place in range(trip[0].place + direction, trip[-1].place, direction)
            }
            for place in reached - {stop.place for trip in trips for stop in trip[1:]}:
                useless[place] |= (place - origin) * direction > 0
        return useless

    def _mix(self, stream):
        """Each second's destination shares. Where none are given, the whole day's hold."""
        mix, whole_day = np.zeros((len(self.clock), len(self.ids))), np.zeros(len(self.ids))
        for shares in stream.destinations:
            weights = [shares.weights.get(id, 0) for id in self.ids]
            mix[_during(shares)] += weights
            whole_day += weights
        mix[~mix.any(axis=1)] = whole_day
        return mix / np.maximum(mix.sum(axis=1, keepdims=True), 1e-12)

    def _in_service(self, place, gated):
        """When people come for each destination: throughout control, and while trains run.

        The warm-up begins a headway before the first train: at most 600 s, and no longer than
        from that train to the start of control.
        """
        coming = np.zeros((len(self.clock), len(self.ids)), bool)
        end, for_the_day = self._periods_end(place)
        for direction in 1, -1:
            if _departures(self.planned, place, direction):
                times, opens = _departures(self.trips, place, direction), self.start
                if self.scenario.control.warm_up and times and times[0] < self.start:
                    headway = min([*times[1:], self.start]) - times[0]
                    opens = max(times[0] - min(headway, 600), 0)
                closes = max([end if end > self.start else 0, *times])
                closes = min(closes, end) if gated and for_the_day else closes
                coming[opens + 1 : closes + 1, self._ahead(place, direction)] = True
        return coming

    def _periods_end(self, place):
        """When a station's gate periods end, and whether its gates then shut for the day.

        They do where the planned service ends during control, with no whole period left to run.
        """
        stops = (stop for trip in self.planned.values() for stop in trip if stop.place == place)
        last, period = max((stop.departure for stop in stops), default=0), self.plan["period"]
        until = min(seconds(self.plan["control_end"]), last)
        end = self.start + max(until - self.start, 0) // period * period
        given = self.scenario.control.end
        return end, last < end + period and (given is None or last <= given)

    def _diversions(self, place):
        """From when to when people here give up, and for which destinations."""
        for failure in self.scenario.failures if self.patience is not None else ():
            if failure.name == "blockage" and failure.duration > self.patience:
                zone = [self.ids.index(id) for id in failure.stations]
                nearer, further = np.minimum(place, self.places), np.maximum(place, self.places)
                across = np.maximum(nearer, min(zone)) < np.minimum(further, max(zone))
                if failure.direction:
                    across &= self._ahead(place, failure.direction)
                yield failure.start, failure.start + failure.duration - self.patience, across

    # Passing the gates

    def _let_in(self, place, come):
        """How many have passed the gates by each second."""
        id, (_, for_the_day) = self.ids[place], self._periods_end(place)
        rate, owed = np.full(len(come), np.inf), np.zeros(len(come), bool)
        if self.option and self.option.get("orders") is not None:
            for order in self.option["orders"].get(id, ()):
                rate[seconds(order["start"]) + 1 : seconds(order["end"]) + 1] = order["limit"] / 60
        elif self.option:
            period = self.plan["period"]
            even = np.repeat(self.option["gates"].get(id, ()), period) / period
            # Entries are counts and not limits: one who comes late in a period still gets in.
            span = slice(self.start + 1, self.start + 1 + len(even))
            rate[span], owed[span] = even, True
            rate[span.stop :] = 0 if for_the_day else np.inf
        for closure in self.closures:
            if closure.station == id:
                rate[_during(closure)] = 0
        entered, allowed = [], 0.0
        for here, more, carried in zip(come.tolist(), rate.tolist(), owed.tolist(), strict=True):
            allowed = allowed + more if carried else min(allowed + more, here)
            entered.append(min(allowed, here))
        return np.array(entered)

    def _through_gates(self, place):
        """How many have entered by each second, by destination: first come, first in."""
        come = self._coming(place, gated=True)
        total = come.sum(axis=1)
        entered = self._let_in(place, total)
        self.day.queues[self.ids[place]] = queue = total - entered
        last = max([0, *(t for way in (1, -1) for t in _departures(self.trips, place, way))])
        self.day.outside += queue[: last + 1].sum() / 3600
        waited = self.clock + 1 - np.searchsorted(total, entered + 1e-6)  # by the first in line
        self.day.longest_wait = max(self.day.longest_wait, int(waited[: last + 1].max()))
        return np.column_stack([np.interp(entered, total, bound) for bound in come.T])

    def _enter(self):
        """Each platform's entries by each second, and those new to it at each departure.

        The new are by destination, in two rows: those who entered during control, and the others.
        """
        entries, new = {}, {}
        for place in self.places.tolist():
            control = self.start, self._periods_end(place)[0]
            entered = self._through_gates(place) + self._coming(place, gated=False)
            for direction in 1, -1:
                ahead = self._ahead(place, direction)
                entries[place, direction] = entered[:, ahead].sum(axis=1)
                times = sorted({0, *_departures(self.trips, place, direction)})
                for before, time in pairwise(times):
                    since, until = np.clip(control, before, time)
                    counted = entered[until] - entered[since]
                    others = entered[time] - entered[before] - counted
                    new[place, direction, time] = np.array([counted, others]) * ahead
        return entries, new

    # Riding

    def _ahead(self, place, direction):
        return (self.places - place) * direction > 0

    def _takes(self, trip, place):
        """The destinations for which people board: all ahead, unless the train runs through."""
        stops = np.isin(self.places, [stop.place for stop in trip])
        beyond = self._ahead(trip[-1].place, _direction(trip))
        return self._ahead(place, _direction(trip)) & (stops | beyond)

    def _closed(self, stop, time):
        id = self.ids[stop.place]
        return any(c.station == id and c.start <= time < c.end for c in self.closures)

    def _run_trains(self, entries, new):
        """Each platform's entries, and the people set down there and taken in each second."""
        waiting = {platform: np.zeros((2, len(self.ids))) for platform in entries}
        set_down = {platform: np.zeros(len(self.clock)) for platform in entries}
        taken = {platform: np.zeros(len(self.clock)) for platform in entries}
        riding = {id: np.zeros(len(self.ids)) for id in self.trips}
        calls = [
            (stop.arrival if stop is trip[-1] else stop.departure, stop is not trip[-1], id, at)
            for id, trip in self.trips.items()
            for at, stop in enumerate(trip)
        ]
        for time, leaves, id, at in sorted(calls):
            trip, aboard = self.trips[id], riding[id]
            stop, direction = trip[at], _direction(trip)
            platform = stop.place, direction
            if at:
                self.day.aboard += aboard.sum() * self._late_by(trip[at - 1], stop) / 3600
            if not (leaves and self._closed(stop, stop.arrival) and self._closed(stop, time)):
                aboard[~self._ahead(stop.place, direction)] = 0
            if leaves:
                self.day.aboard += aboard.sum() * self._late_by(stop, stop) / 3600
                waiting[platform] += new.pop((*platform, time), 0)
                boarders = self._boarders(trip, stop, waiting[platform], aboard.sum())
                waiting[platform] -= boarders
                aboard += boarders.sum(axis=0)
                taken[platform][time] += boarders.sum()
                self.day.served += boarders[0].sum()
                self.day.loads[id, self.ids[stop.place]] = aboard.sum()
            else:
                for start, end, across in self._diversions(stop.place):
                    if start <= time < end:
                        self.day.diverted += aboard[across].sum()
                        aboard[across] = 0
                waiting[platform][1] += aboard
                set_down[platform][time] += aboard.sum()
        return entries, set_down, taken

    def _boarders(self, trip, stop, waiting, load):
        """Everyone who wants the train has the same odds."""
        room = self.scenario.line.stations[trip[0].place].train_capacity - load
        willing = waiting * self._takes(trip, stop.place) * (not self._closed(stop, stop.departure))
        return willing * min(max(room, 0) / max(willing.sum(), 1e-12), 1)

    def _late_by(self, one, other):
        """The seconds beyond the planned of a run, or of a stop if both are the same.

        An added train is measured against the median of the planned trains.
        """
        sign = -1 if one is other else 1
        if one.planned_departure is None or other.planned_arrival is None:
            planned = median(
                b.arrival - a.departure
                for trip in self.planned.values()
                for a, b in (zip(trip, trip, strict=True) if one is other else pairwise(trip))
                if (a.place, b.place) == (one.place, other.place)
            )
        else:
            planned = other.planned_arrival - one.planned_departure
        return max(sign * (other.arrival - one.departure - planned), 0)

    def _add_up(self, entries, set_down, taken):
        """Waiting counts until a platform's last train has left."""
        for (place, direction), entered in entries.items():
            last = max(_departures(self.trips, place, direction), default=0)
            gone = taken[place, direction]
            left = entered + (set_down[place, direction] - gone).cumsum()
            self.day.crowds[self.ids[place], direction] = left + gone
            self.day.stranded += left[-1]
            # Those who enter during a second wait for half of it.
            self.day.on_platforms += (left[:last].sum() + entered[last] / 2) / 3600


def _during(span):
    return slice(span.start + 1, span.end + 1)


def _direction(trip):
    return 1 if trip[-1].place > trip[0].place else -1


def _departures(trips, place, direction):
    """When trains leave a platform, in order."""
    return sorted(
        stop.departure
        for trip in trips.values()
        if _direction(trip) == direction
        for stop in trip[:-1]
        if stop.place == place
    )
