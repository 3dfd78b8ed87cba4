"""The replay under crowd orders: staff watch the platforms, and let people in as there is room."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.passengers import loading_loop
from rerail.passengers.arrival_curves import GATED
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.loading import Loading
from rerail.passengers.loading_loop import Admission, Visits
from rerail.passengers.ordered_gates import OPEN, OrderedGates
from rerail.passengers.queues import Queue

ROUNDING = 1e-6


class CrowdControlledLoading(Loading):
    """`offered` are the entries that there would be if no platform filled.

    To the timetable's steps it adds *looks* at both platforms of each station with a crowd order:
    as each gate period ends, and as each order begins and ends. Its own arrays are by step and
    then by look. A crowd that is above the limit when an order begins counts at the next call.
    """

    def __init__(self, checkpoints: Checkpoints, gates: OrderedGates, newcomers: bool) -> None:
        self._gates, position = gates, checkpoints.scenario.line.position
        self._orders = {position[id]: own for id, own in gates.crowd_orders.items()}
        super().__init__(checkpoints, gates.offered, newcomers, rates=gates.rates)
        self.entered = self.offered.copy()
        for at in self._orders:
            looks = self._looks(
                at, np.minimum(checkpoints.profile.moments, checkpoints.profile.ends[at])
            )
            self.entered[at] = self._whole(at, self._rows[looks + 1, loading_loop.PASSED])
            self.led_off[at] = sum(
                self._rows[looks + side, loading_loop.LED_OFF] for side in (0, 1)
            )

    @property
    def let_in(self) -> Floats:
        let_in, closes = self.entered[:, -1].copy(), self.checkpoints.closes.reshape(-1, 2)
        for at in self._orders:
            let_in[at] = self._whole(at, self._rows[closes[at], loading_loop.PASSED]).max()
        return let_in

    @cached_property
    def queues(self) -> Mapping[int, Queue]:
        return {at: self._queue(at) for at in self._orders}

    def moment(self, checkpoint: int) -> int:
        """A station's two platforms close together, since they share its gates."""
        return int(self._time[checkpoint])

    def watches(self, station: int) -> bool:
        return station in self._orders

    def spells(self, station: int, above: float) -> list[tuple[int, int]]:
        """Each runs from the call before more than `above` are kept off, to the call after."""
        turns, spans = self._turns[station], list[tuple[int, int]]()
        rows, calls = self._rows[turns], np.flatnonzero(self._is_call[turns])
        at_the_gates = self._admission.admitted[GATED, turns] - rows[:, loading_loop.PASSED]
        outside = np.maximum(at_the_gates, 0) + rows[:, loading_loop.LED_OFF]
        # A queue that `max_entries` alone has made is not the orders' doing.
        queue = np.cumsum(outside <= ROUNDING)
        is_ordered = np.isin(queue, queue[rows[:, loading_loop.KEPT_OFF] > ROUNDING])
        is_busy = is_ordered & (outside > above + ROUNDING)
        # A queue at the gates counts at the station's next call, and those led off at their own.
        following = calls[np.searchsorted(calls, np.flatnonzero(is_busy))]
        found = np.r_[
            following, np.flatnonzero(is_busy & (rows[:, loading_loop.LED_OFF] > ROUNDING))
        ]
        for platform in 2 * station, 2 * station + 1:
            own = calls[self._platform[turns[calls]] == platform]
            times = np.r_[self.checkpoints.profile.start, self._time[turns[[*own, own[-1]]]]]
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
        checkpoints, count = self.checkpoints, len(self.checkpoints.time)
        self._lay_out()
        added = len(self._time) - count
        blank = np.zeros(added, dtype=np.int64)
        never, no_room = blank > 0, np.zeros(added)
        looks = Visits(self._platform[count:], blank - 1, blank, never, never, never, no_room)
        stops = Visits._make(map(np.concatenate, zip(checkpoints.stops, looks, strict=True)))
        reached = checkpoints.reaching(looks.platform, self._time[count:])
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
            crowds = results[call, loading_loop.WAITING], self._rows[look, loading_loop.WAITING]
            results[call, loading_loop.WAITING] = max(crowds)
        return results

    def _lay_out(self) -> None:
        """A look comes before any train of the same second, and the closes come last of all."""
        checkpoints, profile = self.checkpoints, self.checkpoints.profile
        times, platforms, count = (
            [checkpoints.time.copy()],
            [checkpoints.platform],
            len(checkpoints.time),
        )
        shuts = checkpoints.time[checkpoints.closes].reshape(-1, 2).max(axis=1)
        times[0][checkpoints.closes] = shuts.repeat(2)
        self._look_times: dict[int, tuple[int, Indices]] = {}
        for at, orders in self._orders.items():
            last = profile.ends[at] if profile.released[at] else shuts[at]
            bounds = [time for order in orders for time in (order.start, order.end)]
            own = np.r_[
                np.arange(profile.start, last + 1, profile.period), bounds, self._cutoff(at)
            ]
            own = np.unique(np.clip(own, profile.start, shuts[at]))
            self._look_times[at] = sum(map(len, times)), own
            times.append(own.repeat(2))
            platforms.append(np.tile([2 * at, 2 * at + 1], len(own)))
        self._time, self._platform = np.concatenate(times), np.concatenate(platforms)
        self._is_call = np.r_[~checkpoints.is_last, np.zeros(len(self._time) - count, dtype=bool)]
        in_turn = np.r_[count : len(self._time), checkpoints.order[: -len(checkpoints.closes)]]
        self._order = np.r_[
            in_turn[np.argsort(self._time[in_turn], kind="stable")], checkpoints.closes
        ]
        stations = self._platform[self._order] // 2
        self._turns = {at: self._order[stations == at] for at in self._orders}
        self._beginnings = [
            self._looks(at, max(order.start, profile.start)) + side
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
        profile, end = self.checkpoints.profile, self.checkpoints.scenario.control.end
        if profile.released[station]:
            return int(profile.ends[station])
        return int(self.checkpoints.time.max() if end is None else end)

    def _apply(self, station: int, limit: Floats, allowance: Floats) -> None:
        """Write the station's crowd limits and allowances."""
        profile, turns = self.checkpoints.profile, self._turns[station]
        times, is_look = self._time[turns], turns >= len(self.checkpoints.time)
        for order in self._orders[station]:
            start = max(order.start, profile.start)
            has_begun = (times > start) | ((times == start) & ~is_look)
            during = turns[has_begun & (times <= order.end)]
            limit[during] = np.minimum(limit[during], max(order.crowd or 0, 0))
        rates = np.r_[OPEN, self._gates.rates[station, : profile.lengths[station]], OPEN]
        period = np.clip((times - profile.start - 1) // profile.period + 1, 0, len(rates) - 1)
        share = np.diff(times, prepend=times[0]) / profile.period
        allowance[turns] = np.where(rates[period] < OPEN, rates[period] * share, np.inf)
        if not self.newcomers:
            allowance[turns[times > self._cutoff(station)]] = 0

    def _whole(self, station: int, numbers: Floats) -> Floats:
        """Running totals of entries from the start of control, in whole passengers."""
        return np.asarray(
            np.floor(numbers - self.checkpoints.profile.before[GATED, station] + ROUNDING)
        )

    def _queue(self, station: int) -> Queue:
        turns = self._turns[station][:-2]
        turns = turns[self._time[turns] >= self.checkpoints.profile.start]
        rows, side = self._rows[turns], self._platform[turns] % 2
        is_counted = self._is_call[turns] | (turns >= len(self.checkpoints.time))
        before, after = np.zeros((2, 2, len(turns)))
        left = np.maximum(rows[:, loading_loop.LED_OFF] - rows[:, loading_loop.BOARDERS], 0)
        for way in 0, 1:
            own = is_counted & (side == way)
            latest = np.maximum.accumulate(np.arange(len(turns)) * own)
            before[way] = np.where(own, rows[:, loading_loop.LED_OFF], left[latest] * own[latest])
            after[way] = left[latest] * own[latest]
        return Queue(
            times=self._time[turns],
            come=np.maximum.accumulate(self._admission.admitted[GATED, turns]),
            passed=np.maximum.accumulate(rows[:, loading_loop.PASSED]),
            at_once=np.isinf(self._admission.allowance[turns]),
            led_off=before,
            still_led_off=after,
        )
