"""The passengers' lost time on a service, quickly, for searches that try many.

It runs the replay's own loop over the disturbed hours alone. Wherever platforms have a limit, the
gates follow crowd orders at that limit. It leaves out gate periods, rates, `max_entries` and
fairness.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.clock import LATEST
from rerail.data.demand import Demand
from rerail.passengers import loading_loop
from rerail.passengers.arrival_curves import CHANGING, GATED
from rerail.passengers.capacities import platform_capacities, train_capacities
from rerail.passengers.demand_profile import DemandProfile
from rerail.passengers.doors import doors
from rerail.passengers.routing import Routing
from rerail.passengers.short_turns import letting_go
from rerail.passengers.train_choice import IS_DIVERTED, IS_SET_DOWN, STAYS


class Calls(NamedTuple):
    """Trains at platforms, in turn. `stop` and `origin` are stops of the forecast's routing."""

    stop: Indices
    origin: Indices
    """Where the run began."""
    vehicle: Indices
    arrival: Indices
    departure: Indices
    next_arrival: Indices
    ends_run: Mask
    """Everyone gets off, whatever the timetable says."""
    is_extra: Mask
    """Its train is not the one whose `stop` it keeps the rules of."""

    def part(self, which: slice | Indices | Mask) -> "Calls":
        return Calls._make(column[which] for column in self)


class Ledger(NamedTuple):
    """The passengers after some calls."""

    state: loading_loop.Whereabouts
    gained: Floats
    """By platform: those set down there, less those who have boarded."""
    last_train: Indices
    """By platform: when it left."""
    since: Floats
    """By platform, in two rows: those set down since then, and the sum of the times they were."""
    seconds: float
    """Spent aboard and on detours, plus the times at which all boarded, less those of set-downs."""
    overflow: float
    """Above the platforms' limits, summed over the calls."""
    results: Floats
    """Those of `load_passengers` for the latest calls."""
    between_laps: Mapping[int, tuple[int, int]]
    """By vehicle that stands with people aboard: the stop that ended its lap, and its arrival."""


class Account(NamedTuple):
    """The passengers up to some time."""

    hours: float
    """The person-hours that they have spent."""
    waiting: float
    """For a train that is still to come."""
    left: Floats
    """By station: those whose last train has gone."""


