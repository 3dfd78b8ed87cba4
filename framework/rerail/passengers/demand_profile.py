"""Demand laid out on the gate periods. Nothing here depends on the rescheduled timetable."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import repeat

import numpy as np
from attrs import frozen

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.clock import LATEST, format_clock
from rerail.data.limits import LIMITS
from rerail.data.scenario import Gates, Scenario
from rerail.errors import InputError
from rerail.passengers.arrival_curves import GATED, ArrivalCurves


@frozen(eq=False)
class Period:
    """A station's gate period. `shut` periods touch a closure; `past` ones cannot change.

    `max_entries` is the most that the gates can let in, or None if there is no limit.
    """

    station: str
    index: int
    start: int
    end: int
    shut: bool
    past: bool
    max_entries: int | None = None


def last_departures(scenario: Scenario) -> Indices:
    """By the planned timetable, after which nobody comes to a station."""
    last = np.zeros(len(scenario.line.stations), dtype=np.int64)
    np.maximum.at(last, scenario.stops.station, scenario.events.planned[1::2])
    return last


class DemandProfile:
    """Who comes to each station's gates, and who changes onto the line there, until `end`.

    The arrays have a row for each station and a column for each of the `moments`. They are running
    totals from the start of control, which stay level after a station's last period. Stations are
    `released` if control ends while trains still call there, so that people keep coming.
    """

    def __init__(self, scenario: Scenario, arrivals: ArrivalCurves, end: int) -> None:
        self.scenario, self.arrivals = scenario, arrivals
        control, last = scenario.control, last_departures(scenario)
        self.start, self.period = scenario.control_window[0], control.period
        self.lengths = np.maximum((np.minimum(end, last) - self.start) // self.period, 0)
        if (count := self.lengths.max()) > LIMITS.gate_periods:
            raise InputError(
                f"control: {count:,} gate periods are more than the limit of "
                f"{LIMITS.gate_periods:,}; lengthen `period` or shorten the window"
            )
        self.moments = self.start + self.period * np.arange(count + 1)
        self.ends = self.moments[self.lengths]
        self.evenly = control.platform_limit == "peak"
        self.by_crowd = control.orders == "crowd"
        until = self.ends + self.period - 1 if control.end is None else end
        self.released = (until < last) & self.evenly
        rows, times = np.arange(len(last))[:, None], np.minimum(self.moments, self.ends[:, None])
        come, changed = (curves.at(rows, times) for curves in arrivals.come)
        come[:, 0] = self.could_enter(rows[:, 0], times[:, 0])
        self.before = np.array([come[:, 0], changed[:, 0]])
        self.changed = changed - changed[:, :1]
        self.come = self._believing_the_past(counted := come - come[:, :1])
        self._early = self.come - counted
        self.whole = np.floor(self.come + 1e-7)
        self.demand = self.come[:, -1] + self.changed[:, -1]

    @cached_property
    def stations(self) -> tuple[str, ...]:
        """The stations that anyone comes to during control."""
        return tuple(id for id, at in self.scenario.line.position.items() if self.demand[at] > 0)

    @property
    def most_served(self) -> float:
        """All who change onto the line, and all whole passengers who come to its gates."""
        return float((self.whole[:, -1] + self.changed[:, -1]).sum())

    @cached_property
    def gates_end(self) -> Indices:
        """By platform: nobody comes to its station's gates after this."""
        return np.where(self.released, LATEST, self.ends).repeat(2)

    @cached_property
    def diverted(self) -> float:
        """Those who go another way on reaching a gate or an interchange."""
        platforms = np.arange(len(self.gates_end))
        gated, changing = self.arrivals.diverted
        in_all = gated.at(platforms, self.gates_end if self.evenly else LATEST)
        in_all += changing.at(platforms, LATEST)
        return float((in_all - gated.at(platforms, 0) - changing.at(platforms, 0)).sum())

    @cached_property
    def past(self) -> int:
        """The periods that had begun when a re-plan was made."""
        history = self.scenario.history
        return int((self.moments[:-1] < history.now).sum()) if history else 0

    @property
    def earliest(self) -> int:
        """The soonest that a new crowd order can begin."""
        history = self.scenario.history
        return max(self.start, history.now) if history else self.start

    @property
    def settled(self) -> int:
        """The periods whose entries a re-plan keeps. Under crowd orders it keeps the orders."""
        return 0 if self.by_crowd else self.past

    @cached_property
    def periods(self) -> Mapping[str, tuple[Period, ...]]:
        return {id: tuple(self._periods(id, at)) for id, at in self.scenario.line.position.items()}

    @cached_property
    def shut(self) -> Mask:
        """For each station and period, whether it touches a closure or is past the last."""
        shut: Mask = np.arange(len(self.moments) - 1) >= self.lengths[:, None]
        for c in self.scenario.closures:
            shut[self.scenario.line.position[c.station]] |= self._touching(c.start, c.end)
        return shut

    @cached_property
    def max_entries(self) -> Floats:
        """For each station and period, the most that the gates can let in, or infinity."""
        usual = self.scenario.control.max_entries
        most = np.where(self.shut, 0.0, np.inf if usual is None else usual)
        for r in self.scenario.reductions:
            if r.station and r.max_entries is not None:
                row = most[self.scenario.line.position[r.station]]
                np.minimum(row, r.max_entries, out=row, where=self._touching(r.start, r.end))
        return most

    def entered(self, gates: Gates) -> Floats:
        """The running totals of entries. Periods that `gates` does not list let nobody in."""
        entries = np.zeros(self.changed.shape)
        for id, at in self.scenario.line.position.items():
            given = gates.get(id, ())[: self.lengths[at]]
            entries[at, 1 : len(given) + 1] = given
        return np.cumsum(entries, axis=1)

    def could_enter(self, stations: Indices, times: Indices) -> Floats:
        """Those who have come by these times, less any who wait for a closed station to open."""
        return self.arrivals.come[GATED].at(stations, self.last_open(stations, times))

    def last_open(self, stations: Indices, times: Indices) -> Indices:
        """These times, or the start of the closure that a station is in."""
        position = self.scenario.line.position
        for c in sorted(self.scenario.closures, key=lambda c: -c.start) if self.evenly else ():
            closed = (stations == position[c.station]) & (c.start < times) & (times <= c.end)
            times = np.where(closed, c.start, times)
        return times

    def passing(
        self, entered: Floats, stations: Indices, times: Indices, rates: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Those who have passed the gates by these times, and how many more are due but to come.

        A period's entries are spread evenly over it, or go in at its `rates`. Where arrivals
        quicken within a period that can run ahead of them, and nobody enters before they come.
        """
        due, come, early = self.before[GATED][stations], self.could_enter(stations, times), 0
        if (count := len(self.moments) - 1) > 0:
            along = np.clip((times - self.start) / self.period, 0, count)
            period = np.minimum(along.astype(np.int64), count - 1)
            first, last = entered[stations, period], entered[stations, period + 1]
            rate = last - first if rates is None else rates[stations, period]
            due = due + np.minimum(first + rate * (along - period), last)
            early = np.maximum(self._early[stations, period], self._early[stations, period + 1])
        due = np.where(times < self.start, come, due)
        to_come = np.where(due > come + early + 1e-6, due - come - early, 0)
        return due - to_come, to_come

    def notes(self) -> Iterator[str]:
        if raised := [
            id for id, at in self.scenario.line.position.items() if self._early[at].any()
        ]:
            yield (
                f"The earlier plan has let in more at {', '.join(raised)} than the "
                "counts now say had come; they are taken to have come early."
            )
        history = self.scenario.history
        if history and self.by_crowd and not history.orders:
            past = np.s_[:, : self.past + 1]
            if any((self.whole - self.entered(g))[past].max() > 1 for g in history.gates.values()):
                yield (
                    "The earlier plan let in fewer than the counts say had come, and gave no "
                    "orders. Under crowd orders its gates are taken to have been open."
                )
        if stuck := self.arrivals.stuck:
            named = ", ".join(stuck) if len(stuck) <= 10 else f"{len(stuck)} stations"
            yield (
                f"No train runs towards some destinations of {named}"
                f"{'' if self.scenario.line.is_plain else ' at some hours'}; "
                "those passengers are left out."
            )
        if not self.stations:
            window = " to ".join(map(format_clock, self.scenario.control_window))
            yield f"Nobody arrives in the gate periods ({window})."

    def _touching(self, start: int, end: int) -> Mask:
        starts = self.moments[:-1]
        return np.asarray((start - self.period < starts) & (starts < end) & (start < end))

    def _periods(self, id: str, at: int) -> Iterator[Period]:
        count, moments = int(self.lengths[at]), self.moments.tolist()
        shut, past = self.shut[at].tolist(), [index < self.past for index in range(count)]
        most = [None if n == math.inf else int(n) for n in self.max_entries[at].tolist()]
        return map(Period, repeat(id), range(count), moments, moments[1:], shut, past, most)

    def _believing_the_past(self, come: Floats) -> Floats:
        """Those whom an earlier plan has let in had come, even if the counts now say fewer."""
        history = self.scenario.history
        for gates in history.gates.values() if history and self.settled else ():
            inside = self.entered({id: entries[: self.settled] for id, entries in gates.items()})
            come = np.where(self.arrivals.gated[:, None] & (inside > come + 1e-7), inside, come)
        return come
