"""The replay under crowd orders: staff watch the platforms, and let people in as there is room."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.passengers import carrying
from rerail.passengers.carrying import Admission, Stops
from rerail.passengers.ordered import OPEN, Ordered
from rerail.passengers.queues import Queue
from rerail.passengers.simulation import Simulation
from rerail.passengers.sources import GATED
from rerail.passengers.steps import Steps

ROUNDING = 1e-6


class Watched(Simulation):
    """`offered` are the entries that there would be if no platform filled.

    To the timetable's steps it adds *looks* at both platforms of each station with a crowd order:
    as each gate period ends, and as each order begins and ends. Its own arrays are by step and
    then by look. A crowd that is above the limit when an order begins counts at the next call.
    """

    def __init__(self, steps: Steps, gates: Ordered, newcomers: bool) -> None:
        self._gates, position = gates, steps.scenario.line.position
        self._orders = {position[id]: own for id, own in gates.crowd_orders.items()}
        super().__init__(steps, gates.offered, newcomers, rates=gates.rates)
        self.entered = self.offered.copy()
        for at in self._orders:
            looks = self._looks(at, np.minimum(steps.inflow.moments, steps.inflow.ends[at]))
            self.entered[at] = self._whole(at, self._rows[looks + 1, carrying.PASSED])
            self.led_off[at] = sum(self._rows[looks + side, carrying.LED_OFF] for side in (0, 1))

    @property
    def let_in(self) -> Floats:
        let_in, closes = self.entered[:, -1].copy(), self.steps.closes.reshape(-1, 2)
        for at in self._orders:
            let_in[at] = self._whole(at, self._rows[closes[at], carrying.PASSED]).max()
        return let_in

    @cached_property
    def queues(self) -> Mapping[int, Queue]:
        return {at: self._queue(at) for at in self._orders}

    def moment(self, step: int) -> int:
        """A station's two platforms close together, since they share its gates."""
        return int(self._time[step])

    def watches(self, station: int) -> bool:
        return station in self._orders

    def spells(self, station: int, above: float) -> list[tuple[int, int]]:
        """Each runs from the call before more than `above` are kept off, to the call after."""
        turns, spans = self._turns[station], list[tuple[int, int]]()
        rows, calls = self._rows[turns], np.flatnonzero(self._is_call[turns])
        at_the_gates = self._admission.admitted[GATED, turns] - rows[:, carrying.PASSED]
        outside = np.maximum(at_the_gates, 0) + rows[:, carrying.LED_OFF]
        # A queue that `max_entries` alone has made is not the orders' doing.
        queue = np.cumsum(outside <= ROUNDING)
        is_ordered = np.isin(queue, queue[rows[:, carrying.KEPT_OFF] > ROUNDING])
        is_busy = is_ordered & (outside > above + ROUNDING)
        # A queue at the gates counts at the station's next call, and those led off at their own.
        following = calls[np.searchsorted(calls, np.flatnonzero(is_busy))]
        found = np.r_[following, np.flatnonzero(is_busy & (rows[:, carrying.LED_OFF] > ROUNDING))]
        for platform in 2 * station, 2 * station + 1:
            own = calls[self._platform[turns[calls]] == platform]
            times = np.r_[self.steps.inflow.start, self._time[turns[[*own, own[-1]]]]]
            busy = np.unique(np.searchsorted(own, found[self._platform[turns[found]] == platform]))
            spans += zip(times[busy].tolist(), times[busy + 2].tolist(), strict=True)
        spells: list[tuple[int, int]] = []
        for start, end in sorted(spans):
            if spells and start <= spells[-1][1]:
                start, so_far = spells.pop()
                end = max(end, so_far)
            spells.append((start, end))
        return spells

    def _results(self) -> Floats:
        steps, count = self.steps, len(self.steps.time)
        self._lay_out()
        added = len(self._time) - count
        blank = np.zeros(added, dtype=np.int64)
        never, no_room = blank > 0, np.zeros(added)
        looks = Stops(self._platform[count:], blank - 1, blank, never, never, never, no_room)
        stops = Stops._make(map(np.concatenate, zip(steps.stops, looks, strict=True)))
        reached = steps.reaching(looks.platform, self._time[count:])
        at_looks, _ = self._admitted(looks.platform // 2, reached, closes=never)
        limit, allowance = np.full((2, len(self._time)), np.inf)
        for at in self._orders:
            self._apply(at, limit, allowance)
        admitted = np.hstack([self.admitted, at_looks])
        self._admission = Admission(admitted, limit, allowance, self._last)
        self._rows = self._carried(self._order, stops, self._admission)

        results = self._rows[:count].copy()
        for look in self._beginnings:
            later = self._turns[int(self._platform[look]) // 2]
            later = later[np.flatnonzero(later == look)[0] :]
            call = later[self._is_call[later] & (self._platform[later] == self._platform[look])][0]
            crowds = results[call, carrying.WAITING], self._rows[look, carrying.WAITING]
            results[call, carrying.WAITING] = max(crowds)
        return results

    def _lay_out(self) -> None:
        """A look comes before any train of the same second, and the closes come last of all."""
        steps, inflow = self.steps, self.steps.inflow
        times, platforms, count = [steps.time.copy()], [steps.platform], len(steps.time)
        shuts = steps.time[steps.closes].reshape(-1, 2).max(axis=1)
        times[0][steps.closes] = shuts.repeat(2)
        self._look_times: dict[int, tuple[int, Indices]] = {}
        for at, orders in self._orders.items():
            last = inflow.ends[at] if inflow.released[at] else shuts[at]
            bounds = [time for order in orders for time in (order.start, order.end)]
            own = np.r_[np.arange(inflow.start, last + 1, inflow.step), bounds, self._cutoff(at)]
            own = np.unique(np.clip(own, inflow.start, shuts[at]))
            self._look_times[at] = sum(map(len, times)), own
            times.append(own.repeat(2))
            platforms.append(np.tile([2 * at, 2 * at + 1], len(own)))
        self._time, self._platform = np.concatenate(times), np.concatenate(platforms)
        self._is_call = np.r_[~steps.is_last, np.zeros(len(self._time) - count, dtype=bool)]
        in_turn = np.r_[count : len(self._time), steps.order[: -len(steps.closes)]]
        self._order = np.r_[in_turn[np.argsort(self._time[in_turn], kind="stable")], steps.closes]
        stations = self._platform[self._order] // 2
        self._turns = {at: self._order[stations == at] for at in self._orders}
        self._beginnings = [
            self._looks(at, max(order.start, inflow.start)) + side
            for at, orders in self._orders.items()
            for order in orders
            for side in (0, 1)
            if order.start <= shuts[at]
        ]

    def _looks(self, station: int, times: Indices | int) -> Indices:
        """The looks at the station's first platform. Those at its second come just after."""
        first, own = self._look_times[station]
        return np.asarray(first + 2 * np.searchsorted(own, times))

    def _cutoff(self, station: int) -> int:
        """When the last of the cohort may go in."""
        inflow, end = self.steps.inflow, self.steps.scenario.control.end
        if inflow.released[station]:
            return int(inflow.ends[station])
        return int(self.steps.time.max() if end is None else end)

    def _apply(self, station: int, limit: Floats, allowance: Floats) -> None:
        """Write the station's crowd limits and allowances."""
        inflow, turns = self.steps.inflow, self._turns[station]
        times, is_look = self._time[turns], turns >= len(self.steps.time)
        for order in self._orders[station]:
            start = max(order.start, inflow.start)
            has_begun = (times > start) | ((times == start) & ~is_look)
            during = turns[has_begun & (times <= order.end)]
            limit[during] = np.minimum(limit[during], max(order.crowd or 0, 0))
        rates = np.r_[OPEN, self._gates.rates[station, : inflow.lengths[station]], OPEN]
        period = np.clip((times - inflow.start - 1) // inflow.step + 1, 0, len(rates) - 1)
        share = np.diff(times, prepend=times[0]) / inflow.step
        allowance[turns] = np.where(rates[period] < OPEN, rates[period] * share, np.inf)
        if not self.newcomers:
            allowance[turns[times > self._cutoff(station)]] = 0

    def _whole(self, station: int, numbers: Floats) -> Floats:
        """Running totals of entries from the start of control, in whole passengers."""
        return np.asarray(np.floor(numbers - self.steps.inflow.before[GATED, station] + ROUNDING))

    def _queue(self, station: int) -> Queue:
        turns = self._turns[station][:-2]
        turns = turns[self._time[turns] >= self.steps.inflow.start]
        rows, side = self._rows[turns], self._platform[turns] % 2
        is_counted = self._is_call[turns] | (turns >= len(self.steps.time))
        before, after = np.zeros((2, 2, len(turns)))
        left = np.maximum(rows[:, carrying.LED_OFF] - rows[:, carrying.BOARDERS], 0)
        for way in 0, 1:
            own = is_counted & (side == way)
            latest = np.maximum.accumulate(np.arange(len(turns)) * own)
            before[way] = np.where(own, rows[:, carrying.LED_OFF], left[latest] * own[latest])
            after[way] = left[latest] * own[latest]
        return Queue(
            times=self._time[turns],
            come=np.maximum.accumulate(self._admission.admitted[GATED, turns]),
            passed=np.maximum.accumulate(rows[:, carrying.PASSED]),
            at_once=np.isinf(self._admission.allowance[turns]),
            led_off=before,
            still_led_off=after,
        )
