"""Demand laid out on the gate periods. Nothing here depends on the rescheduled timetable."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from attrs import frozen

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.clock import LATEST, format_clock
from rerail.data.limits import LIMITS
from rerail.data.order import Gates
from rerail.data.scenario import Scenario
from rerail.errors import InputError
from rerail.passengers.arrival_curves import CHANGING, GATED, ArrivalCurves

MOST_NAMED = 10
"""A note names this many stations. With more it gives their number, to stay short."""


@frozen(eq=False)
class Period:
    """One gate period of one station. A gate plan says how many enter in each."""

    station: str
    """The station's id."""
    index: int
    """The period's number, from 0 at the start of control."""
    start: int
    """In seconds from midnight."""
    end: int
    """In seconds from midnight."""
    shut: bool
    """Whether the period touches a closure of the station, so that nobody can enter."""
    past: bool
    """Whether the period had begun when a re-plan was made, so that it cannot change."""
    max_entries: int | None = None
    """The most passengers that the gates can let in, or None if there is no limit."""


def last_departures(scenario: Scenario) -> Indices:
    """(stations,), in seconds, by the planned timetable. Nobody comes to a station after that."""
    last = np.zeros(len(scenario.line.stations), dtype=np.int64)
    np.maximum.at(last, scenario.stops.station, scenario.events.planned[1::2])
    return last


