"""Which part of each trip has a vehicle, and which could be given one."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from attrs import astuple, has

from rerail import Draft, Stop, Train
from rerail_plugins.measures.rerun.obstruction import Platform
from rerail_plugins.measures.rerun.policy import Policy

NOT_RUN = -1
SETTLED_LATENESS = 600
"""The seconds by which a trip may wait for its own vehicle once the line has settled."""


class Opening(NamedTuple):
    """A trip from its stop number `at` on."""

    trip: Train
    at: int

    @property
    def stop(self) -> Stop:
        return self.trip.stops[self.at]


class Trips:
    """`ends` has the last stop of each trip's first part, where it is cut short or `NOT_RUN`.

    The first parts in `started` have a vehicle, and so has each trip from its stop in `taken_over`
    on. By `settled`, all should be on time again.
    """

    def __init__(self, start: Draft, policy: Policy, settled: int) -> None:
        scenario, self._lateness, self._settled = start.scenario, policy.lateness, settled
        others = (run for run in scenario.trains if run.events[0] in start.problem.graph.past)
        self.all = {train.id: train for train in (*others, *policy.added)} | dict(scenario.trips)
        self.ends: dict[str, int] = {}
        self.started: set[str] = set()
        self.taken_over: dict[str, int] = {}
        self.leaving: dict[Platform, list[Opening]] = defaultdict(list)
        for trip in self.all.values():
            for at, stop in enumerate(trip.stops[:-1]):
                self.leaving[stop.station, trip.direction].append(Opening(trip, at))
        for openings in self.leaving.values():
            openings.sort(key=lambda opening: opening.stop.departure)
        # A fault must not be left behind with a trip's name, nor anyone without a last train.
        parts = (*scenario.failures, *start.problem.graph.restrictions, *scenario.reductions)
        self.kept_whole = {
            *_names([*parts, *scenario.constraints.values(), scenario.fixed_trains]),
            *(event.train for event in start.problem.fleet.last_departures),
            *(self.all.keys() - scenario.trips.keys()),
        }

    def give(self, opening: Opening) -> None:
        if opening.at:
            self.taken_over[opening.trip.id] = opening.at
        else:
            self.started.add(opening.trip.id)

    def latest(self, opening: Opening, borrowed: bool = False) -> float:
        """When a trip must leave by. Borrowing late vehicles could go on for ever, so it stops."""
        if self._lateness is None or opening.trip.id in self.kept_whole:
            return math.inf
        spare_time = self._settled - opening.trip.stops[-1].departure
        allowed = max(spare_time, 0 if borrowed else SETTLED_LATENESS)
        return opening.stop.departure + min(self._lateness, allowed)

    def is_open(self, opening: Opening) -> bool:
        id = opening.trip.id
        if opening.at == 0:
            return id not in self.started and self.ends.get(id) != NOT_RUN
        return id not in self.taken_over and self.ends.get(id, math.inf) < opening.at


def _names(option: Any) -> Iterator[str]:
    """All the text in a plugin's options, which may name a train under any key."""
    if isinstance(option, str):
        yield option
    elif isinstance(option, Mapping):
        yield from _names([*option.items()])
    elif isinstance(option, list | tuple):
        yield from (name for part in option for name in _names(part))
    elif has(type(option)):
        yield from _names(astuple(option, recurse=False))
    else:
        yield from _names(getattr(option, "__dict__", ()))