class Forecast:
    """The passengers of `profile` on the stops of a `routing`. With `limited`, platforms fill."""

    def __init__(self, routing: Routing, profile: DemandProfile, limited: bool) -> None:
        self._routing, self._profile, self._limited = routing, profile, limited
        self._scenario, self._arrivals = profile.scenario, profile.arrivals
        self._opens, last_trains = routing.service_hours(routing.planned[1])
        self._closes = np.maximum(self._opens, last_trains)
        self._platforms = np.arange(len(self._opens))
        self._last = self._come_by(np.maximum(self._closes, profile.ends.repeat(2)))
        self._run = np.roll(routing.planned[0], -1) - routing.planned[1]

    def empty(self, vehicles: int) -> Ledger:
        state = loading_loop.Whereabouts.empty(
            self._arrivals, self._come_by(self._opens), vehicles, own=False
        )
        nobody, results = np.zeros((2, len(self._platforms))), np.zeros((0, loading_loop.COLUMNS))
        return Ledger(state, nobody[0], self._opens, nobody, 0.0, 0.0, results, {})

    def after(self, ledger: Ledger, calls: Calls, shut: bool = False) -> Ledger:
        """With `shut`, nobody passes a gate once control has begun, nor is led off a platform."""
        count = len(calls.stop)
        order, stops, time = self._checkpoints(calls)
        stops, destinations = self._with_runs_cut_short(calls, stops)
        admission = self._admission(stops.platform, time, shut)
        limit = self._limits(stops.platform // 2, time)
        if not shut:
            admission = admission._replace(limit=limit)
        state, results = ledger.state.copy(), np.empty((len(time), loading_loop.COLUMNS))
        loading_loop.load_passengers(
            *(order, stops, admission, destinations, state, results, np.zeros((1, 1))),
            seconds=1e-6 * count * len(self._scenario.line.stations),
        )
        standing, between_laps = self._standing(calls, ledger.between_laps)
        gained, seconds = self._waits(stops.platform, time, results)
        last_train, leaves = ledger.last_train.copy(), order[~stops.is_last[order]]
        last_train[stops.platform[leaves]] = time[leaves]
        since = ledger.since * (last_train == ledger.last_train)
        return Ledger(
            state=state,
            gained=ledger.gained + gained,
            last_train=last_train,
            since=since + _set_down_since(last_train, stops.platform, time, results),
            seconds=ledger.seconds + seconds + self._aboard(calls, standing, results[:count]),
            overflow=ledger.overflow
            + np.maximum(results[:, loading_loop.WAITING] - limit, 0).sum(),
            results=results[:count],
            between_laps=between_laps,
        )

    def account(self, ledger: Ledger, until: int) -> Account:
        """At a time by which all the ledger's calls have been made.

        As in the replay, waiting ends with a platform's last train, and whoever comes after that
        was due is not stranded.
        """
        demand, is_over = self._scenario.demand, until > self._closes
        assert demand is not None
        ends = np.maximum(np.where(is_over, ledger.last_train, until), self._opens)
        owed, seconds = self._come(ends, np.where(is_over, self._closes, until))
        too_late, their_times = ledger.since * is_over
        seconds += ledger.seconds + (ends * (ledger.gained - too_late) + their_times).sum()
        seconds += self._profile.diverted * demand.detour
        waiting = owed + ledger.gained
        left = (np.maximum(waiting - too_late, 0) + too_late) * is_over
        return Account(seconds / 3600, waiting[~is_over].sum(), left[::2] + left[1::2])

    def _checkpoints(self, calls: Calls) -> tuple[Indices, loading_loop.Visits, Indices]:
        """The order of the steps, their stops and their times.

        The calls come first, and then the arrivals of those that set down and go on.
        """
        routing, scenario = self._routing, self._scenario
        platform = routing.platform[calls.stop]
        table = 2 * np.searchsorted(self._periods[0], calls.arrival, side="right") + calls.ends_run
        row = self._kinds[1][calls.stop] + table * len(self._kinds[0])
        is_last = calls.ends_run | routing.is_last[calls.stop]
        time = np.where(is_last, calls.arrival, calls.departure)
        boards, alights = doors(scenario, platform // 2, calls.arrival, calls.departure, is_last)
        train, origin = routing.train[calls.stop], routing.platform[calls.origin] // 2
        capacity = train_capacities(routing.scenario, train, origin, time)
        stops = loading_loop.Visits(
            platform, calls.vehicle, row, is_last, boards, alights, capacity
        )
        changing = np.flatnonzero(routing.sets_down[calls.stop] & (calls.arrival < time))
        if len(changing):
            stops = loading_loop.Visits._make(np.concatenate([own, own[changing]]) for own in stops)
            stops.is_last[len(time) :] = True
            time = np.concatenate([time, calls.arrival[changing]])
        return np.argsort(time, kind="stable"), stops, time

    def _with_runs_cut_short(
        self, calls: Calls, stops: loading_loop.Visits
    ) -> tuple[loading_loop.Visits, loading_loop.Destinations]:
        """With rows of their own for the calls at which some wait for a train that goes further."""
        routing, destinations = self._routing, self._destinations
        if self._scenario.line.is_plain or (calls.ends_run <= routing.ends_run[calls.stop]).all():
            return stops, destinations
        due = np.where(calls.is_extra, calls.departure, routing.planned[1, calls.stop])
        cut, staying = letting_go(routing, calls.stop, calls.vehicle, calls.ends_run, due)
        row = stops.row.copy()
        takes = np.vstack([destinations.takes, destinations.takes[row[cut]] & ~staying])
        leaving = np.vstack([destinations.leaving, destinations.leaving[row[cut]]])
        row[cut] = np.arange(len(destinations.takes), len(takes))
        return stops._replace(row=row), destinations._replace(takes=takes, leaving=leaving)

    def _admission(self, platform: Indices, time: Indices, shut: bool) -> loading_loop.Admission:
        """With no limit on the crowd."""
        station, come = platform // 2, self._arrivals.come
        admitted, unlimited = np.zeros((2, len(time))), np.full(len(time), np.inf)
        reached = np.minimum(time, self._profile.gates_end[platform])
        reached = np.minimum(reached, self._shuts) if shut else reached
        admitted[GATED] = come[GATED].in_turn(station, self._profile.last_open(station, reached))
        if self._last[CHANGING].any():
            admitted[CHANGING] = come[CHANGING].in_turn(station, time)
        return loading_loop.Admission(admitted, unlimited, unlimited, self._last)

    def _limits(self, station: Indices, time: Indices) -> Floats:
        is_controlled = self._limited & (time >= self._profile.start)
        return np.where(is_controlled, platform_capacities(self._scenario, station, time), np.inf)

    def _waits(self, platform: Indices, time: Indices, results: Floats) -> tuple[Floats, float]:
        """What these steps add to a ledger's `gained`, and to its `seconds` but for time aboard."""
        size, demand = len(self._platforms), self._scenario.demand
        here = results[:, loading_loop.SET_DOWN] - results[:, loading_loop.BOARDERS]
        crossing = results[:, loading_loop.CROSSING]
        gained = np.bincount(platform, here, size) + np.bincount(platform ^ 1, crossing, size)
        detours = results[:, loading_loop.DIVERTED].sum() * (demand.detour if demand else 0)
        return gained.astype(float), float(detours - ((here + crossing) * time).sum())

    def _aboard(self, calls: Calls, standing: Floats, results: Floats) -> float:
        load = results[:, loading_loop.LOAD]
        running = calls.next_arrival - calls.departure - self._run[calls.stop]
        riders = load - results[:, loading_loop.BOARDERS]
        return float((riders * np.maximum(standing, 0) + load * np.maximum(running, 0)).sum())

    def _standing(
        self, calls: Calls, between_laps: Mapping[int, tuple[int, int]]
    ) -> tuple[Floats, Mapping[int, tuple[int, int]]]:
        """The seconds by which each call is longer than planned, and who is then between laps."""
        routing, waiting = self._routing, dict(between_laps)
        standing = calls.departure - calls.arrival - routing.dwell[calls.stop]
        if not self._scenario.line.is_ring:
            return standing, waiting
        ends_lap = routing.is_last[calls.stop] & ~calls.ends_run
        for at in np.flatnonzero(ends_lap | (calls.stop == calls.origin)).tolist():
            vehicle, stop = calls.vehicle.item(at), calls.stop.item(at)
            if ends_lap[at]:
                waiting[vehicle] = stop, calls.arrival.item(at)
            elif vehicle in waiting:
                end, arrival = waiting.pop(vehicle)
                usual = routing.usual_dwell[routing.platform[stop] // 2]
                dwell = routing.dwell[stop] if routing.before[stop] == end else usual
                standing[at] = calls.departure[at] - arrival - dwell
        return standing, waiting

    @property
    def _shuts(self) -> int:
        """The soonest that the gates can be shut."""
        return max(self._profile.start, self._scenario.now if self._scenario.history else 0)

    @cached_property
    def _kinds(self) -> tuple[Indices, Indices]:
        """Each pair of a station and a row of the routing, as one number; and each stop's pair."""
        routing = self._routing
        pairs = routing.platform // 2 * len(routing.takes) + routing.row
        distinct, which = np.unique(pairs, return_inverse=True)
        return distinct, which

    @cached_property
    def _destinations(self) -> loading_loop.Destinations:
        """Each kind of stop as planned, and as the end of a run, in each of the `_periods`."""
        station, row = np.divmod(self._kinds[0], len(self._routing.takes))
        takes, going_on = self._routing.takes[row], self._routing.leaving[row]
        usual = [going_on, np.where(going_on == STAYS, IS_SET_DOWN, going_on)]
        diverting = [
            np.where(across[station] & (leaving == IS_SET_DOWN), IS_DIVERTED, leaving)
            for across in self._periods[1]
            for leaving in usual
        ]
        return loading_loop.Destinations.of(self._routing, self._arrivals)._replace(
            takes=np.tile(takes, (len(diverting), 1)), leaving=np.vstack(diverting)
        )

    @cached_property
    def _periods(self) -> tuple[Indices, list[Mask]]:
        """When diversions begin or end, and who is diverted before each moment and after all."""
        diversions, size = self._arrivals.diversions, len(self._scenario.line.stations)
        moments = sorted({time for start, end, _ in diversions for time in (start, end)})
        diverted = [np.zeros((size, size), dtype=bool) for _ in range(len(moments) + 1)]
        for start, end, across in diversions:
            for own in diverted[moments.index(start) + 1 : moments.index(end) + 1]:
                own |= across
        return np.array(moments, dtype=np.int64), diverted

    def _come_by(self, times: Indices) -> Floats:
        """By stream and platform: the number of the last to have come to its station."""
        return np.array([come.at(self._platforms // 2, times) for come in self._arrivals.come])

    def _come(self, ends: Indices, due: Indices) -> tuple[Floats, float]:
        """By platform, those who have come by `due`; and the seconds to `ends` since anyone did."""
        come, area = np.zeros(len(self._platforms)), 0.0
        for stream in (GATED, CHANGING) if self._last[CHANGING].any() else (GATED,):
            curves = self._arrivals.heading[stream]
            latest = self._profile.gates_end if stream == GATED else LATEST
            stop, owed = np.maximum(np.minimum([ends, due], latest), self._opens)
            first, last, in_time = curves.at(self._platforms, [self._opens, stop, owed])
            before, after = curves.area(self._platforms, [self._opens, stop])
            area += (after - before + last * (ends - stop) - first * (ends - self._opens)).sum()
            come += in_time - first
        return come, area


def _set_down_since(
    last_train: Indices, platform: Indices, time: Indices, results: Floats
) -> Floats:
    """What these steps add to a ledger's `since`."""
    since = np.zeros((2, len(last_train)))
    for column, onto in (loading_loop.SET_DOWN, platform), (loading_loop.CROSSING, platform ^ 1):
        checkpoints = np.flatnonzero(results[:, column])
        checkpoints = checkpoints[time[checkpoints] > last_train[onto[checkpoints]]]
        np.add.at(since[0], onto[checkpoints], results[checkpoints, column])
        np.add.at(since[1], onto[checkpoints], results[checkpoints, column] * time[checkpoints])
    return since


def calls_of(routing: Routing, times: Indices) -> Calls:
    """All the routing's stops at these times of the events."""
    arrival, departure = times[:-1:2], times[1::2]
    stops = np.arange(len(arrival))
    is_first = np.diff(routing.train, prepend=-1) != 0
    origin = np.flatnonzero(is_first)[routing.train]
    moments, is_extra = (arrival, departure, times[2::2]), np.zeros(len(stops), dtype=bool)
    calls = Calls(stops, origin, routing.vehicle, *moments, routing.ends_run, is_extra)
    return calls.part(routing.in_turn[np.argsort(departure[routing.in_turn], kind="stable")])


class UsualDay:
    """The undisturbed day with open gates, against which time is lost."""

    def __init__(self, routing: Routing, profile: DemandProfile) -> None:
        self._forecast = Forecast(routing, profile, limited=False)
        self._calls = calls_of(routing, routing.scenario.events.planned)
        first = profile.start * (not profile.scenario.control.warm_up)
        self._ledgers = {first: self._forecast.empty(len(routing.scenario.trains))}
        self._figures: dict[int, Account] = {}
        self._stranded = (profile.scenario.demand or Demand(())).stranded * profile.evenly

    def by(self, until: int) -> Account:
        if until not in self._figures:
            since = max((time for time in self._ledgers if time <= until), default=None)
            since = min(self._ledgers) if since is None else since
            between = slice(*np.searchsorted(self._calls.departure, [since, until]))
            forecast = self._forecast
            ledger = forecast.after(self._ledgers[since], self._calls.part(between))
            self._ledgers[until] = ledger
            self._figures[until] = forecast.account(ledger, until)
        return self._figures[until]

    def lost(self, forecast: Forecast, ledger: Ledger, hours: Iterable[tuple[Calls, int]]) -> float:
        """The person-hours lost over as many of these `hours` as it takes the queues to clear.

        Each has its calls and its end, at which the trains must be back on time.
        """
        lost = 0.0
        for calls, until in hours:
            ledger = forecast.after(ledger, calls)
            own, usual = forecast.account(ledger, until), self.by(until)
            stranded = np.maximum(own.left - usual.left, 0).sum()
            lost = float(own.hours - usual.hours + stranded * self._stranded / 3600)
            if own.waiting <= usual.waiting + 1:
                break
        return lost
