"""A timetable as a series of checkpoints: the moments at which passengers are moved and counted."""

from functools import cached_property

import numpy as np
from attrs import field, frozen

from rerail.data.arrays import Floats, Indices
from rerail.passengers.capacities import platform_capacities, train_capacities
from rerail.passengers.demand_profile import DemandProfile
from rerail.passengers.doors import open_doors
from rerail.passengers.loading_arrays import Visits
from rerail.passengers.routing import Routing

NO_TRAIN = -1


@frozen(eq=False)
class Call:
    """A train leaving a platform, or a look at a platform's crowd when no train leaves."""

    train: str | None
    """The train's id, or None if no train leaves."""
    station: str
    """The station's id."""
    direction: int
    """The platform: 1 for up the line, and -1 for down it."""
    time: int
    """In seconds from midnight."""
    capacity: float
    """How many passengers the train holds at that time."""
    platform_capacity: float = 0.0
    """How many passengers the platform holds at that time."""
    index: int = field(default=-1, repr=False)
    """The call's place in the arrays of `Model.columns`."""


class Checkpoints:
    """The checkpoints of one timetable. They are numbered in four blocks:

    1. Each stop, at its departure. A trip's last stop is at its arrival.
    2. The arrival at each stop where people change trains while their train stands.
    3. Each platform's *closing*, after all its trains, to count who is left.
    4. Each moment at which a platform that has held fewer than usual is back to normal.

    The first two blocks are the stops of `routing`.
    """

    def __init__(self, routing: Routing, profile: DemandProfile, times: Indices) -> None:
        """`times` has the time of each event."""
        arrival, departure = times[:-1:2], times[1::2]
        changing = np.flatnonzero(routing.sets_down & ~routing.is_last & (arrival < departure))
        routing = routing.diverting(arrival, profile.arrivals.diversions).with_arrivals(changing)
        self.routing = routing
        self.profile = profile
        self.scenario = routing.scenario
        self.arrival: Indices = np.concatenate([arrival, arrival[changing]])
        """(stops of `routing`,), in seconds, as is `departure`."""
        self.departure: Indices = np.concatenate([departure, departure[changing]])
        stop_times = np.where(routing.is_last, self.arrival, self.departure)

        platforms = np.arange(len(routing.bound_for))
        reduced_platforms, reduced_until = self._platform_reductions()
        closing_times = profile.control_ends.repeat(2)
        np.maximum.at(closing_times, routing.platform, stop_times)
        np.maximum.at(closing_times, reduced_platforms, reduced_until)
        self.closings = len(stop_times) + platforms
        """(platforms,): the checkpoints of block 3."""
        self._reduction_ends = len(stop_times) + len(platforms) + np.arange(len(reduced_until))

        no_train = Visits.without_train(np.concatenate([platforms, reduced_platforms]))
        self.visits = self._train_visits(stop_times, len(arrival)).followed_by(no_train)
        self.time = np.concatenate([stop_times, closing_times, reduced_until])
        """(checkpoints,), in seconds."""
        self.platform = self.visits.platform
        """(checkpoints,), as is `station`."""
        self.station = self.platform // 2
        self.train = np.concatenate([routing.train, np.full(len(no_train.platform), NO_TRAIN)])
        """(checkpoints,): the train's place in the scenario, or `NO_TRAIN`."""
        self.order = self._in_time_order()
        """The checkpoints that take place, in turn."""

        opening_times, last_trains = routing.service_hours(self.departure)
        self.opening_times = opening_times
        """(platforms,), in seconds: when people begin to come."""
        self.last_trains = last_trains
        """(platforms,), in seconds: when the last train leaves."""
        self.counted_until = self.counting_until(self.platform, self.time)
        """(checkpoints,), in seconds: those who have come by then are on the platform."""

    def __len__(self) -> int:
        return len(self.time)

    def counting_until(self, platforms: Indices, times: Indices) -> Indices:
        """Until when people have come for these platforms, at these times."""
        profile = self.profile
        # Nobody comes after control for a platform whose last train has gone.
        control_ends = np.where(profile.period_counts > 0, profile.control_ends, 0)
        last_come = np.maximum(control_ends.repeat(2), self.last_trains)
        until = np.minimum(times, last_come[platforms])
        if not profile.is_continuous:
            until -= (until - profile.start) % profile.period
        return np.asarray(np.maximum(until, self.opening_times[platforms]))

    @cached_property
    def departures(self) -> Indices:
        """The checkpoints at which a train leaves, from the start of control, in turn."""
        stops = self._stops_from_start_of_control()
        return np.asarray(stops[~self.visits.alight_only[stops]])

    @cached_property
    def without_train(self) -> Indices:
        """The checkpoints with no train at which a platform can be at its fullest.

        A closing is not among them if the platform's last departure has counted everyone.
        """
        routing, profile = self.routing, self.profile
        platforms = np.arange(len(self.closings))
        stations = platforms // 2
        stops = self._stops_from_start_of_control()
        last_stop = np.full(len(platforms), -1)
        last_stop[self.platform[stops]] = stops

        ends_with_departure = (last_stop >= 0) & ~routing.is_last[last_stop]
        # By the planned time, so that it holds for every timetable that a joint model may choose.
        is_after_control = routing.planned_departure[last_stop] >= profile.control_ends[stations]
        is_after_control |= profile.period_counts[stations] == 0
        # Under crowd orders a queue may still go in after the last train.
        is_counted = ends_with_departure & is_after_control & (not profile.under_crowd_orders)
        is_in_use = routing.bound_for.any(axis=1) & np.isin(platforms, routing.platform)
        return np.concatenate([self._reduction_ends, self.closings[is_in_use & ~is_counted]])

    @cached_property
    def platform_capacity(self) -> Floats:
        """(checkpoints,), in passengers."""
        return platform_capacities(self.scenario, self.station, self.time)

    @cached_property
    def calls(self) -> list[Call]:
        return self.as_calls(self.departures)

    @cached_property
    def calls_without_train(self) -> list[Call]:
        return self.as_calls(self.without_train)

    def as_calls(self, checkpoints: Indices, kind: type[Call] = Call) -> list[Call]:
        """These checkpoints as a rule sees them."""
        train_ids = {place: train.id for place, train in enumerate(self.scenario.trains)}
        station_ids = list(self.scenario.line.position)
        columns = (
            map(train_ids.get, self.train[checkpoints].tolist()),
            [station_ids[station] for station in self.station[checkpoints].tolist()],
            np.where(self.platform[checkpoints] % 2 == 0, 1, -1).tolist(),
            self.time[checkpoints].tolist(),
            self.visits.capacity[checkpoints].tolist(),
            self.platform_capacity[checkpoints].tolist(),
            checkpoints.tolist(),
        )
        return list(map(kind, *columns))

    def _train_visits(self, stop_times: Indices, timetabled_stops: int) -> Visits:
        """Blocks 1 and 2, of which the first has so many `timetabled_stops`."""
        routing, scenario = self.routing, self.scenario
        ends_trip = routing.is_last.copy()
        ends_trip[timetabled_stops:] = False
        can_board, can_alight = open_doors(
            scenario, routing.platform // 2, self.arrival, self.departure, ends_trip
        )
        origins = scenario.stops.station[scenario.stops.is_first]
        return Visits(
            platform=routing.platform,
            vehicle=routing.vehicle,
            pattern=routing.pattern,
            alight_only=routing.is_last,
            can_board=can_board,
            can_alight=can_alight,
            capacity=train_capacities(scenario, routing.train, origins[routing.train], stop_times),
        )

    def _platform_reductions(self) -> tuple[Indices, Indices]:
        """The platforms and the times of block 4."""
        platforms, ends = [], []
        for reduction in self.scenario.reductions:
            matters = reduction.end > max(reduction.start, self.profile.start)
            if reduction.station and reduction.platform_capacity is not None and matters:
                station = self.scenario.line.position[reduction.station]
                platforms += [2 * station, 2 * station + 1]
                ends += [reduction.end, reduction.end]
        return np.array(platforms, dtype=np.int64), np.array(ends, dtype=np.int64)

    def _in_time_order(self) -> Indices:
        """A reduction ends before a train of the same second leaves. The closings come last."""
        order = np.concatenate([self._reduction_ends, self.routing.tie_order])
        if not self.scenario.control.warm_up:
            order = order[self.time[order] >= self.profile.start]
        order = order[np.argsort(self.time[order], kind="stable")]
        return np.concatenate([order, self.closings])

    def _stops_from_start_of_control(self) -> Indices:
        order = self.order
        is_wanted = (self.train[order] != NO_TRAIN) & (self.time[order] >= self.profile.start)
        return np.asarray(order[is_wanted])
