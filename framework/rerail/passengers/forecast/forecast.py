"""Running the passengers over a stretch of the day, and adding up their time."""

from functools import cached_property

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.data.clock import LATEST
from rerail.passengers.arrival_curves import CHANGING, GATED
from rerail.passengers.capacities import platform_capacities, train_capacities
from rerail.passengers.demand_profile import DemandProfile
from rerail.passengers.doors import open_doors
from rerail.passengers.forecast.ledger import Account, BetweenLaps, Ledger, PlatformTotals
from rerail.passengers.forecast.patterns import PatternTables
from rerail.passengers.forecast.timed_stops import TimedStops
from rerail.passengers.loading_arrays import Admission, Headcounts, Visits, Whereabouts
from rerail.passengers.loading_loop import PLAIN_SECONDS, load_passengers
from rerail.passengers.routing import Routing
from rerail.passengers.time_costs import extra_seconds_aboard

NO_CROWDS = np.zeros((0, 0))
"""A forecast does not take down the crowds by destination."""


class Forecast:
    """The passengers of a `profile` on the stops of a `routing`. With `limited`, platforms fill."""

    def __init__(self, routing: Routing, profile: DemandProfile, limited: bool) -> None:
        self._routing = routing
        self._profile = profile
        self._limited = limited
        self._scenario = profile.scenario
        self._arrivals = profile.arrivals
        self._detour = profile.scenario.demand.detour if profile.scenario.demand else 0
        self._opening_times, last_trains = routing.service_hours(routing.planned_departure)
        self._closing_times = np.maximum(self._opening_times, last_trains)
        """(platforms,), in seconds: when the last train is due."""
        last_counted = np.maximum(self._closing_times, profile.control_ends.repeat(2))
        self._last_numbers = self._arrivals.come_by(last_counted)
        self._has_changers = bool(self._last_numbers[CHANGING].any())
        next_arrival = np.append(routing.planned_arrival[1:], 0)
        self._planned_run = next_arrival - routing.planned_departure
        """(stops,), in seconds. It means nothing at a trip's last stop, where no load leaves."""

    def empty(self, vehicles: int) -> Ledger:
        """The ledger before any train has run."""
        too_early = self._arrivals.come_by(self._opening_times)
        return Ledger(
            state=Whereabouts.empty(self._arrivals, too_early, vehicles, follow_locals=False),
            platforms=PlatformTotals.at_opening(self._opening_times),
            seconds=0.0,
            overflow=0.0,
            counts=Headcounts.zeros(0),
            between_laps={},
        )

    def after(self, ledger: Ledger, stops: TimedStops, shut: bool = False) -> Ledger:
        """The ledger with these further stops.

        With `shut`, nobody passes a gate once control has begun, nor is led off a platform. The
        `overflow` is then what no gate plan can prevent.
        """
        visits, times = self._checkpoints(stops)
        order = np.argsort(times, kind="stable")
        visits, destinations = self._tables.with_short_turns(stops, visits)
        limits = self._platform_limits(visits.platform // 2, times)
        unlimited = np.full(len(times), np.inf)
        admission = Admission(
            admitted=self._admitted(visits.platform, times, shut),
            crowd_limit=unlimited if shut else limits,
            allowance=unlimited,
            last_number=self._last_numbers,
        )
        state, counts = ledger.state.copy(), Headcounts.zeros(len(times))
        seconds = PLAIN_SECONDS * len(stops.stop) * len(self._scenario.line.stations)
        load_passengers(
            order, visits, admission, destinations, state, counts, NO_CROWDS, seconds=seconds
        )

        at_stops = counts.part(slice(len(stops.stop)))
        standing, between_laps = self._extra_standing(stops, ledger.between_laps)
        running = stops.next_arrival - stops.departure - self._planned_run[stops.stop]
        aboard = extra_seconds_aboard(at_stops, standing, running)
        gained = counts.set_down - counts.boarders + counts.changing_sides
        off_trains = float(counts.diverted.sum() * self._detour - (gained * times).sum())
        return Ledger(
            state=state,
            platforms=ledger.platforms.after(order, visits, times, counts),
            seconds=ledger.seconds + off_trains + aboard,
            overflow=ledger.overflow + np.maximum(counts.waiting - limits, 0).sum(),
            counts=at_stops,
            between_laps=between_laps,
        )

    def account(self, ledger: Ledger, until: int) -> Account:
        """The passengers at a time by which all the ledger's stops have been made.

        As in the replay, waiting ends with a platform's last train, and whoever comes after that
        train was due is not stranded.
        """
        totals = ledger.platforms
        is_closed = until > self._closing_times
        waiting_ends = np.maximum(
            np.where(is_closed, totals.last_train, until), self._opening_times
        )
        owed_a_train, seconds = self._come(waiting_ends, np.minimum(self._closing_times, until))

        # Those set down after the last train are stranded, and are not charged for waiting too.
        too_late = np.where(is_closed, totals.set_down_since, 0)
        their_times = np.where(is_closed, totals.set_down_times, 0)
        seconds += ledger.seconds + (waiting_ends * (totals.gained - too_late) + their_times).sum()
        seconds += self._profile.diverted * self._detour

        waiting = owed_a_train + totals.gained
        left = np.where(is_closed, np.maximum(waiting - too_late, 0) + too_late, 0)
        return Account(seconds / 3600, waiting[~is_closed].sum(), left[::2] + left[1::2])

    @cached_property
    def _tables(self) -> PatternTables:
        return PatternTables(self._routing, self._arrivals)

    def _checkpoints(self, stops: TimedStops) -> tuple[Visits, Indices]:
        """The first two blocks of `Checkpoints`, and their times."""
        routing = self._routing
        platform = routing.platform[stops.stop]
        ends_trip = stops.ends_run | routing.is_last[stops.stop]
        times = np.where(ends_trip, stops.arrival, stops.departure)
        can_board, can_alight = open_doors(
            self._scenario, platform // 2, stops.arrival, stops.departure, ends_trip
        )
        train, origin = routing.train[stops.stop], routing.platform[stops.origin] // 2
        visits = Visits(
            platform=platform,
            vehicle=stops.vehicle,
            pattern=self._tables.patterns(stops),
            alight_only=ends_trip,
            can_board=can_board,
            can_alight=can_alight,
            capacity=train_capacities(routing.scenario, train, origin, times),
        )
        changing = np.flatnonzero(routing.sets_down[stops.stop] & (stops.arrival < times))
        if not len(changing):
            return visits, times
        arrivals = Visits._make([array[changing] for array in visits])
        arrivals.alight_only[:] = True
        return visits.followed_by(arrivals), np.concatenate([times, stops.arrival[changing]])

    def _admitted(self, platforms: Indices, times: Indices, shut: bool) -> Floats:
        """(streams, checkpoints): the last number to have come while the gates were open."""
        profile, curves = self._profile, self._arrivals.by_station
        stations = platforms // 2
        open_until = np.minimum(times, profile.last_come[platforms])
        if shut:
            open_until = np.minimum(open_until, profile.earliest)
        admitted = np.zeros((2, len(times)))
        admitted[GATED] = curves[GATED].at_rising(stations, profile.last_open(stations, open_until))
        if self._has_changers:
            admitted[CHANGING] = curves[CHANGING].at_rising(stations, times)
        return admitted

    def _platform_limits(self, stations: Indices, times: Indices) -> Floats:
        is_controlled = self._limited & (times >= self._profile.start)
        return np.where(is_controlled, platform_capacities(self._scenario, stations, times), np.inf)

    def _extra_standing(
        self, stops: TimedStops, between_laps: BetweenLaps
    ) -> tuple[Floats, BetweenLaps]:
        """The seconds by which each stop is longer than planned, and who is then between laps."""
        routing = self._routing
        standing = stops.departure - stops.arrival - routing.dwell[stops.stop]
        if not self._scenario.line.is_ring:
            return standing, between_laps
        # On a ring people sit through a change of laps, which counts at the start of the new lap.
        between_laps = dict(between_laps)
        ends_lap = routing.is_last[stops.stop] & ~stops.ends_run
        starts_run = stops.stop == stops.origin
        changes = np.flatnonzero(ends_lap | starts_run)
        columns = np.array([ends_lap, stops.vehicle, stops.stop, stops.arrival])[:, changes]
        new_laps, lap_ends, arrivals = [], [], []
        for index, is_end, vehicle, stop, arrival in zip(
            changes.tolist(), *columns.tolist(), strict=True
        ):
            if is_end:
                between_laps[vehicle] = stop, arrival
            elif vehicle in between_laps:
                lap_end, arrived = between_laps.pop(vehicle)
                new_laps.append(index)
                lap_ends.append(lap_end)
                arrivals.append(arrived)
        if new_laps:
            standing[new_laps] = self._extra_between_laps(stops, new_laps, lap_ends, arrivals)
        return standing, between_laps

    def _extra_between_laps(
        self, stops: TimedStops, new_laps: list[int], lap_ends: list[int], arrivals: list[int]
    ) -> Floats:
        """For each of the `stops` that starts a new lap, given how the lap before ended."""
        routing = self._routing
        starts = stops.stop[new_laps]
        is_as_planned = routing.previous[starts] == lap_ends
        usual = routing.usual_dwell[routing.platform[starts] // 2]
        dwell = np.where(is_as_planned, routing.dwell[starts], usual)
        return np.asarray(stops.departure[new_laps] - np.array(arrivals) - dwell)

    def _come(self, waiting_ends: Indices, owed_until: Indices) -> tuple[Floats, float]:
        """By platform, those who have come by `owed_until`; and the seconds if none had boarded."""
        opening_times = self._opening_times
        platforms = np.arange(len(opening_times))
        come, seconds = np.zeros(len(platforms)), 0.0
        for stream in (GATED, CHANGING) if self._has_changers else (GATED,):
            curves = self._arrivals.by_platform[stream]
            last_come = self._profile.last_come if stream == GATED else LATEST
            last_waiting = np.maximum(np.minimum(waiting_ends, last_come), opening_times)
            seconds += curves.seconds_waited(opening_times, last_waiting, waiting_ends)
            last_owed = np.maximum(np.minimum(owed_until, last_come), opening_times)
            too_early, in_time = curves.at(platforms, [opening_times, last_owed])
            come += in_time - too_early
        return come, seconds
