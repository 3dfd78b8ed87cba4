"""The passengers' lost time on a service, quickly, for searches that try many.

It runs the replay's own loop over the disturbed hours alone. Wherever platforms have a limit, the
gates follow crowd orders at that limit. It leaves out gate periods, rates and fairness.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.passengers import carrying
from rerail.passengers.inflow import Inflow
from rerail.passengers.riding import IS_DIVERTED, IS_SET_DOWN, STAYS
from rerail.passengers.routing import Routing, diversions
from rerail.passengers.sources import CHANGING, GATED
from rerail.passengers.steps import Steps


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

    def part(self, which: slice | Indices | Mask) -> "Calls":
        return Calls._make(column[which] for column in self)


class Ledger(NamedTuple):
    """The passengers after some calls."""

    state: carrying.State
    gained: Floats
    """By platform: those set down there, less those who have boarded."""
    last_train: Floats
    """By platform: when it left."""
    seconds: float
    """Spent aboard and on detours, plus the times at which all boarded, less those of set-downs."""
    overflow: float
    """Above the platforms' limits, summed over the calls."""
    results: Floats
    """Those of `carry` for the latest calls."""


class Forecast:
    """The passengers of `inflow` on the stops of a `routing`. With `limited`, platforms fill."""

    def __init__(self, routing: Routing, inflow: Inflow, limited: bool) -> None:
        self._routing, self._inflow, self._limited = routing, inflow, limited
        self._scenario, self._sources = inflow.scenario, inflow.sources
        self._opens = Steps(routing, inflow, routing.scenario.events.planned).opens
        self._platforms = np.arange(len(self._opens))
        self._closes = self._opens.copy()
        going = ~routing.is_last
        np.maximum.at(self._closes, routing.platform[going], routing.planned[1, going])
        self._last = self._come_by(self._closes)
        stations = self._scenario.line.stations
        self._train_capacity = np.array([float(s.train_capacity) for s in stations])
        self._platform_capacity = np.array([float(s.platform_capacity) for s in stations])
        self._dwell = routing.planned[1] - routing.planned[0]
        self._run = np.roll(routing.planned[0], -1) - routing.planned[1]
        self._diversions = diversions(self._scenario)
        self._arrivals: dict[int, tuple[Floats, float]] = {}

    def empty(self, vehicles: int) -> Ledger:
        state = carrying.State.empty(self._sources, self._come_by(self._opens), vehicles, own=False)
        nobody = np.zeros(len(self._platforms))
        return Ledger(state, nobody, nobody, 0.0, 0.0, np.zeros((0, carrying.COLUMNS)))

    def after(self, ledger: Ledger, calls: Calls, shut: bool = False) -> Ledger:
        """With `shut`, nobody passes a gate once control has begun, nor is led off a platform."""
        stops, count = self._stops(calls), len(calls.stop)
        station = stops.platform // 2
        reached = np.minimum(calls.departure, self._closes[stops.platform])
        admitted = np.zeros((2, count))
        gates_open = np.minimum(reached, self._shuts) if shut else reached
        admitted[GATED] = self._inflow.could_enter(station, gates_open)
        if self._last[CHANGING].any():
            admitted[CHANGING] = self._sources.come[CHANGING].at(station, reached)
        limit, unlimited = self._limits(station, calls.departure), np.full(count, np.inf)
        admission = carrying.Admission(
            admitted, unlimited if shut else limit, unlimited, self._last
        )
        state, results = ledger.state.copy(), np.empty((count, carrying.COLUMNS))
        carrying.carry(
            *(np.arange(count), stops, admission, self._tables, state, results, np.zeros((1, 1))),
            seconds=1e-6 * count * len(self._train_capacity),
        )
        return self._booked(ledger._replace(state=state, results=results), calls, stops, limit)

    def waiting(self, ledger: Ledger, until: int) -> float:
        """Those who wait at that time for a train that is still to come."""
        return float((self._come(until)[0] + ledger.gained) @ (until <= self._closes))

    def hours(self, ledger: Ledger, until: int) -> float:
        """The person-hours spent by that time, by which all the ledger's calls have been made."""
        demand, (come, area) = self._scenario.demand, self._come(until)
        assert demand is not None
        seconds = area + ledger.seconds + until * ledger.gained.sum()
        seconds += self._sources.diverted * demand.detour
        stranded = (come + ledger.gained) * (until > self._closes)
        since_last_train = until - np.maximum(ledger.last_train, self._closes)
        return float(seconds + stranded @ (demand.stranded - since_last_train)) / 3600

    def _booked(self, ledger: Ledger, calls: Calls, stops: carrying.Stops, limit: Floats) -> Ledger:
        results, size = ledger.results, len(self._platforms)
        boarders, load = results[:, carrying.BOARDERS], results[:, carrying.LOAD]
        set_down, crossing = results[:, carrying.SET_DOWN], results[:, carrying.CROSSING]
        gained = np.bincount(stops.platform, set_down - boarders, size)
        gained += np.bincount(stops.platform ^ 1, crossing, size)
        standing = calls.departure - calls.arrival - self._dwell[calls.stop]
        running = calls.next_arrival - calls.departure - self._run[calls.stop]
        booked = boarders * calls.departure - (set_down + crossing) * calls.arrival
        aboard = (load - boarders) * np.maximum(standing, 0) + load * np.maximum(running, 0)
        seconds = booked.sum() + aboard.sum()
        if self._diversions and self._scenario.demand:
            seconds += results[:, carrying.DIVERTED].sum() * self._scenario.demand.detour
        last_train = ledger.last_train.copy()
        last_train[stops.platform[~stops.is_last]] = calls.departure[~stops.is_last]
        return ledger._replace(
            gained=ledger.gained + gained,
            last_train=last_train,
            seconds=ledger.seconds + seconds,
            overflow=ledger.overflow + np.maximum(results[:, carrying.WAITING] - limit, 0).sum(),
        )

    def _stops(self, calls: Calls) -> carrying.Stops:
        routing, scenario = self._routing, self._scenario
        platform, table = routing.platform[calls.stop], calls.ends_run.astype(np.int64)
        for number, (start, end, _) in enumerate(self._diversions):
            table[calls.ends_run & (start <= calls.arrival) & (calls.arrival < end)] = 2 + number
        row = self._rows[calls.stop] + table * (len(self._tables.takes) // self._variants)
        is_last = calls.ends_run | routing.is_last[calls.stop]
        on_arrival, on_leaving = np.zeros((2, len(platform)), dtype=bool)
        for closure in scenario.closures:
            here = platform // 2 == scenario.line.position[closure.station]
            for closed, times in (on_arrival, calls.arrival), (on_leaving, calls.departure):
                closed |= here & (closure.start <= times) & (times < closure.end)
        alights = is_last | ~(on_arrival & on_leaving)
        capacity = self._train_capacities(calls)
        return carrying.Stops(platform, calls.vehicle, row, is_last, ~on_leaving, alights, capacity)

    def _train_capacities(self, calls: Calls) -> Floats:
        routing = self._routing
        capacity = self._train_capacity[routing.platform[calls.origin] // 2]
        for r in self._scenario.reductions:
            if r.train and r.train_capacity is not None:
                is_struck = np.array([train.id == r.train for train in routing.scenario.trains])
                aboard = is_struck[routing.train[calls.stop]]
                aboard &= (r.start <= calls.departure) & (calls.departure < r.end)
                capacity[aboard] = np.minimum(capacity[aboard], r.train_capacity)
        return np.asarray(capacity)

    def _limits(self, station: Indices, time: Indices) -> Floats:
        is_controlled = self._limited & (time >= self._inflow.start)
        limit = np.where(is_controlled, self._platform_capacity[station], np.inf)
        for r in self._scenario.reductions:
            if r.station and r.platform_capacity is not None:
                here = is_controlled & (station == self._scenario.line.position[r.station])
                here &= (r.start < time) & (time <= r.end)
                limit[here] = np.minimum(limit[here], r.platform_capacity)
        return limit

    @property
    def _shuts(self) -> int:
        """The soonest that the gates can be shut."""
        return max(self._inflow.start, self._scenario.now if self._scenario.history else 0)

    @property
    def _variants(self) -> int:
        return 2 + len(self._diversions)

    @cached_property
    def _kinds(self) -> tuple[Indices, Indices]:
        """Each pair of a station and a row of the routing, as one number; and each stop's pair."""
        routing = self._routing
        pairs = routing.platform // 2 * len(routing.takes) + routing.row
        distinct, which = np.unique(pairs, return_inverse=True)
        return distinct, which

    @property
    def _rows(self) -> Indices:
        return self._kinds[1]

    @cached_property
    def _tables(self) -> carrying.Tables:
        """Each kind of stop as planned, then as the end of a run, then so in each diversion."""
        station, row = np.divmod(self._kinds[0], len(self._routing.takes))
        takes, going_on = self._routing.takes[row], self._routing.leaving[row]
        ending = np.where(going_on == STAYS, IS_SET_DOWN, going_on)
        diverting = (
            np.where(across[station] & (ending == IS_SET_DOWN), IS_DIVERTED, ending)
            for _, _, across in self._diversions
        )
        return carrying.Tables.of(self._routing, self._sources)._replace(
            takes=np.tile(takes, (self._variants, 1)),
            leaving=np.vstack([going_on, ending, *diverting]),
        )

    def _come_by(self, times: Indices) -> Floats:
        """By stream and platform: the number of the last to have come to its station."""
        return np.array([come.at(self._platforms // 2, times) for come in self._sources.come])

    def _come(self, until: int) -> tuple[Floats, float]:
        """Those who have come for each platform, and the seconds since they did."""
        if until not in self._arrivals:
            span = self._opens, np.clip(until, self._opens, self._closes)
            come, area = np.zeros(len(self._platforms)), 0.0
            for curves in self._sources.heading:
                first, last = curves.at(self._platforms, span)
                before, after = curves.area(self._platforms, span)
                area += (
                    after - before + last * (until - span[1]) - first * (until - span[0])
                ).sum()
                come += last - first
            self._arrivals[until] = come, area
        return self._arrivals[until]


def calls_of(routing: Routing, times: Indices) -> Calls:
    """All the routing's stops at these times of the events."""
    arrival, departure = times[:-1:2], times[1::2]
    stops = np.arange(len(arrival))
    is_first = np.diff(routing.train, prepend=-1) != 0
    ends_run = routing.is_last.copy()
    ends_run[routing.before[is_first & (routing.before >= 0)]] = False
    origin = np.flatnonzero(is_first)[routing.train]
    calls = Calls(stops, origin, routing.vehicle, arrival, departure, times[2::2], ends_run)
    return calls.part(routing.in_turn[np.argsort(departure[routing.in_turn], kind="stable")])


class UsualDay:
    """The undisturbed day with open gates, against which time is lost."""

    def __init__(self, routing: Routing, inflow: Inflow) -> None:
        self._forecast = Forecast(routing, inflow, limited=False)
        self._calls = calls_of(routing, routing.scenario.events.planned)
        first = inflow.start * (not inflow.scenario.control.warm_up)
        self._ledgers = {first: self._forecast.empty(len(routing.scenario.trains))}
        self._figures: dict[int, tuple[float, float]] = {}

    def by(self, until: int) -> tuple[float, float]:
        """The person-hours spent by that time, and those who are waiting then."""
        if until not in self._figures:
            since = max((time for time in self._ledgers if time <= until), default=None)
            since = min(self._ledgers) if since is None else since
            between = slice(*np.searchsorted(self._calls.departure, [since, until]))
            forecast = self._forecast
            ledger = forecast.after(self._ledgers[since], self._calls.part(between))
            self._ledgers[until] = ledger
            self._figures[until] = forecast.hours(ledger, until), forecast.waiting(ledger, until)
        return self._figures[until]

    def lost(self, forecast: Forecast, ledger: Ledger, hours: Iterable[tuple[Calls, int]]) -> float:
        """The person-hours lost over as many of these `hours` as it takes the queues to clear.

        Each has its calls and its end, at which the trains must be back on time.
        """
        lost = 0.0
        for calls, until in hours:
            ledger = forecast.after(ledger, calls)
            usual_hours, usual_waiting = self.by(until)
            lost = forecast.hours(ledger, until) - usual_hours
            if forecast.waiting(ledger, until) <= usual_waiting + 1:
                break
        return lost
