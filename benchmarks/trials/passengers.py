"""Follows the passengers of a plan on a plain line, from `plan.json` alone.

People take any train in their direction. Under a crowd order they go in while both platforms have
room, and those set down for whom there is none wait off the platform, ahead of the queue.

Stations are their numbers in line order, and people are an array by destination. Each person's wait
is the time at which they board, less the time at which they came or were set down.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from trials.runs import runs_of, seconds

STRANDED = 3600
"""The seconds that someone who is never carried loses, on top of waiting for the last train."""
TICK = 5
RUN_ON = 4 * 3600
"""How long trains are followed after the last person has come."""
ADDED_DWELL, ADDED_RUN = 30, 180
"""What passengers expect of a train that the timetable lacks."""
WAYS = 1, -1


class Fate(NamedTuple):
    hours: float
    stranded: float
    fullest: float


def passenger_figures(trial, plan):
    """Lost person-hours and the stranded, against the undisturbed day, and the fullest platform.

    The last is a share of its capacity, or of the undisturbed day's largest crowd if that is more.
    """
    span = trial.start - 3600, trial.start + 5 * 3600
    orders = plan["options"][0].get("orders") or {}
    usual = Replay(trial.line, {}, *span).follow(runs_of(plan, as_planned=True))
    day = Replay(trial.line, orders, *span).follow(runs_of(plan))
    limit = max(trial.line.feed.platform_capacity, usual.fullest)
    return Fate(day.hours - usual.hours, day.stranded - usual.stranded, day.fullest / limit)


class Replay:
    """All who come from `begin` to `end`."""

    def __init__(self, line, orders, begin, end):
        self.capacity, self.begin, self.end = line.feed.train_capacity, begin, end
        self.place = {id: number for number, id in enumerate(line.stations)}
        self.orders = {self.place[id]: own for id, own in orders.items()}
        size, places = len(self.place), np.arange(len(self.place))
        self.ahead = {way: (places - places[:, None]) * way > 0 for way in WAYS}

        # Rates change on the hour. A trickle for every pair keeps the arrival curves invertible.
        self.edges = np.array(sorted({begin, end, *range(begin - begin % 3600 + 3600, end, 3600)}))
        self.rate = np.zeros((len(self.edges) - 1, size, size))
        for (hour, a, b), count in line.journeys.items():
            self.rate[self.edges[:-1] // 3600 == hour, self.place[a], self.place[b]] = count / 3600
        self.rate += 1e-12 * (1 - np.eye(size))
        batches = self.rate * np.diff(self.edges)[:, None, None]
        self.come = np.concatenate([np.zeros((1, size, size)), batches.cumsum(axis=0)])
        self.heading = {way: (self.come * self.ahead[way]).sum(axis=2) for way in WAYS}
        self.ticks = np.arange(begin, end + RUN_ON, TICK)
        self.let_in = {place: self._under_rate_orders(place) for place in self.orders}

        self.seconds = -batches.sum(axis=(1, 2)) @ (self.edges[1:] + self.edges[:-1]) / 2
        self.waiting = np.zeros((size, size))
        self.inside = np.full(size, float(begin))  # All who came by then have passed the gates.
        self.last_train = {way: np.full(size, float(end)) for way in WAYS}
        self.fullest = 0.0

    def follow(self, runs):
        aboard = defaultdict(lambda: np.zeros(len(self.place)))
        for time, leaves, place, number, at in sorted(self._steps(runs), key=lambda s: s[:2]):
            self._admit(place, time)
            if number is None:
                continue
            run, riders = runs[number], aboard[number]
            way = 1 if self.place[run[-1].station] > self.place[run[0].station] else -1
            riders *= self.ahead[way][place]
            if leaves:
                self._leave(run[at], run[at + 1], way, riders)
            else:
                self.waiting[place] += riders
                self.seconds -= riders.sum() * time
        entered = np.array([self._come_by(time, place) for place, time in enumerate(self.inside)])
        left = self.waiting + self.come[-1] - entered
        for way in WAYS:
            self.seconds += (left * self.ahead[way]).sum(axis=1) @ (self.last_train[way] + STRANDED)
        return Fate(self.seconds / 3600, left.sum(), self.fullest)

    def _steps(self, runs):
        """The moment before each order, each departure, and each run's last arrival."""
        for place, orders in self.orders.items():
            for order in orders:
                yield seconds(order["start"]) - 0.5, False, place, None, None
        for number, run in enumerate(runs):
            is_near = run[-1].arrival > self.begin and run[0].departure < self.end + RUN_ON
            if len(run) > 1 and is_near:
                for at, call in enumerate(run[:-1]):
                    yield call.departure, True, self.place[call.station], number, at
                yield run[-1].arrival, False, self.place[run[-1].station], number, None

    def _under_rate_orders(self, place):
        """At each tick, when the last person whom rate orders have let in came."""
        most = np.full(len(self.ticks), np.inf)
        for order in self.orders[place]:
            if order.get("crowd") is None:
                start, end = seconds(order["start"]), seconds(order["end"])
                most[(start < self.ticks) & (self.ticks <= end)] = order["limit"] * TICK / 60
        curve, entered = self.come[:, place].sum(axis=1), [0.0]
        for come, limit in zip(np.interp(self.ticks, self.edges, curve)[1:], most[1:], strict=True):
            entered.append(min(come, entered[-1] + limit))
        return np.interp(entered, curve, self.edges)

    def _crowd_limit(self, place, time):
        limits = [
            order["crowd"]
            for order in self.orders.get(place, ())
            if order.get("crowd") is not None
            and seconds(order["start"]) <= time <= seconds(order["end"])
        ]
        return min(limits, default=np.inf)

    def _come_by(self, time, place):
        hour = min(np.searchsorted(self.edges, time, "right"), len(self.edges) - 1) - 1
        return self.come[hour, place] + self.rate[hour, place] * (time - self.edges[hour])

    def _admit(self, place, time):
        limit, inside, until = (
            self._crowd_limit(place, time),
            self.inside[place],
            min(time, self.end),
        )
        if place in self.let_in:
            until = np.interp(time, self.ticks, self.let_in[place])
        for way in WAYS:
            curve = self.heading[way][:, place]
            if limit < np.inf and curve[-1] > 0:
                room = max(limit - self.waiting[place] @ self.ahead[way][place], 0)
                last_to_fit = np.interp(inside, self.edges, curve) + room
                until = min(until, np.interp(last_to_fit, curve, self.edges))
        if until > inside:
            self.waiting[place] += self._come_by(until, place) - self._come_by(inside, place)
            self.inside[place] = until
        for way in WAYS:
            crowd = min(self.waiting[place] @ self.ahead[way][place], limit)
            self.fullest = max(self.fullest, crowd)

    def _leave(self, call, following, way, riders):
        place, time = self.place[call.station], call.departure
        dwell, run = ADDED_DWELL, ADDED_RUN
        if call.planned_departure is not None:
            dwell = call.planned_departure - call.planned_arrival
            run = following.planned_arrival - call.planned_departure
        self.seconds += riders.sum() * max(time - call.arrival - dwell, 0)
        # Only those on the platform can board, and a crowd order limits how many they are.
        room = max(min(self.capacity - riders.sum(), self._crowd_limit(place, time)), 0)
        boarders = self.waiting[place] * self.ahead[way][place]
        boarders *= min(1, room / max(boarders.sum(), 1e-9))
        riders += boarders
        self.waiting[place] -= boarders
        self.seconds += boarders.sum() * time
        self.seconds += riders.sum() * max(following.arrival - time - run, 0)
        self.last_train[way][place] = max(self.last_train[way][place], time)
