"""The stops that trains make, as passengers meet them: who may get on, and who gets off.

Stops are numbered as in `Events`. Platform 2s serves station s up the line, and 2s + 1 down it.
"""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from rerail.data.arrays import Indices, Mask
from rerail.data.clock import LATEST
from rerail.data.scenario import Scenario
from rerail.passengers.journeys import Journeys
from rerail.passengers.riding import IS_DIVERTED, IS_SET_DOWN, on_a_plain_line, on_any_line

LONGEST_WAIT = 3600
_BY_STOP = "stop", "planned", "vehicle", "train", "platform", "row", "is_last"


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
            if not scenario.line.is_plain:
                across = Journeys(scenario.timetable or scenario).across(
                    barrier.stations, barrier.direction
                )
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
    before: Indices
    """The stop at which those aboard were last, in this lap or the one before; or -1."""
    vehicle: Indices
    """The first of the trains that carry their passengers on from lap to lap."""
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
        position, trains = scenario.line.position, scenario.trains
        counts = np.array([len(train.stops) for train in trains])
        firsts, train = np.cumsum(counts) - counts, np.repeat(np.arange(len(trains)), counts)
        is_last = np.zeros(counts.sum(), dtype=bool)
        is_last[firsts + counts - 1] = True
        before, vehicles = (
            np.where(np.roll(is_last, 1), -1, np.arange(len(train)) - 1),
            np.arange(len(trains)),
        )
        for one, other in sorted(scenario.laps, key=lambda lap: lap[1].stops[0].departure):
            end, start = (
                scenario.events.number[one.events[-1]] // 2,
                scenario.events.number[other.events[0]] // 2,
            )
            before[start], vehicles[train[start]] = end, vehicles[train[end]]
        ways = (2 * position[s.station] + (t.direction < 0) for t in trains for s in t.stops)
        platform, queues = np.fromiter(ways, np.int64), _queues(scenario)
        departures = tuple(queue[~is_last[queue]] for queue in queues)
        riding = on_a_plain_line(scenario) if scenario.line.is_plain else on_any_line(scenario)
        return cls(
            scenario=scenario,
            stop=np.arange(len(is_last)),
            planned=scenario.events.planned[:-1].reshape(-1, 2).T.copy(),
            before=before,
            vehicle=vehicles[train],
            train=train,
            platform=platform,
            is_last=is_last,
            in_turn=np.concatenate([*queues[::2], *queues[::-2]]),
            departures=departures,
            **riding._asdict(),
        )

    def of_trains(self, kept: Mask) -> "Routing":
        """The routing of some trains alone."""
        stops = kept[self.train]
        number = np.cumsum(stops) - 1
        in_turn, *departures = (number[own[stops[own]]] for own in (self.in_turn, *self.departures))
        by_stop = {key: getattr(self, key)[..., stops] for key in _BY_STOP}
        by_stop["before"] = np.where(
            (self.before >= 0) & stops[self.before], number[self.before], -1
        )[stops]
        return evolve(self, in_turn=in_turn, departures=tuple(departures), **by_stop)

    def diverting(self, arrival: Indices) -> "Routing":
        """With rows of their own for the stops at which people are set down short of a barrier."""
        if not self._diversions:
            return self
        ends = np.flatnonzero((self.leaving == IS_SET_DOWN).any(axis=1)[self.row])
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
    def spans(self) -> Indices:
        """For each platform, the first destination that it is for, and the one after the last."""
        first, from_the_end = (
            own.argmax(axis=1) for own in (self.bound_for, self.bound_for[:, ::-1])
        )
        return np.column_stack([first, self.bound_for.shape[1] - from_the_end])

    @cached_property
    def _diversions(self) -> list[Diversion]:
        return diversions(self.scenario)

    def lapses(self, station: int) -> list[Diversion]:
        """The times at which a station's trains run on, but none is near for some destinations.

        A branch may close for the evening. On a plain line people wait for as long as it takes.
        """
        size, lapses = len(self.bound_for) // 2, dict[tuple[int, int], Mask]()
        for platform in () if self.scenario.line.is_plain else (2 * station, 2 * station + 1):
            stops = self.departures[platform]
            times, taken = self.planned[1, stops], self.takes[self.row[stops]]
            for end in np.flatnonzero(self.bound_for[platform] & (len(stops) > 0)):
                due = times[taken[:, end]].tolist()
                for last, following in pairwise([0, *due, LATEST]):
                    if min(following, times[-1]) - max(last, times[0]) > LONGEST_WAIT:
                        span = last, following - LONGEST_WAIT // 2
                        lapses.setdefault(span, np.zeros(size, dtype=bool))[end] = True
        return [Diversion(*span, np.tile(ends, (size, 1))) for span, ends in lapses.items()]

    @property
    def reachable(self) -> Mask:
        """For each station, the destinations towards which a train leaves it."""
        served = self.bound_for & np.array([[len(stops) > 0] for stops in self.departures])
        return np.asarray(served[::2] | served[1::2])


def _queues(scenario: Scenario) -> list[Indices]:
    number, listed = scenario.events.number, scenario.platforms
    return [
        np.array([number[t.arrival(id)] // 2 for t in listed.get((id, way), ())], dtype=np.int64)
        for id in scenario.line.position
        for way in (1, -1)
    ]