class DemandProfile:
    """Who comes to each station's gates, and who changes onto the line there, until `end`.

    Running totals count from the start of control, and stay level after a station's last period.
    """

    def __init__(self, scenario: Scenario, arrivals: ArrivalCurves, end: int) -> None:
        control = scenario.control
        self.scenario = scenario
        self.arrivals = arrivals
        self.start = scenario.control_window[0]
        self.period = control.period
        self.under_crowd_orders = control.orders == "crowd"
        self.is_continuous = control.platform_limit == "peak"
        """People are followed second by second, and past the end of control. If not, this is the
        paper's method, which moves them a whole gate period at a time."""

        last_trains = last_departures(scenario)
        controlled_seconds = np.minimum(end, last_trains) - self.start
        self.period_counts = np.maximum(controlled_seconds // self.period, 0)
        """(stations,). A station's periods end with control, or with its last train."""
        periods = self.period_counts.max()
        if periods > LIMITS.gate_periods:
            raise InputError(
                f"control: {periods:,} gate periods are more than the limit of "
                f"{LIMITS.gate_periods:,}; lengthen `period` or shorten the window"
            )
        self.boundaries = self.start + self.period * np.arange(periods + 1)
        """(periods + 1,), in seconds: the start of control, and the end of each period."""
        self.control_ends = self.boundaries[self.period_counts]
        """(stations,), in seconds: the end of the last period."""
        controlled_until = self.control_ends + self.period - 1 if control.end is None else end
        self.reopens = (controlled_until < last_trains) & self.is_continuous
        """(stations,): control ends while trains still call, so the gates open to all again."""

        stations = np.arange(len(last_trains))
        times = np.minimum(self.boundaries, self.control_ends[:, None])
        gated = arrivals.by_station[GATED].at(stations[:, None], times)
        gated[:, 0] = self.could_enter(stations, times[:, 0])
        changing = arrivals.by_station[CHANGING].at(stations[:, None], times)
        self.before_control = np.array([gated[:, 0], changing[:, 0]])
        """(streams, stations): the last number that is inside when control starts."""
        self.changers = changing - changing[:, :1]
        """(stations, periods + 1): running totals of those who change from another line."""
        counted = gated - gated[:, :1]
        self.arrived = self._raised_to_past_entries(counted)
        """(stations, periods + 1): running totals of those who come to the gates."""
        self._come_early = self.arrived - counted
        self.whole_arrived = np.floor(self.arrived + 1e-7)
        """`arrived`, rounded down, since gates let in whole passengers."""
        self.demand = self.arrived[:, -1] + self.changers[:, -1]
        """(stations,), in passengers."""

    @cached_property
    def stations(self) -> tuple[str, ...]:
        """The stations that anyone comes to during control."""
        return self._ids_where(self.demand > 0)

    @property
    def most_served(self) -> float:
        """All who change onto the line, and all whole passengers who come to its gates."""
        return float((self.whole_arrived[:, -1] + self.changers[:, -1]).sum())

    @cached_property
    def last_come(self) -> Indices:
        """(platforms,), in seconds: nobody comes to the station's gates after this."""
        return np.where(self.reopens, LATEST, self.control_ends).repeat(2)

    @cached_property
    def diverted(self) -> float:
        """Those who go another way on reaching a gate or an interchange."""
        platforms = np.arange(len(self.last_come))
        gated, changing = self.arrivals.diverted
        in_all = gated.at(platforms, self.last_come if self.is_continuous else LATEST)
        in_all += changing.at(platforms, LATEST)
        return float((in_all - gated.at(platforms, 0) - changing.at(platforms, 0)).sum())

    @cached_property
    def past_periods(self) -> int:
        """How many periods had begun when a re-plan was made."""
        history = self.scenario.history
        return int((self.boundaries[:-1] < history.now).sum()) if history else 0

    @property
    def kept_periods(self) -> int:
        """How many periods keep their entries in a re-plan. Crowd orders are kept as orders."""
        return 0 if self.under_crowd_orders else self.past_periods

    @property
    def earliest(self) -> int:
        """The soonest that a new crowd order can begin."""
        history = self.scenario.history
        return max(self.start, history.now) if history else self.start

    @cached_property
    def periods(self) -> Mapping[str, tuple[Period, ...]]:
        return {id: self._periods_of(id) for id in self.scenario.line.position}

    @cached_property
    def shut(self) -> Mask:
        """(stations, periods): the period touches a closure, or is past the station's last."""
        shut: Mask = np.arange(len(self.boundaries) - 1) >= self.period_counts[:, None]
        for closure in self.scenario.closures:
            station = self.scenario.line.position[closure.station]
            shut[station] |= self._periods_touching(closure.start, closure.end)
        return shut

    @cached_property
    def max_entries(self) -> Floats:
        """(stations, periods), in passengers: the most that the gates can let in, or infinity."""
        usual = self.scenario.control.max_entries
        most = np.where(self.shut, 0.0, np.inf if usual is None else usual)
        for reduction in self.scenario.reductions:
            if reduction.station and reduction.max_entries is not None:
                station = self.scenario.line.position[reduction.station]
                during = self._periods_touching(reduction.start, reduction.end)
                most[station, during] = np.minimum(most[station, during], reduction.max_entries)
        return most

    def entered(self, gates: Gates) -> Floats:
        """(stations, periods + 1): running totals. A period that `gates` omits lets nobody in."""
        entries = np.zeros(self.changers.shape)
        for id, station in self.scenario.line.position.items():
            given = gates.get(id, ())[: self.period_counts[station]]
            entries[station, 1 : len(given) + 1] = given
        return np.cumsum(entries, axis=1)

    def could_enter(self, stations: Indices, times: Indices) -> Floats:
        """The last number to have come by these times, but not while the station is closed."""
        return self.arrivals.by_station[GATED].at(stations, self.last_open(stations, times))

    def last_open(self, stations: Indices, times: Indices) -> Indices:
        """These times; or where a station is closed, the start of its closure."""
        if not self.is_continuous:
            return times
        latest_first = sorted(self.scenario.closures, key=lambda closure: -closure.start)
        for closure in latest_first:
            is_here = stations == self.scenario.line.position[closure.station]
            is_closed = is_here & (closure.start < times) & (times <= closure.end)
            times = np.where(is_closed, closure.start, times)
        return times

    def passed_by(
        self, entered: Floats, stations: Indices, times: Indices, rates: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The last number through the gates by these times, and how many entries are *overdue*.

        A period's entries are spread evenly over it, or go in at its `rates`. Say 60 are to enter
        in a minute, and all come in its second half. Then 30 are overdue at half time, since nobody
        enters before coming.
        """
        come = self.could_enter(stations, times)
        due = self.before_control[GATED][stations]
        come_early = 0
        periods = len(self.boundaries) - 1
        if periods > 0:
            periods_passed = np.clip((times - self.start) / self.period, 0, periods)
            period = np.minimum(periods_passed.astype(np.int64), periods - 1)
            at_start, at_end = entered[stations, period], entered[stations, period + 1]
            rate = at_end - at_start if rates is None else rates[stations, period]
            due = due + np.minimum(at_start + rate * (periods_passed - period), at_end)
            come_early = np.maximum(
                self._come_early[stations, period], self._come_early[stations, period + 1]
            )
        due = np.where(times < self.start, come, due)
        overdue = np.where(due > come + come_early + 1e-6, due - come - come_early, 0)
        return due - overdue, overdue

    def notes(self) -> Iterator[str]:
        """What a plan's reader should know about how the demand was taken."""
        raised = self._ids_where(self._come_early.max(axis=1, initial=0) > 0)
        if raised:
            yield (
                f"The earlier plan has let in more at {', '.join(raised)} than the "
                "counts now say had come; they are taken to have come early."
            )
        if self._forgets_an_earlier_queue():
            yield (
                "The earlier plan let in fewer than the counts say had come, and gave no "
                "orders. Under crowd orders its gates are taken to have been open."
            )
        losing = self.arrivals.losing_people
        if losing:
            named = ", ".join(losing) if len(losing) <= MOST_NAMED else f"{len(losing)} stations"
            when = "" if self.scenario.line.is_plain else " at some hours"
            yield (
                f"No train runs towards some destinations of {named}{when}; "
                "those passengers are left out."
            )
        if not self.stations:
            window = " to ".join(map(format_clock, self.scenario.control_window))
            yield f"Nobody arrives in the gate periods ({window})."

    def _forgets_an_earlier_queue(self) -> bool:
        """Whether a re-plan under crowd orders follows a plan that held people back without any."""
        history = self.scenario.history
        if not history or not self.under_crowd_orders or history.orders:
            return False
        queues = (self.whole_arrived - self.entered(gates) for gates in history.gates.values())
        return any(queue[:, : self.past_periods + 1].max() > 1 for queue in queues)

    def _ids_where(self, chosen: Mask) -> tuple[str, ...]:
        return tuple(id for id, station in self.scenario.line.position.items() if chosen[station])

    def _periods_touching(self, start: int, end: int) -> Mask:
        starts = self.boundaries[:-1]
        return np.asarray((start - self.period < starts) & (starts < end) & (start < end))

    def _periods_of(self, id: str) -> tuple[Period, ...]:
        station = self.scenario.line.position[id]
        boundaries = self.boundaries.tolist()
        shut = self.shut[station].tolist()
        max_entries = self.max_entries[station].tolist()
        return tuple(
            Period(
                id,
                index,
                boundaries[index],
                boundaries[index + 1],
                shut[index],
                index < self.past_periods,
                None if max_entries[index] == math.inf else int(max_entries[index]),
            )
            for index in range(self.period_counts[station])
        )

    def _raised_to_past_entries(self, arrived: Floats) -> Floats:
        """Those whom an earlier plan has let in had come, even if the counts now say fewer."""
        history = self.scenario.history
        if not history or not self.kept_periods:
            return arrived
        for gates in history.gates.values():
            past = {id: entries[: self.kept_periods] for id, entries in gates.items()}
            inside = self.entered(past)
            is_raised = self.arrivals.has_gate_counts[:, None] & (inside > arrived + 1e-7)
            arrived = np.where(is_raised, inside, arrived)
        return arrived
