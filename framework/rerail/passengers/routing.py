"""The stops that trains make, as passengers meet them: who may get on, and who gets off."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.clock import LATEST
from rerail.data.scenario import Scenario
from rerail.passengers.diversion import Diversion
from rerail.passengers.doors import barred_journeys
from rerail.passengers.journeys import Journeys
from rerail.passengers.train_choice import (
    ARRIVES,
    IS_DIVERTED,
    IS_SET_DOWN,
    STAYS,
    on_a_plain_line,
    on_any_line,
    platforms_of_stops,
)

LONGEST_WAIT = 3600
"""After a gap of more seconds than this, a branch counts as closed, and nobody comes for it. With
more, people would wait all night; with less, a thin service would lose its passengers."""
LONGEST_FIRST_WAIT = 600
"""People come at most so many seconds before a platform's first train. With more, a long first
headway would pile up a crowd that no real station has."""


@frozen(eq=False)
class Routing:
    """The stops of a service, numbered as in `Events`. It does not depend on their times.

    `bound_for`, `takes` and `alighting` are all that the loop and the model know of the line's
    shape. They, `pattern` and `direct` are described in `TrainChoice`.
    """

    scenario: Scenario
    journeys: Journeys
    bound_for: Mask
    pattern: Indices
    takes: Mask
    alighting: Indices
    direct: Mask
    planned_arrival: Indices
    """(stops,), in seconds, as is `planned_departure`."""
    planned_departure: Indices
    previous: Indices
    """(stops,): the stop at which those aboard were last, in this lap or the one before; or -1."""
    vehicle: Indices
    """(stops,): the first of the trains that carry their passengers on from lap to lap."""
    train: Indices
    """(stops,): the train's place in the scenario."""
    platform: Indices
    """(stops,)."""
    is_last: Mask
    """(stops,): nobody boards, since the trip ends, or since this is one of `with_arrivals`."""
    tie_order: Indices
    """All stops, in the order for equal times: along the line, and as planned at a platform."""
    departures: tuple[Indices, ...]
    """For each platform, the stops that go on from it, in their order."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Routing":
        stops, line = scenario.stops, scenario.line
        previous = np.where(stops.is_first, -1, np.arange(len(stops.train)) - 1)
        vehicles = np.arange(len(scenario.trains))
        for end, start in _lap_changes(scenario):
            previous[start] = end
            vehicles[stops.train[start]] = vehicles[stops.train[end]]
        by_platform = [
            scenario.stops_by_platform.get((id, direction), np.zeros(0, np.int64))
            for id in line.position
            for direction in (1, -1)
        ]
        up_the_line, down_the_line = by_platform[::2], by_platform[::-2]
        journeys = Journeys(line)
        choice = on_a_plain_line(scenario) if line.is_plain else on_any_line(scenario, journeys)
        return cls(
            scenario=scenario,
            journeys=journeys,
            **choice._asdict(),
            planned_arrival=scenario.events.planned[:-1:2].copy(),
            planned_departure=scenario.events.planned[1::2].copy(),
            previous=previous,
            vehicle=vehicles[stops.train],
            train=stops.train,
            platform=platforms_of_stops(scenario),
            is_last=stops.is_last,
            tie_order=np.concatenate([*up_the_line, *down_the_line]),
            departures=tuple(here[~stops.is_last[here]] for here in by_platform),
        )

    def diverting(self, arrival: Indices, diversions: Sequence[Diversion]) -> "Routing":
        """Those set down short of a barrier leave the line, if they arrive during a diversion."""
        if not diversions:
            return self
        stops = np.flatnonzero(self.sets_down)
        alighting = usual = self.alighting[self.pattern[stops]]
        for start, end, across in diversions:
            during = (start <= arrival[stops, None]) & (arrival[stops, None] < end)
            alighting = diverted(alighting, during & across[self.platform[stops] // 2])
        is_changed = (alighting != usual).any(axis=1)
        if not is_changed.any():
            return self
        return self._with_patterns(stops[is_changed], alighting[is_changed])

    def with_arrivals(self, stops: Indices) -> "Routing":
        """With the arrivals at these stops as further stops, at which people only get off.

        So those who change trains need not wait for the one that brought them to leave.
        """
        if not len(stops):
            return self
        count = len(self.pattern)
        arrivals = count + np.arange(len(stops))
        copied = np.concatenate([np.arange(count), stops])
        # By the departure nobody is left to set down.
        stays = self.alighting[self.pattern[stops]] == STAYS
        emptied = self._with_patterns(stops, np.where(stays, STAYS, ARRIVES))
        return evolve(
            emptied,
            pattern=np.concatenate([emptied.pattern, self.pattern[stops]]),
            is_last=np.concatenate([self.is_last, np.ones(len(stops), dtype=bool)]),
            tie_order=np.insert(self.tie_order, np.argsort(self.tie_order)[stops], arrivals),
            planned_arrival=self.planned_arrival[copied],
            planned_departure=self.planned_departure[copied],
            previous=self.previous[copied],
            vehicle=self.vehicle[copied],
            train=self.train[copied],
            platform=self.platform[copied],
        )

    @cached_property
    def ends_run(self) -> Mask:
        """(stops,): everyone gets off, since the train ends there and no lap follows."""
        ends_run = self.is_last.copy()
        ends_run[self.previous[self.previous >= 0]] = False
        return ends_run

    @cached_property
    def sets_down(self) -> Mask:
        """(stops,): whether anyone can be aboard who must change trains there."""
        stops = np.flatnonzero(self.previous >= 0)
        # Each distinct pair of a stop's pattern and the previous stop's is worked out once.
        keys = self.pattern[self.previous[stops]] * len(self.takes) + self.pattern[stops]
        pairs, pair_of_stop = np.unique(keys, return_inverse=True)
        earlier, later = np.divmod(pairs, len(self.takes))
        may_be_aboard = self.takes[earlier] | (self.alighting[earlier] == STAYS)
        if self.scenario.closures:  # People are carried past the stop at which they would change.
            may_be_aboard[:] = True
        by_pair = (may_be_aboard & (self.alighting[later] == IS_SET_DOWN)).any(axis=1)
        sets_down = np.zeros(len(self.pattern), dtype=bool)
        sets_down[stops] = by_pair[pair_of_stop]
        return sets_down

    @cached_property
    def arriving_stop(self) -> Indices:
        """(stops,): the stop itself; or for the start of a lap, the end of the lap before."""
        starts_a_lap = (self.previous >= 0) & self.is_last[self.previous]
        return np.where(starts_a_lap, self.previous, np.arange(len(self.previous)))

    @cached_property
    def dwell(self) -> Floats:
        """(stops,): the seconds for which those aboard are planned to stand there.

        Between two laps that the timetable does not join, it is the station's `usual_dwell`.
        """
        scenario = self.scenario
        arrival = self.planned_arrival[self.arriving_stop]
        dwell: Floats = (self.planned_departure - arrival).astype(float)
        timetable = scenario.timetable or scenario
        timetabled = {(lap.events[-1], next_lap.events[0]) for lap, next_lap in timetable.laps}
        for lap, next_lap in scenario.laps:
            if (lap.events[-1], next_lap.events[0]) not in timetabled:
                start = scenario.events.number[next_lap.events[0]] // 2
                dwell[start] = self.usual_dwell[self.platform[start] // 2]
        return dwell

    @cached_property
    def usual_dwell(self) -> Floats:
        """(stations,), in seconds: the timetable's median. A change of laps is one stop."""
        timetable = self.scenario.timetable or self.scenario
        arrival, departure = timetable.events.planned[:-1:2], timetable.events.planned[1::2]
        dwell = departure - arrival
        is_counted = np.ones(len(dwell), dtype=bool)
        for end, start in _lap_changes(timetable):
            dwell[start] = departure[start] - arrival[end]
            is_counted[end] = False
        usual = np.zeros(len(timetable.line.stations))
        for station in range(len(usual)):
            dwells = dwell[is_counted & (timetable.stops.station == station)]
            if len(dwells):
                usual[station] = np.median(dwells)
        return usual

    @cached_property
    def spans(self) -> Indices:
        """(platforms, 2): the first destination of `bound_for`, and the one after the last."""
        first = self.bound_for.argmax(axis=1)
        after_the_last = self.bound_for.shape[1] - self.bound_for[:, ::-1].argmax(axis=1)
        return np.column_stack([first, after_the_last])

    @cached_property
    def reachable(self) -> Mask:
        """(stations, destinations): a train takes people from the station towards there."""
        has_trains = np.array([len(stops) > 0 for stops in self.departures])
        served = self.bound_for & has_trains[:, None]
        barred = barred_journeys(self.scenario, self.bound_for)
        return np.asarray((served[::2] | served[1::2]) & ~barred)

    def service_hours(self, departure: Indices) -> tuple[Indices, Indices]:
        """Both (platforms,): when people begin to come, and when the last train leaves."""
        start = self.scenario.control_window[0]
        opening_times = np.full(len(self.departures), start, dtype=np.int64)
        last_trains = np.zeros(len(self.departures), dtype=np.int64)
        for platform, stops in enumerate(self.departures):
            if not len(stops):
                continue
            first = departure.item(stops[0])
            last_trains[platform] = departure[stops[-1]]
            if self.scenario.control.warm_up and first < start:
                # People have been coming for about one headway before the first train.
                second = min(departure.item(stops[1]), start) if len(stops) > 1 else start
                opening_times[platform] = first - min(second - first, LONGEST_FIRST_WAIT)
        return opening_times, last_trains

    def lapses(self, station: int) -> list[Diversion]:
        """The times at which a station's trains run on, but none is near for some destinations.

        A branch may close for the evening. On a plain line people wait for as long as it takes.
        """
        if self.scenario.line.is_plain:
            return []
        size = len(self.scenario.line.stations)
        lapsed: dict[tuple[int, int], Mask] = {}
        for platform in (2 * station, 2 * station + 1):
            stops = self.departures[platform]
            if not len(stops):
                continue
            times, takes = self.planned_departure[stops], self.takes[self.pattern[stops]]
            # The destinations of one branch have the same trains, and so the same gaps.
            by_trains: dict[bytes, list[int]] = {}
            for destination in np.flatnonzero(self.bound_for[platform]).tolist():
                by_trains.setdefault(takes[:, destination].tobytes(), []).append(destination)
            for destinations in by_trains.values():
                due = np.concatenate([[0], times[takes[:, destinations[0]]], [LATEST]])
                waits = np.minimum(due[1:], times[-1]) - np.maximum(due[:-1], times[0])
                for gap in np.flatnonzero(waits > LONGEST_WAIT):
                    span = int(due[gap]), int(due[gap + 1]) - LONGEST_WAIT // 2
                    lapsed.setdefault(span, np.zeros(size, dtype=bool))[destinations] = True
        return [Diversion(*span, np.tile(row, (size, 1))) for span, row in lapsed.items()]

    def _with_patterns(self, stops: Indices, alighting: Indices) -> "Routing":
        """With a new pattern for each of these stops, which differs in `alighting` alone."""
        count = len(self.takes)
        pattern = self.pattern.copy()
        pattern[stops] = count + np.arange(len(stops))
        copied = np.concatenate([np.arange(count), self.pattern[stops]])
        return evolve(
            self,
            pattern=pattern,
            takes=self.takes[copied],
            alighting=np.vstack([self.alighting, alighting]),
            direct=self.direct[copied],
        )


def diverted(alighting: Indices, gives_up: Mask) -> Indices:
    """`alighting`, where those who are set down leave the line if they give up."""
    return np.where(gives_up & (alighting == IS_SET_DOWN), IS_DIVERTED, alighting)


def _lap_changes(scenario: Scenario) -> list[tuple[int, int]]:
    """In turn, the stop that ends each lap and the one that starts the next."""
    laps = sorted(scenario.laps, key=lambda pair: pair[1].stops[0].departure)
    return [
        (
            scenario.events.number[lap.events[-1]] // 2,
            scenario.events.number[next_lap.events[0]] // 2,
        )
        for lap, next_lap in laps
    ]
