"""Passengers followed second by second, on any shape of line, with no code in common with Rerail.

`replay` takes a scenario's plain data, with its closures and surges applied (`plan.scenario`), and
the parsed `plan.json`, from which alone it reads the trains. People enter evenly, as under the peak
limit; reductions are not followed. An array over time has an item for each second of the day: the
state at the end of that second, before a train that leaves then takes anyone.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from plain_routes import Routes
from plain_stations import DIRECTIONS, Gates, Station
from plain_trains import Trains, seconds


@dataclass
class Day:
    """What became of the passengers. Waits are in person-hours, and `longest_wait` in seconds."""

    crowds: dict = field(default_factory=dict)  # by station and direction, over time
    queues: dict = field(default_factory=dict)  # outside each station, over time
    loads: dict = field(default_factory=dict)  # by train and station, on leaving
    waiting: dict = field(default_factory=dict)  # likewise, the largest crowd since the last train
    served: float = 0
    diverted: float = 0
    stranded: float = 0  # still inside the gates when the day ends
    never_carried: dict = field(default_factory=dict)  # by station, inside or outside
    led_off: float = 0  # on being set down
    outside: float = 0
    on_platforms: float = 0
    aboard: float = 0  # beyond the planned runs and stops
    longest_wait: int = 0  # outside


def replay(scenario, plan, option=0, patience=None):
    """The day under one option of a plan, or with open gates if `option` is None."""
    gates = None if option is None else plan["options"][option]
    return _Replay(scenario, plan, gates, patience).day


def usual_day(scenario, plan):
    """The planned trains, with open gates."""
    return _Replay(scenario, plan, None, None, disturbed=False).day


def lost_time(scenario, plan, option=0, patience=None, detour=0, undisturbed=None):
    """The person-hours by which each part of the day is worse than undisturbed, and their total.

    Where a failure brings more people, `undisturbed` is the scenario without them.
    """
    day = replay(scenario, plan, option, patience)
    usual = usual_day(undisturbed or scenario, plan)
    return lost_against(day, usual, detour, scenario.demand.stranded)


def stranded(day, usual):
    """Those never carried, beyond any whom the undisturbed day leaves at the same station."""
    return sum(max(left - usual.never_carried[id], 0) for id, left in day.never_carried.items())


def lost_against(day, usual, detour, penalty):
    parts = {
        "outside": day.outside - usual.outside,
        "on_platforms": day.on_platforms - usual.on_platforms,
        "aboard": day.aboard - usual.aboard,
        "detours": day.diverted * detour / 3600,
        "stranded": stranded(day, usual) * penalty / 3600,
    }
    return parts | {"total": sum(parts.values())}


class _Replay:
    def __init__(self, scenario, plan, option, patience, disturbed=True):
        self.scenario, self.plan, self.option, self.patience = scenario, plan, option, patience
        self.ids = [station.id for station in scenario.line.stations]
        self.places = range(len(self.ids))
        self.start = seconds(plan["control_start"])
        self.closures = scenario.closures if disturbed else ()
        self.trains = Trains(plan, self.ids)
        self.runs = self.trains.actual if disturbed else self.trains.planned
        self.routes = Routes(self.trains, self.runs, scenario.line.is_plain)
        ends = (run[-1].departure for run in self.runs + self.trains.planned)
        self.clock = np.arange(max(self.start, *ends) + 1)
        self.day = Day()
        self.diversions = [list(self._diversions(place)) for place in self.places]
        self.stations = [self._station(place) for place in self.places]
        self.control_ends = [self._periods_end(place)[0] for place in self.places]
        self._run_trains()
        for place in self.places:
            self._add_up(place)

    # Coming to the station

    def _coming(self, place, gated):
        """How many have come by each second, by destination, less those who go another way."""
        come = np.zeros((len(self.clock), len(self.ids)))
        streams = [
            stream
            for stream in self.scenario.demand.streams
            if (stream.station, stream.gated) == (self.ids[place], gated)
        ]
        if not streams:
            return come
        for stream in streams:
            rate = np.zeros(len(self.clock))
            for count in stream.counts:
                rate[_during(count)] += count.passengers / (count.end - count.start)
            come += self.scenario.demand.scale * rate[:, None] * self._mix(stream)
        come *= self._in_service(place, gated) & ~self._run_through(place)
        for start, end, across in self.diversions[place]:
            self.day.diverted += (come * self._is_owed(place))[start + 1 : end + 1, across].sum()
            come[start + 1 : end + 1, across] = 0
        return come.cumsum(axis=0)

    def _is_owed(self, place):
        """By second and destination: whether the timetable still has a train from that platform."""
        planned = self.trains.planned
        due = {way: self.trains.departures(planned, place, way) for way in DIRECTIONS}
        last = [max(due.get(way, ()), default=0) for way in self.routes.platforms[place]]
        return self.clock[:, None] <= np.array(last)

    def _run_through(self, origin):
        """The destinations that trains from this side run through, with none setting down."""
        useless = np.zeros(len(self.ids), bool)
        for direction in DIRECTIONS:
            runs = [run for run in self.trains.planned if self.trains.direction(run) == direction]
            reached = {
                place
                for run in runs
                for place, *_ in self.routes.way(run[0].place, run[-1].place)[1:]
            }
            for place in reached - {stop.place for run in runs for stop in run[1:]}:
                useless[place] |= self.routes.platforms[origin][place] == direction
        return useless

    def _mix(self, stream):
        """Each second's destination shares. Where none are given, the whole day's hold."""
        mix, whole_day = np.zeros((len(self.clock), len(self.ids))), np.zeros(len(self.ids))
        for shares in stream.destinations:
            weights = [shares.weights.get(id, 0) for id in self.ids]
            mix[_during(shares)] += weights
            whole_day += weights
        totals = np.einsum("ij->i", mix)  # Far quicker than `sum` over short rows.
        is_missing = totals == 0
        mix[is_missing], totals[is_missing] = whole_day, whole_day.sum()
        return mix / np.maximum(totals, 1e-12)[:, None]

    def _in_service(self, place, gated):
        """When people come for each destination: throughout control, and while trains run.

        The warm-up begins a headway before the first train: at most 600 s, and no longer than
        from that train to the start of control.
        """
        coming = np.zeros((len(self.clock), len(self.ids)), bool)
        platforms, (end, for_the_day) = self.routes.platforms[place], self._periods_end(place)
        for direction in DIRECTIONS:
            if self.trains.departures(self.trains.planned, place, direction):
                times, opens = self.trains.departures(self.runs, place, direction), self.start
                if self.scenario.control.warm_up and times and times[0] < self.start:
                    headway = min([*times[1:], self.start]) - times[0]
                    opens = max(times[0] - min(headway, 600), 0)
                closes = max([end if end > self.start else 0, *times])
                closes = min(closes, end) if gated and for_the_day else closes
                coming[opens + 1 : closes + 1, np.equal(platforms, direction)] = True
        return coming

    def _periods_end(self, place):
        """When a station's gate periods end, and whether its gates then shut for the day.

        They do where the planned service ends during control, with no whole period left to run.
        """
        stops = (stop for run in self.trains.planned for stop in run if stop.place == place)
        last, period = max((stop.departure for stop in stops), default=0), self.plan["period"]
        until = min(seconds(self.plan["control_end"]), last)
        end = self.start + max(until - self.start, 0) // period * period
        given = self.scenario.control.end
        return end, last < end + period and (given is None or last <= given)

    def _diversions(self, place):
        """From when to when people here give up, and for which destinations."""
        for failure in self.scenario.failures if self.patience is not None else ():
            if failure.name == "blockage":
                across = [self._is_blocked(failure, place, end) for end in self.places]
                gives_up = np.zeros(failure.start + failure.duration + 1, int)
                gives_up[failure.start :] = 1
                for chance in [*self._trains_past(failure), failure.start + failure.duration]:
                    gives_up[max(chance - self.patience, 0) : chance] = 0
                gives_up[-1] = 0
                changes = np.flatnonzero(np.diff(gives_up, prepend=0))
                yield from ((start, end, across) for start, end in changes.reshape(-1, 2))

    def _trains_past(self, failure):
        """When trains of the blocked direction leave a crossover to pass on the other track."""
        rows = (row for row in self.plan["timetable"] if row.get("track") == "opposite")
        opposite = {(row["train"], row["station"]) for row in rows}
        for run in self.runs:
            crossed_at = None
            for one, other in pairwise(run):
                is_opposite = (one.train, self.ids[other.place]) in opposite
                crossed_at = (crossed_at or one.departure) if is_opposite else None
                is_blocked = {self.ids[one.place], self.ids[other.place]} <= set(failure.stations)
                if crossed_at and is_blocked and failure.direction == self.trains.direction(run):
                    yield crossed_at

    def _is_blocked(self, failure, origin, destination):
        return any(
            {self.ids[one], self.ids[other]} <= set(failure.stations)
            and failure.direction in (None, direction)
            for one, other, direction in self.routes.way(origin, destination)
        )

    # Passing the gates

    def _let_in(self, place, come):
        """How many have passed the gates by each second."""
        id, (_, for_the_day) = self.ids[place], self._periods_end(place)
        rate, owed = np.full(len(come), np.inf), np.zeros(len(come), bool)
        if self.option and self.option.get("orders") is not None:
            for order in self.option["orders"].get(id, ()):
                if "limit" in order:
                    start, end = seconds(order["start"]), seconds(order["end"])
                    rate[start + 1 : end + 1] = order["limit"] / 60
        elif self.option:
            period = self.plan["period"]
            even = np.repeat(self.option["gates"].get(id, ()), period) / period
            # Entries are counts and not limits: one who comes late in a period still gets in.
            span = slice(self.start + 1, self.start + 1 + len(even))
            rate[span], owed[span] = even, True
            rate[span.stop :] = 0 if for_the_day else np.inf
        rate[self._is_closed(place)] = 0
        if np.isinf(rate).all():
            return come
        # Nothing happens in the hours before the first person comes or is owed an entry.
        first = int(np.argmax((come > 0) | owed))
        entered, allowed = [0.0] * first, 0.0
        by_second = (array[first:].tolist() for array in (come, rate, owed))
        for here, more, carried in zip(*by_second, strict=True):
            allowed = allowed + more if carried else min(allowed + more, here)
            entered.append(min(allowed, here))
        return np.array(entered)

    def _is_closed(self, place):
        is_closed = np.zeros(len(self.clock), bool)
        for closure in self.closures:
            if closure.station == self.ids[place]:
                is_closed[_during(closure)] = True
        return is_closed

    def _crowd_orders(self, place):
        """The crowd that the platforms may hold in each second."""
        crowd, orders = np.full(len(self.clock), np.inf), (self.option or {}).get("orders") or {}
        for order in orders.get(self.ids[place], ()):
            if "crowd" in order:
                crowd[seconds(order["start"]) : seconds(order["end"]) + 1] = order["crowd"]
        return crowd

    def _station(self, place):
        come, changing = self._coming(place, gated=True), self._coming(place, gated=False)
        allowed = self._let_in(place, come.sum(axis=1))
        gates = Gates(allowed, self._crowd_orders(place), self._is_closed(place))
        return Station(come, changing, gates, self.routes.platforms[place])

    def _wait_until(self, place, time):
        station, end = self.stations[place], self.control_ends[place]
        station.wait_until(min(time, self.start), in_control=False)
        station.wait_until(min(time, end), in_control=True)
        station.wait_until(time, in_control=False)

    # Riding

    def _run_trains(self):
        """Within one second, up trains come first, and arrivals come before departures."""
        # Those aboard each run, by the stop at which they will get off.
        riding = [defaultdict(lambda: np.zeros(len(self.ids))) for _ in self.runs]
        calls = []
        for number, run in enumerate(self.runs):
            is_down = self.trains.direction(run) < 0
            for at in range(1, len(run)):
                calls.append((run[at].arrival, is_down, False, number, at))
                calls.append((run[at - 1].departure, is_down, True, number, at - 1))
        for time, _, leaves, number, at in sorted(calls):
            run = self.runs[number]
            self._wait_until(run[at].place, time)
            if leaves:
                self._leave(run, at, riding[number])
            else:
                self._arrive(run, at, riding[number])

    def _arrive(self, run, at, riders):
        stop = run[at]
        self.day.aboard += _load(riders) * self.trains.extra_run(run[at - 1], stop) / 3600
        people = riders.pop(at, np.zeros(len(self.ids)))
        is_closed = self._closed(stop, stop.arrival) and self._closed(stop, stop.departure)
        if is_closed and at + 1 < len(run):
            riders[at + 1][run[at + 1].place] += people.sum()
            return
        people[stop.place] = 0
        for start, end, across in self.diversions[stop.place]:
            if start <= stop.arrival < end:
                self.day.diverted += people[across].sum()
                people[across] = 0
        station = self.stations[stop.place]
        before = station.led_off()
        station.set_down(people)
        self.day.led_off += station.led_off() - before
        self.day.on_platforms += people.sum() * (station.now - stop.arrival) / 3600

    def _leave(self, run, at, riders):
        stop, station = run[at], self.stations[run[at].place]
        call, direction = (stop.train, self.ids[stop.place]), self.trains.direction(run)
        self.day.waiting[call] = station.largest_crowd(direction)
        self.day.aboard += _load(riders) * self.trains.extra_dwell(stop) / 3600
        if not self._closed(stop, stop.departure):
            gets_off = [self.routes.gets_off(run, at, end) for end in self.places]
            room = self.scenario.line.stations[run[0].place].train_capacity - _load(riders)
            boarders = station.board(direction, [to is not None for to in gets_off], room)
            self.day.served += boarders[0].sum()
            for destination, to in enumerate(gets_off):
                if to is not None:
                    riders[to][destination] += boarders[:, destination].sum()
        self.day.loads[call] = _load(riders)

    def _closed(self, stop, time):
        id = self.ids[stop.place]
        return any(c.station == id and c.start <= time < c.end for c in self.closures)

    def _add_up(self, place):
        """Waiting counts until a platform's last train has left. Those led off count as outside."""
        self._wait_until(place, self.clock[-1])
        station, id, closes = self.stations[place], self.ids[place], 0
        for direction in DIRECTIONS:
            last = max(self.trains.departures(self.runs, place, direction), default=0)
            closes = max(closes, last)
            inside, limit = station.mean_inside[direction], station.gates.crowd
            on_platform = np.minimum(inside, limit)
            outside = station.queue_for(direction) + inside - on_platform
            self.day.on_platforms += on_platform[: last + 1].sum() / 3600
            self.day.outside += outside[: last + 1].sum() / 3600
            self.day.stranded += station.waiting_for(direction)
            self.day.crowds[id, direction] = np.minimum(station.inside[direction], limit)
        self.day.queues[id] = station.in_line - station.entered
        self.day.never_carried[id] = sum(self._never_carried(place, way) for way in DIRECTIONS)
        first_came = np.searchsorted(station.in_line, station.entered + 1e-6)
        waited = (self.clock + 1 - first_came)[: closes + 1]
        self.day.longest_wait = max(self.day.longest_wait, int(waited.max()))

    def _never_carried(self, place, direction):
        """Nobody who comes after a platform's last train was due is owed one.

        Those set down after it has left are all there still. Of the rest, the last to come are.
        """
        station = self.stations[place]
        due = max(self.trains.departures(self.trains.planned, place, direction), default=0)
        last = max(self.trains.departures(self.runs, place, direction), default=0)
        come = station.in_line_for[direction] + station.changing @ station.bound[direction]
        left = station.waiting_for(direction) + station.queue_for(direction)[-1]
        too_late = sum(people for time, people in station.set_down_for[direction] if time > last)
        return too_late + max(left - too_late - (come[-1] - come[due]), 0)


def _load(riders):
    return sum(people.sum() for people in riders.values())


def _during(span):
    return slice(span.start + 1, span.end + 1)
