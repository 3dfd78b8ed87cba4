"""Demand laid out on the gate periods. Nothing here depends on the rescheduled timetable."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np
from attrs import define, frozen
from numpy.typing import ArrayLike, NDArray

from rerail.data.clock import format_clock
from rerail.data.demand import Stream
from rerail.data.limits import LIMITS
from rerail.data.scenario import Gates, Scenario
from rerail.errors import InputError

Floats = NDArray[np.float64]


@frozen(eq=False)
class Period:
    """A station's gate period. `shut` periods touch a closure; `past` ones cannot change."""

    station: str
    index: int
    start: int
    end: int
    shut: bool
    past: bool


@frozen
class Source:
    """A stream's cumulative arrivals, and its destination shares in line order."""

    moments: Floats
    totals: Floats
    shares: Floats

    def by(self, times: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(times), self.moments, self.totals))


@define
class Inflow:
    """Who comes to each station's gates, and who changes onto the line there, period by period.

    `come` and `changed` are cumulative from the start of control, and so begin with 0.
    """

    scenario: Scenario
    periods: dict[str, tuple[Period, ...]]
    gated: dict[str, Source]
    changing: dict[str, Source]
    come: dict[str, Floats]
    changed: dict[str, Floats]
    notes: list[str]

    @classmethod
    def of(cls, scenario: Scenario) -> "Inflow":
        inflow = cls(scenario, _periods(scenario), {}, {}, {}, {}, [])
        stuck = inflow._add_sources()
        start, step = scenario.control_window[0], scenario.control.period
        for station, periods in inflow.periods.items():
            ends = start + step * np.arange(len(periods) + 1)
            for sources, totals in (inflow.gated, inflow.come), (inflow.changing, inflow.changed):
                by = sources[station].by(ends) if station in sources else np.zeros(len(ends))
                totals[station] = by - by[0]
        inflow._believe_the_past()
        if stuck:
            inflow.notes.append(
                f"No train runs towards some destinations of {', '.join(dict.fromkeys(stuck))}; "
                "those passengers are left out."
            )
        if not inflow.stations:
            window = " to ".join(map(format_clock, scenario.control_window))
            inflow.notes.append(f"Nobody arrives in the gate periods ({window}).")
        return inflow

    @cached_property
    def stations(self) -> tuple[str, ...]:
        """The stations that anyone comes to during control."""
        return tuple(station for station in self.periods if self.demand(station) > 0)

    def demand(self, station: str) -> float:
        return float(self.come[station][-1] + self.changed[station][-1])

    @cached_property
    def whole(self) -> Mapping[str, Floats]:
        """`come` in whole passengers."""
        return {station: np.floor(come + 1e-7) for station, come in self.come.items()}

    @cached_property
    def most_served(self) -> float:
        """All who change onto the line, and all whole passengers who come to its gates."""
        return float(sum(self.whole[id][-1] + self.changed[id][-1] for id in self.stations))

    def open_gates(self, kept: Gates) -> Gates:
        """After the periods in `kept`, everyone enters on arrival."""
        return self._admit(kept, self.whole, np.inf, None)

    def continued(self, gates: Gates) -> Gates:
        """Gates cut to these periods, or carried on with open gates within `max_entries`."""
        return self._admit(gates, self.whole, self._most, None)

    def even_gates(self, kept: Gates, share: float) -> Gates:
        """After `kept`, all stations let in the same share of those who come."""
        control, due = self.scenario.control, {}
        for station, come in self.whole.items():
            past = kept.get(station, ())
            due[station] = sum(past) + share * np.maximum(come - come[len(past)], 0)
        return self._admit(kept, due, self._most, control.max_change)

    def paused_gates(self, kept: Gates, pauses: Mapping[str, Collection[int]]) -> Gates:
        """Open gates that ease down to nothing in some periods, and clear their queues gently."""
        control, ceilings = self.scenario.control, {}
        change = np.inf if control.max_change is None else control.max_change
        for station, come in self.whole.items():
            rates = ceilings[station] = np.minimum(np.diff(come) + 0.8 * change, self._most)
            rates[list(pauses.get(station, ()))] = 0
            for index in reversed(range(len(rates) - 1)):
                rates[index] = min(rates[index], rates[index + 1] + change)
        return self._admit(kept, self.whole, ceilings, control.max_change)

    @property
    def _most(self) -> float:
        limit = self.scenario.control.max_entries
        return np.inf if limit is None else limit

    def shut_gates(self, kept: Gates) -> Gates:
        """After the periods in `kept`, the gates close as fast as `max_change` allows."""
        return self.even_gates(kept, 0.0)

    def _admit(
        self,
        kept: Gates,
        due: Mapping[str, Floats],
        most: float | Mapping[str, Floats],
        change: int | None,
    ) -> Gates:
        """Follow running totals as closely as the limits on entries and on their change allow."""
        gates = {}
        for station, periods in self.periods.items():
            entries = list(kept.get(station, ())[: len(periods)])
            inside, come = sum(entries), self.whole[station].astype(int).tolist()
            totals = due[station].astype(int).tolist()
            own = most[station] if isinstance(most, Mapping) else most
            limits = np.minimum(np.broadcast_to(own, len(periods)), come[-1]).astype(int).tolist()
            for index in range(len(entries), len(periods)):
                count = totals[index + 1] - inside
                if change is not None and index and not periods[index - 1].shut:
                    count = min(max(count, entries[-1] - change), entries[-1] + change)
                count = min(count, come[index + 1] - inside, limits[index])
                entries.append(0 if periods[index].shut else max(count, 0))
                inside += entries[-1]
            gates[station] = tuple(entries)
        return gates

    def kept(self, fairness: float | None) -> Gates:
        """The entries of the past periods: the earlier plan's, and open gates where it had none."""
        earlier = self.earlier_gates(fairness)
        past = {id: sum(period.past for period in periods) for id, periods in self.periods.items()}
        if not any(past.values()):
            return {}
        known = {station: earlier.get(station, ())[:count] for station, count in past.items()}
        filled = self.continued(known)
        return {station: filled[station][:count] for station, count in past.items()}

    def earlier_gates(self, fairness: float | None) -> Gates:
        """The gates of the earlier plan's option that is nearest to `fairness`."""
        history = self.scenario.history
        if not history or not history.gates:
            return {}
        nearest = min(history.gates, key=lambda value: abs(value - (fairness or 0)))
        return {id: entries for id, entries in history.gates[nearest].items() if id in self.gated}

    def _believe_the_past(self) -> None:
        """Those whom an earlier plan has let in had come, even if the counts now say fewer."""
        history, raised = self.scenario.history, []
        for gates in history.gates.values() if history else ():
            for station in (station for station in self.gated if station in gates):
                periods = zip(self.periods[station], gates[station], strict=False)
                past = [0, *(count for period, count in periods if period.past)]
                inside = np.cumsum(np.pad(past, (0, len(self.come[station]) - len(past))))
                if (inside > self.come[station] + 1e-7).any():
                    self.come[station] = np.maximum(self.come[station], inside)
                    raised.append(station)
        if raised:
            self.notes.append(
                f"The earlier plan has let in more at {', '.join(dict.fromkeys(raised))} than the "
                "counts now say had come; they are taken to have come early."
            )

    def _add_sources(self) -> list[str]:
        """Returns the stations from which some destinations cannot be reached."""
        scenario, stuck = self.scenario, []
        assert scenario.demand is not None
        ways = {(s.station, train.direction) for train in scenario.trains for s in train.stops[:-1]}
        for stream in scenario.demand.streams:
            shares, at = _shares(scenario, stream), scenario.line.position[stream.station]
            shares[at:] *= (stream.station, 1) in ways
            shares[:at] *= (stream.station, -1) in ways
            reachable = shares.sum()
            if reachable < 1 - 1e-9 and any(count.passengers for count in stream.counts):
                stuck.append(stream.station)
            if reachable > 0:
                moments, totals = _cumulative(stream)
                factor = scenario.demand.scale * (reachable if reachable < 1 - 1e-9 else 1)
                sources = self.gated if stream.gated else self.changing
                sources[stream.station] = Source(moments, totals * factor, shares / reachable)
        return stuck


