"""The stops that trains make, as passengers meet them: who may get on, and who gets off.

Stops are numbered as in `Events`. Platform 2s serves station s up the line, and 2s + 1 down it.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.clock import LATEST
from rerail.data.scenario import Scenario
from rerail.passengers.diversion import Diversion
from rerail.passengers.doors import barred
from rerail.passengers.journeys import Journeys
from rerail.passengers.train_choice import (
    ARRIVES,
    IS_DIVERTED,
    IS_SET_DOWN,
    STAYS,
    on_a_plain_line,
    on_any_line,
)

LONGEST_WAIT = 3600
LONGEST_FIRST_WAIT = 600
_BY_STOP = "planned", "before", "vehicle", "train", "platform"


@frozen(eq=False)
class Routing:
    """Trains that stop alike share their `row` of `takes` and `leaving` at each stop.

    These tables and `bound_for`, which is by platform, have a column for each destination. They
    are all that the replay and the model know of the line's shape.
    """

    scenario: Scenario
    journeys: Journeys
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
    direct: Mask
    bound_for: Mask
    in_turn: Indices
    """The stops in the order that settles ties: along the line, and as planned at a platform."""
    departures: tuple[Indices, ...]
    """For each platform, the stops that go on from it, in their order."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Routing":
        stops, line = scenario.stops, scenario.line
        before = np.where(stops.is_first, -1, np.arange(len(stops.train)) - 1)
        vehicles = np.arange(len(scenario.trains))
        for end, start in _laps(scenario):
            before[start], vehicles[stops.train[start]] = end, vehicles[stops.train[end]]
        queues = [
            scenario.calls.get((id, way), np.zeros(0, np.int64))
            for id in line.position
            for way in (1, -1)
        ]
        journeys = Journeys(line)
        riding = on_a_plain_line(scenario) if line.is_plain else on_any_line(scenario, journeys)
        return cls(
            scenario=scenario,
            journeys=journeys,
            planned=scenario.events.planned[:-1].reshape(-1, 2).T.copy(),
            before=before,
            vehicle=vehicles[stops.train],
            train=stops.train,
            platform=2 * stops.station + (stops.direction < 0),
            is_last=stops.is_last,
            in_turn=np.concatenate([*queues[::2], *queues[::-2]]),
            departures=tuple(queue[~stops.is_last[queue]] for queue in queues),
            **riding._asdict(),
        )

    def diverting(self, arrival: Indices, diversions: Sequence[Diversion]) -> "Routing":
        """With rows of their own for the stops at which people are set down short of a barrier."""
        if not diversions:
            return self
        ends = np.flatnonzero(self.sets_down)
        leaving = before = self.leaving[self.row[ends]]
        for start, end, across in diversions:
            during = (start <= arrival[ends, None]) & (arrival[ends, None] < end)
            given_up = during & across[self.platform[ends] // 2] & (leaving == IS_SET_DOWN)
            leaving = np.where(given_up, IS_DIVERTED, leaving)
        if not (changed := (leaving != before).any(axis=1)).any():
            return self
        return self._with_rows(ends[changed], leaving[changed])

    def with_arrivals(self, stops: Indices) -> "Routing":
        """With the arrivals at these stops as further stops, at which people only get off.

        So those who change trains need not wait for the one that brought them to leave.
        """
        if not len(stops):
            return self
        arrivals = len(self.row) + np.arange(len(stops))
        copied = np.r_[: len(self.row), stops]
        leaving = self.leaving[self.row[stops]]
        emptied = self._with_rows(stops, np.where(leaving == STAYS, STAYS, ARRIVES))
        return evolve(
            emptied,
            row=np.r_[emptied.row, self.row[stops]],
            is_last=np.r_[self.is_last, np.ones(len(stops), dtype=bool)],
            in_turn=np.insert(self.in_turn, np.argsort(self.in_turn)[stops], arrivals),
            **{key: getattr(self, key)[..., copied] for key in _BY_STOP},
        )

    def _with_rows(self, stops: Indices, leaving: Indices) -> "Routing":
        """With a row of its own for each of these stops."""
        row, rows = self.row.copy(), np.r_[: len(self.leaving), self.row[stops]]
        row[stops] = np.arange(len(self.leaving), len(rows))
        takes, direct = self.takes[rows], self.direct[rows]
        leaving = np.vstack([self.leaving, leaving])
        return evolve(self, row=row, takes=takes, leaving=leaving, direct=direct)

    @cached_property
    def ends_run(self) -> Mask:
        """By stop: everyone gets off, since the train ends there and no lap follows."""
        ends_run = self.is_last.copy()
        ends_run[self.before[self.before >= 0]] = False
        return ends_run

    @cached_property
    def sets_down(self) -> Mask:
        """By stop: whether anyone can be aboard who must change trains there."""
        before = self.before[self.before >= 0]
        rows, stops = self.row[before], np.flatnonzero(self.before >= 0)
        pairs, which = np.unique(rows * len(self.takes) + self.row[stops], return_inverse=True)
        earlier, own = np.divmod(pairs, len(self.takes))
        aboard = self.takes[earlier] | (self.leaving[earlier] == STAYS)
        if self.scenario.closures:  # People are carried past the stop at which they would change.
            aboard[:] = True
        found = np.zeros(len(self.row), dtype=bool)
        found[stops] = (aboard & (self.leaving[own] == IS_SET_DOWN)).any(axis=1)[which]
        return found

    @cached_property
    def came(self) -> Indices:
        """By stop: the one at which its vehicle came in, which differs at the start of a lap."""
        starts_a_lap = (self.before >= 0) & self.is_last[self.before]
        return np.where(starts_a_lap, self.before, np.arange(len(self.before)))

    @cached_property
    def dwell(self) -> Floats:
        """By stop: the seconds for which those aboard are planned to stand there.

        Between two laps that the timetable does not join, it is the station's `usual_dwell`.
        """
        scenario = self.scenario
        dwell: Floats = (self.planned[1] - self.planned[0, self.came]).astype(float)
        timetabled = {(a.events[-1], b.events[0]) for a, b in (scenario.timetable or scenario).laps}
        for one, other in scenario.laps:
            if (one.events[-1], other.events[0]) not in timetabled:
                start = scenario.events.number[other.events[0]] // 2
                dwell[start] = self.usual_dwell[self.platform[start] // 2]
        return dwell

    @cached_property
    def usual_dwell(self) -> Floats:
        """By station: the median of the timetable, in which a change of laps is one stop."""
        timetable = self.scenario.timetable or self.scenario
        station, times = timetable.stops.station, timetable.events.planned
        dwell, counts = times[1::2] - times[:-1:2], np.ones(len(station), dtype=bool)
        for end, start in _laps(timetable):
            dwell[start], counts[end] = times[2 * start + 1] - times[2 * end], False
        by_station = (dwell[counts & (station == at)] for at in range(len(self.bound_for) // 2))
        return np.array([np.median(own) if len(own) else 0.0 for own in by_station])

    def service_hours(self, departure: Indices) -> tuple[Indices, Indices]:
        """For each platform, when people begin to come and its last train leaves."""
        start, warm_up = self.scenario.control_window[0], self.scenario.control.warm_up
        ends = [
            (own[0], own[:2][-1], own[-1]) if len(own) else (-1,) * 3 for own in self.departures
        ]
        first, second, last = np.array(ends).T
        # Nobody has been waiting since before the service began, only for about one headway.
        following = np.where(second != first, np.minimum(departure[second], start), start)
        opens = departure[first] - np.minimum(following - departure[first], LONGEST_FIRST_WAIT)
        warm = (first >= 0) & (departure[first] < start) & warm_up
        return np.where(warm, opens, start), np.where(last >= 0, departure[last], 0)

    @cached_property
    def spans(self) -> Indices:
        """For each platform, the first destination that it is for, and the one after the last."""
        first, from_the_end = (
            own.argmax(axis=1) for own in (self.bound_for, self.bound_for[:, ::-1])
        )
        return np.column_stack([first, self.bound_for.shape[1] - from_the_end])

    def lapses(self, station: int) -> list[Diversion]:
        """The times at which a station's trains run on, but none is near for some destinations.

        A branch may close for the evening. On a plain line people wait for as long as it takes.
        """
        size, lapses = len(self.bound_for) // 2, dict[tuple[int, int], Mask]()
        for platform in () if self.scenario.line.is_plain else (2 * station, 2 * station + 1):
            stops = self.departures[platform]
            times, taken = self.planned[1, stops], self.takes[self.row[stops]]
            for end in np.flatnonzero(self.bound_for[platform] & (len(stops) > 0)):
                due = np.r_[0, times[taken[:, end]], LATEST]
                waits = np.minimum(due[1:], times[-1]) - np.maximum(due[:-1], times[0])
                for at in np.flatnonzero(waits > LONGEST_WAIT):
                    span = int(due[at]), int(due[at + 1]) - LONGEST_WAIT // 2
                    lapses.setdefault(span, np.zeros(size, dtype=bool))[end] = True
        return [Diversion(*span, np.tile(ends, (size, 1))) for span, ends in lapses.items()]

    @cached_property
    def reachable(self) -> Mask:
        """For each station, the destinations towards which a train takes people from it."""
        served = self.bound_for & np.array([[len(stops) > 0] for stops in self.departures])
        return np.asarray((served[::2] | served[1::2]) & ~barred(self.scenario, self.bound_for))


def _laps(scenario: Scenario) -> list[tuple[int, int]]:
    """In turn, the stop that ends each lap and the one that starts the next."""
    laps = sorted(scenario.laps, key=lambda lap: lap[1].stops[0].departure)
    return [
        (scenario.events.number[one.events[-1]] // 2, scenario.events.number[other.events[0]] // 2)
        for one, other in laps
    ]
