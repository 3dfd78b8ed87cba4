"""The stops that trains make, as passengers meet them: who may get on, and who gets off.

Stops are numbered as in `Events`. Platform 2s serves station s up the line, and 2s + 1 down it.
"""

from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from rerail.data.arrays import Indices, Mask
from rerail.data.scenario import Scenario

STAYS, ARRIVES, IS_SET_DOWN, IS_DIVERTED = range(4)
_BY_STOP = "stop", "planned", "train", "platform", "row", "is_last"


class Diversion(NamedTuple):
    """From `start` until `end`, people at a station give up on the destinations in its row."""

    start: int
    end: int
    across: Mask


def diversions(scenario: Scenario) -> list[Diversion]:
    """One for each barrier, while it has more than the passengers' patience left to run."""
    position, found = scenario.line.position, []
    patience = scenario.demand.patience if scenario.demand else None
    for barrier in scenario.barriers:
        if patience is not None and barrier.end - patience > barrier.start:
            zone = [position[id] for id in barrier.stations]
            places = np.clip(np.arange(len(position)), min(zone), max(zone))
            ways = np.sign(places - places[:, None])
            across = ways == barrier.direction if barrier.direction else ways != 0
            found.append(Diversion(barrier.start, barrier.end - patience, across))
    return found


@frozen(eq=False)
class Routing:
    """Trains that stop alike share their `row` of `takes` and `leaving` at each stop.

    These tables and `bound_for`, which is by platform, have a column for each destination. They
    are all that the replay and the model know of the line's shape.
    """

    scenario: Scenario
    stop: Indices
    """The number of each stop here, which are not all the day's in a routing `of_trains`."""
    planned: Indices
    """A row of planned arrivals, and one of departures."""
    train: Indices
    platform: Indices
    row: Indices
    is_last: Mask
    takes: Mask
    leaving: Indices
    bound_for: Mask
    in_turn: Indices
    """The stops in the order that settles ties: along the line, and as planned at a platform."""
    departures: tuple[Indices, ...]
    """For each platform, the stops that go on from it, in their order."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Routing":
        position, size = scenario.line.position, len(scenario.line.stations)
        places = np.arange(size)
        bound_for = np.stack([places > places[:, None], places < places[:, None]], axis=1)
        bound_for = bound_for.reshape(2 * size, size)
        routes = [
            tuple(2 * position[stop.station] + (train.direction < 0) for stop in train.stops)
            for train in scenario.trains
        ]
        doors = [tuple((s.pickup, s.drop_off) for s in train.stops) for train in scenario.trains]
        kinds = list(zip(routes, doors, strict=True))
        patterns = dict.fromkeys(kinds, 0)
        takes, leaving = [np.zeros((1, size), dtype=bool)], [np.full((1, size), STAYS)]
        for kind in patterns:
            patterns[kind] = sum(map(len, takes))
            own_takes, own_leaving = _tables(np.array(kind[0]), np.array(kind[1]), bound_for)
            takes.append(own_takes)
            leaving.append(own_leaving)
        counts = np.array([len(route) for route in routes])
        is_last = np.zeros(counts.sum(), dtype=bool)
        is_last[np.cumsum(counts) - 1] = True
        queues = _queues(scenario)
        return cls(
            scenario=scenario,
            stop=np.arange(len(is_last)),
            planned=scenario.events.planned[:-1].reshape(-1, 2).T.copy(),
            train=np.repeat(np.arange(len(routes)), counts),
            platform=np.fromiter(chain(*routes), np.int64),
            row=np.concatenate([patterns[kind] + np.arange(len(kind[0])) for kind in kinds]),
            is_last=is_last,
            takes=np.vstack(takes),
            leaving=np.vstack(leaving),
            bound_for=bound_for,
            in_turn=np.concatenate([*queues[::2], *queues[::-2]]),
            departures=tuple(queue[~is_last[queue]] for queue in queues),
        )

    def of_trains(self, kept: Mask) -> "Routing":
        """The routing of some trains alone."""
        stops = kept[self.train]
        number = np.cumsum(stops) - 1
        in_turn, *departures = (number[own[stops[own]]] for own in (self.in_turn, *self.departures))
        by_stop = {key: getattr(self, key)[..., stops] for key in _BY_STOP}
        return evolve(self, in_turn=in_turn, departures=tuple(departures), **by_stop)

    def diverting(self, arrival: Indices) -> "Routing":
        """With rows of their own for the last stops at which people are set down short of a barrier."""
        ends = np.flatnonzero(self.is_last)
        leaving = before = self.leaving[self.row[ends]]
        for start, end, across in self._diversions:
            during = (start <= arrival[ends, None]) & (arrival[ends, None] < end)
            given_up = during & across[self.platform[ends] // 2] & (leaving == IS_SET_DOWN)
            leaving = np.where(given_up, IS_DIVERTED, leaving)
        if not (changed := (leaving != before).any(axis=1)).any():
            return self
        row, takes = self.row.copy(), self.takes[self.row[ends[changed]]]
        row[ends[changed]] = len(self.leaving) + np.arange(len(takes))
        leaving = np.vstack([self.leaving, leaving[changed]])
        return evolve(self, row=row, takes=np.vstack([self.takes, takes]), leaving=leaving)

    @cached_property
    def _diversions(self) -> list[Diversion]:
        return diversions(self.scenario)

    @property
    def reachable(self) -> Mask:
        """For each station, the destinations towards which a train leaves it."""
        served = self.bound_for & np.array([[len(stops) > 0] for stops in self.departures])
        return np.asarray(served[::2] | served[1::2])


def _tables(route: Indices, doors: Mask, bound_for: Mask) -> tuple[Mask, Indices]:
    """People take a train unless it runs through their station, and ride as far as it goes."""
    ahead = bound_for[route]
    skipped = ahead[0] & ~ahead[-1]
    pickup, drop_off = doors.T
    skipped[route // 2] = ~drop_off
    takes, leaving = ahead & ~skipped & pickup[:, None], np.where(ahead, STAYS, ARRIVES)
    takes[-1], leaving[-1] = False, np.where(ahead[-1], IS_SET_DOWN, ARRIVES)
    return takes, leaving


def _queues(scenario: Scenario) -> list[Indices]:
    number, listed = scenario.events.number, scenario.platforms
    return [
        np.array([number[t.arrival(id)] // 2 for t in listed.get((id, way), ())], dtype=np.int64)
        for id in scenario.line.position
        for way in (1, -1)
    ]