def _periods(scenario: Scenario) -> dict[str, tuple[Period, ...]]:
    (start, end), step = scenario.control_window, scenario.control.period
    last: dict[str, int] = defaultdict(int)
    for (station, _), trains in scenario.platforms.items():
        last[station] = max(last[station], scenario.planned[trains[-1].departure(station)])
    if (count := (min(end, max(last.values())) - start) // step) > LIMITS.gate_periods:
        raise InputError(
            f"control: {count:,} gate periods are more than the limit of "
            f"{LIMITS.gate_periods:,}; lengthen `period` or shorten the window"
        )
    settled = scenario.history.now if scenario.history else start
    periods = {}
    for id in scenario.line.position:
        closures = [c for c in scenario.closures if c.station == id and c.start < c.end]
        begins = range(start, min(end, last[id]) - step + 1, step)
        periods[id] = tuple(
            Period(
                id,
                index,
                t,
                t + step,
                any(c.start - step < t < c.end for c in closures),
                t < settled,
            )
            for index, t in enumerate(begins)
        )
    return periods


def _shares(scenario: Scenario, stream: Stream) -> Floats:
    """The destinations of those who set out during control, or failing that of the whole day."""
    start, end = scenario.control_window
    during, whole_day = np.zeros((2, len(scenario.line.stations)))
    for shares in stream.destinations:
        overlap = min(end, shares.end) - max(start, shares.start)
        part = max(overlap, 0) / max(shares.end - shares.start, 1)
        for station, weight in shares.weights.items():
            if station != stream.station:
                during[scenario.line.position[station]] += weight * part
                whole_day[scenario.line.position[station]] += weight
    weights: Floats = during if during.any() else whole_day
    return weights / weights.sum() if weights.any() else weights


def _cumulative(stream: Stream) -> tuple[Floats, Floats]:
    moments = np.unique([0.0, *(t for count in stream.counts for t in (count.start, count.end))])
    gains = np.zeros(len(moments))
    for count in stream.counts:
        first, last = np.searchsorted(moments, [count.start, count.end])
        spans = np.diff(moments[first : last + 1])
        gains[first + 1 : last + 1] += count.passengers * spans / (count.end - count.start)
    return moments, np.cumsum(gains)
