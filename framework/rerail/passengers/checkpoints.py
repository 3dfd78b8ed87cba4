"""A timetable as a series of steps, at each of which a platform's crowd is counted."""

from functools import cached_property

import numpy as np
from attrs import field, frozen

from rerail.data.arrays import Floats, Indices
from rerail.passengers.capacities import platform_capacities, train_capacities
from rerail.passengers.demand_profile import DemandProfile
from rerail.passengers.doors import doors
from rerail.passengers.loading_loop import Visits
from rerail.passengers.routing import Routing


@frozen(eq=False)
class Call:
    """A train leaving a platform; or with no `train`, a platform at a moment when none leaves.

    `capacity` is the train's and `platform_capacity` the platform's, at that time.
    """

    train: str | None
    station: str
    direction: int
    time: int
    capacity: float
    platform_capacity: float = 0.0
    index: int = field(default=-1, repr=False)


class Checkpoints:
    """Every array has an entry for each step, and `order` lists those that take place, in turn.

    First come the stops of its `routing`: a departure, or an arrival at which people only get off.
    Then comes each platform's close, after all its trains, and last the moments at which a platform
    that has held fewer than usual is back to normal.
    """

    def __init__(self, routing: Routing, profile: DemandProfile, times: Indices) -> None:
        arrival, departure = times[:-1:2], times[1::2]
        changing = np.flatnonzero(routing.sets_down & ~routing.is_last & (arrival < departure))
        routing = routing.diverting(arrival, profile.arrivals.diversions)
        self.routing = routing = routing.with_arrivals(changing)
        self.arrival: Indices = np.r_[arrival, arrival[changing]]
        self.departure: Indices = np.r_[departure, departure[changing]]
        self.profile, self.scenario = profile, (scenario := routing.scenario)
        stops = np.asarray(np.where(routing.is_last, self.arrival, self.departure))
        platforms = np.arange(len(routing.bound_for))
        checks = [
            (2 * scenario.line.position[r.station] + way, r.end)
            for r in scenario.reductions
            if r.station and r.platform_capacity is not None and r.end > max(r.start, profile.start)
            for way in (0, 1)
        ]
        checked, moments = np.array(checks, dtype=np.int64).reshape(-1, 2).T
        closes = profile.ends[platforms // 2]
        np.maximum.at(closes, routing.platform, stops)
        np.maximum.at(closes, checked, moments)

        self.closes = len(stops) + platforms
        self.checks = len(stops) + len(platforms) + np.arange(len(checks))
        extra = np.zeros(len(platforms) + len(checks), dtype=np.int64)
        self.time = np.concatenate([stops, closes, moments])
        self.platform = np.concatenate([routing.platform, platforms, checked])
        self.station = self.platform // 2
        self.train = np.concatenate([routing.train, extra - 1])
        self.vehicle = np.concatenate([routing.vehicle, extra - 1])
        self.row = np.concatenate([routing.row, extra])
        self.is_last = np.concatenate([routing.is_last, extra > 0])
        ends_trip = routing.is_last & (np.arange(len(stops)) < len(arrival))
        by_stop = doors(scenario, routing.platform // 2, self.arrival, self.departure, ends_trip)
        self.boards, self.alights = (np.concatenate([own, extra > 0]) for own in by_stop)
        origin = scenario.stops.station[scenario.stops.is_first][routing.train]
        self.capacity = np.r_[train_capacities(scenario, routing.train, origin, stops), extra]

        in_turn = np.concatenate([self.checks, routing.in_turn])
        if not scenario.control.warm_up:
            in_turn = in_turn[self.time[in_turn] >= profile.start]
        in_turn = in_turn[np.argsort(self.time[in_turn], kind="stable")]
        self.order = np.concatenate([in_turn, self.closes])
        self.opens, self.last_trains = routing.service_hours(self.departure)
        self.reached = self.reaching(self.platform, self.time)

    def reaching(self, platforms: Indices, times: Indices) -> Indices:
        """Until when people have come for these platforms, at these times."""
        profile = self.profile
        # Nobody comes after control for a platform whose last train has gone.
        shuts = np.maximum((profile.ends * (profile.lengths > 0)).repeat(2), self.last_trains)
        reached = np.minimum(times, shuts[platforms])
        if not profile.evenly:
            reached -= (reached - profile.start) % profile.period
        return np.asarray(np.maximum(reached, self.opens[platforms]))

    @property
    def stops(self) -> Visits:
        doors = self.is_last, self.boards, self.alights
        return Visits(self.platform, self.vehicle, self.row, *doors, self.capacity)

    @cached_property
    def leaving(self) -> Indices:
        """The departures from the start of control, in turn."""
        order = self.order
        going = (self.train[order] >= 0) & ~self.is_last[order]
        return np.asarray(order[going & (self.time[order] >= self.profile.start)])

    @cached_property
    def unserved(self) -> Indices:
        """The steps with no train at which a platform can be at its fullest."""
        routing, profile = self.routing, self.profile
        planned = routing.planned[1]
        last = np.full(len(self.closes), -1)
        during = self.order[
            (self.train[self.order] >= 0) & (self.time[self.order] >= profile.start)
        ]
        last[self.platform[during]] = during
        stations = np.arange(len(last)) // 2
        # By the planned time, so that it holds for every timetable that a joint model may choose.
        cleared = ~routing.is_last[last] & (planned[last] >= profile.ends[stations])
        cleared |= ~routing.is_last[last] & (profile.lengths[stations] == 0)
        # Under crowd orders a queue may still go in after the last train.
        cleared &= (last >= 0) & (not profile.by_crowd)
        in_use = routing.bound_for.any(axis=1) & np.isin(np.arange(len(last)), routing.platform)
        return np.concatenate([self.checks, self.closes[~cleared & in_use]])

    @cached_property
    def platform_capacity(self) -> Floats:
        return platform_capacities(self.scenario, self.station, self.time)

    @cached_property
    def calls(self) -> list[Call]:
        return self.as_calls(self.leaving)

    @cached_property
    def stranded(self) -> list[Call]:
        return self.as_calls(self.unserved)

    def as_calls(self, checkpoints: Indices, kind: type[Call] = Call) -> list[Call]:
        scenario = self.scenario
        trains, stations = [*(t.id for t in scenario.trains), None], list(scenario.line.position)
        columns = (
            [trains[train] for train in self.train[checkpoints].tolist()],
            [stations[station] for station in self.station[checkpoints].tolist()],
            (1 - 2 * (self.platform[checkpoints] % 2)).tolist(),
            *(a[checkpoints].tolist() for a in (self.time, self.capacity, self.platform_capacity)),
            checkpoints.tolist(),
        )
        return list(map(kind, *columns))
