"""Lost time: a forecast's figures, less those of the undisturbed day."""

from collections.abc import Iterable

import numpy as np

from rerail.passengers.demand_profile import DemandProfile
from rerail.passengers.forecast.forecast import Forecast
from rerail.passengers.forecast.ledger import Account, Ledger
from rerail.passengers.forecast.timed_stops import TimedStops, timed_stops
from rerail.passengers.routing import Routing


class UsualDay:
    """The undisturbed day with open gates. It is run only as far as it is asked for."""

    def __init__(self, routing: Routing, profile: DemandProfile) -> None:
        self._forecast = Forecast(routing, profile, limited=False)
        self._stops = timed_stops(routing, routing.scenario.events.planned)
        self._start = 0 if profile.scenario.control.warm_up else profile.start
        self._ledgers = {self._start: self._forecast.empty(len(routing.scenario.trains))}
        """By the time up to which each has been kept."""
        self._accounts: dict[int, Account] = {}
        demand = profile.scenario.demand
        self._seconds_if_stranded = demand.stranded if demand and profile.is_continuous else 0

    def account(self, until: int) -> Account:
        if until not in self._accounts:
            since = max((time for time in self._ledgers if time <= until), default=self._start)
            stretch = slice(*np.searchsorted(self._stops.departure, [since, until]))
            ledger = self._forecast.after(self._ledgers[since], self._stops.part(stretch))
            self._ledgers[until] = ledger
            self._accounts[until] = self._forecast.account(ledger, until)
        return self._accounts[until]

    def lost(
        self, forecast: Forecast, ledger: Ledger, stretches: Iterable[tuple[TimedStops, int]]
    ) -> float:
        """The person-hours lost over as many `stretches` as it takes the queues to clear.

        Each stretch has its stops and its end, at which the trains must be back on time.
        """
        lost = 0.0
        for stops, until in stretches:
            ledger = forecast.after(ledger, stops)
            disturbed, usual = forecast.account(ledger, until), self.account(until)
            stranded = np.maximum(disturbed.left - usual.left, 0).sum()
            lost = disturbed.hours - usual.hours + stranded * self._seconds_if_stranded / 3600
            if disturbed.waiting <= usual.waiting + 1:
                break
        return float(lost)
