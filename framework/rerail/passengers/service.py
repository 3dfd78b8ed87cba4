"""A timetable as passengers meet it: platforms, and the trains that call there in turn.

Positions count stations in a train's own direction. People on a platform are kept in groups,
each with a fixed mix of destinations, so that loads are linear in the numbers who board.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from attrs import define, field, frozen

from rerail.data.timetable import Event, Times, Train
from rerail.passengers.inflow import Floats, Inflow


@frozen(eq=False)
class Call:
    """A train leaving a platform. `train` is None for the platform after its last train."""

    train: str | None
    station: str
    direction: int
    time: int
    capacity: float


@frozen(eq=False)
class Group:
    """People on one platform who can take the same trains and have the same mix of destinations.

    They are a share `of_entries` of the station's gate entries, or `of_changers` of those who
    change there, or are bound for position `through` and were set down by a short working.
    `beyond[p]` is the share of them who travel past position p.
    """

    beyond: Floats
    destinations: frozenset[int]
    of_entries: float = 0.0
    of_changers: float = 0.0
    through: int | None = None


@define(eq=False)
class Platform:
    station: str
    direction: int
    position: int
    groups: list[Group] = field(factory=list)


class Step(NamedTuple):
    """A call, with what the replay and the model need to know of it.

    By now `periods` gate periods have ended, and everyone bound for a position up to `cleared`
    has alighted. `takes` lists the groups that may board; `terminates` marks a last stop.
    """

    call: Call
    platform: Platform
    periods: int
    cleared: int
    takes: tuple[Group, ...]
    terminates: bool


@define
class Service:
    """The steps before control starts and from then on, each list in time order."""

    inflow: Inflow
    platforms: dict[tuple[str, int], Platform]
    before: list[Step]
    steps: list[Step]
    stranded: list[Step]

    @classmethod
    def of(cls, inflow: Inflow, times: Times) -> "Service":
        scenario = inflow.scenario
        start = scenario.control_window[0]
        routes = {train.id: _route(inflow, train) for train in scenario.trains}
        platforms = _platforms(inflow, routes)
        ranks = {
            (train.id, station): rank
            for (station, _), trains in scenario.platforms.items()
            for rank, train in enumerate(trains)
        }
        steps = [
            step
            for train in scenario.trains
            if scenario.control.warm_up or times[train.events[-1]] >= start
            for step in _steps(inflow, platforms, train, routes[train.id], times)
        ]
        steps.sort(
            key=lambda s: (
                s.call.time,
                s.platform.position,
                ranks[s.call.train or "", s.call.station],
            )
        )
        during = [step for step in steps if step.call.time >= start]
        before = steps[: len(steps) - len(during)] if scenario.control.warm_up else []
        return cls(inflow, platforms, before, during, list(_stranded(inflow, platforms, during)))


class _Route(NamedTuple):
    positions: tuple[int, ...]
    skipped: frozenset[int]


def _route(inflow: Inflow, train: Train) -> _Route:
    line = inflow.scenario.line
    places = (line.position[stop.station] for stop in train.stops)
    positions = tuple(at if train.direction > 0 else len(line.stations) - 1 - at for at in places)
    return _Route(positions, frozenset(range(positions[0], positions[-1])).difference(positions))


def _platforms(inflow: Inflow, routes: dict[str, _Route]) -> dict[tuple[str, int], Platform]:
    scenario, platforms = inflow.scenario, {}
    size = len(scenario.line.stations)
    for direction in 1, -1:
        wanted: set[int] = set()
        for position, station in enumerate(scenario.line.stations[::direction]):
            platform = platforms[station.id, direction] = Platform(station.id, direction, position)
            calling = {routes[t.id] for t in scenario.platforms.get((station.id, direction), ())}
            if any(route.positions[-1] == position for route in calling):
                for end in sorted(end for end in wanted if end > position):
                    beyond = (np.arange(size) < end).astype(float)
                    platform.groups.append(Group(beyond, frozenset([end]), through=end))
            for sources, kind in (inflow.gated, "of_entries"), (inflow.changing, "of_changers"):
                if station.id in sources:
                    shares = sources[station.id].shares[::direction]
                    for ends in _alike(shares, position, [route.skipped for route in calling]):
                        platform.groups.append(_group(shares, ends, kind))
                        wanted.update(ends)
    return platforms


def _alike(shares: Floats, position: int, skips: list[frozenset[int]]) -> list[list[int]]:
    """The destinations ahead, gathered by which trains stop there."""
    classes = defaultdict(list)
    for end in np.flatnonzero(shares).tolist():
        if end > position:
            classes[tuple(end in skipped for skipped in skips)].append(end)
    return list(classes.values())


def _group(shares: Floats, ends: list[int], kind: str) -> Group:
    mix = np.zeros(len(shares) + 1)
    mix[ends] = shares[ends]
    from_here_on = np.cumsum(mix[::-1])[::-1]
    total = float(from_here_on[0])
    entries, changers = (total, 0.0) if kind == "of_entries" else (0.0, total)
    return Group(from_here_on[1:] / total, frozenset(ends), entries, changers)


def _steps(
    inflow: Inflow,
    platforms: dict[tuple[str, int], Platform],
    train: Train,
    route: _Route,
    times: Times,
) -> Iterator[Step]:
    scenario = inflow.scenario
    start, period = scenario.control_window[0], scenario.control.period
    capacity = scenario.line.station(train.stops[0].station).train_capacity

    def closed(station: str, time: int) -> bool:
        return any(c.station == station and c.start <= time < c.end for c in scenario.closures)

    cleared = route.positions[0]
    for at, position in enumerate(route.positions):
        arrival, departure = train.events[2 * at : 2 * at + 2]
        station, terminates = arrival.station, position == route.positions[-1]
        platform, time = (
            platforms[station, train.direction],
            times[arrival if terminates else departure],
        )
        shut = terminates or (bool(scenario.closures) and closed(station, time))
        if terminates or not (shut and closed(station, times[arrival])):
            cleared = position
        takes = tuple(
            g for g in platform.groups if not shut and route.skipped.isdisjoint(g.destinations)
        )
        periods = min((time - start) // period, len(inflow.periods[station]))
        call = Call(train.id, station, train.direction, time, capacity)
        yield Step(call, platform, periods, cleared, takes, terminates)


def _stranded(
    inflow: Inflow, platforms: dict[tuple[str, int], Platform], steps: list[Step]
) -> Iterator[Step]:
    """A closing step for each platform that people can reach after its last train has left."""
    last = {step.platform: step for step in steps}
    for platform in platforms.values():
        step, periods = last.get(platform), inflow.periods[platform.station]
        # By the planned time, so that it holds for every timetable that the joint model may choose.
        departure = (
            step
            and not step.terminates
            and Event(step.call.train or "", platform.station, "departure")
        )
        cleared = departure and (
            not periods or inflow.scenario.planned[departure] >= periods[-1].end
        )
        if platform.groups and not cleared and (step or periods):
            time = max(step.call.time if step else 0, periods[-1].end if periods else 0)
            call = Call(None, platform.station, platform.direction, time, 0)
            yield Step(call, platform, len(periods), 0, (), False)
