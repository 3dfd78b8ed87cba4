"""A loading under crowd orders: staff watch the platforms, and let people in as there is room."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.data.order import Order
from rerail.passengers.arrival_curves import GATED
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.loading import Loading
from rerail.passengers.loading_arrays import Admission, Headcounts, Visits
from rerail.passengers.looks import Looks
from rerail.passengers.ordered_gates import OPEN, OrderedGates
from rerail.passengers.queues import Queue

ROUNDING = 1e-6
"""Fewer passengers than this are the noise of floating point."""


class CrowdControlledLoading(Loading):
    """It runs the loop over the timetable's checkpoints and the `Looks` together.

    `counts` has the timetable's checkpoints alone, as in any loading.
    """

    _admission: Admission
    _all_counts: Headcounts
    """Both are by checkpoint and then by look, as the arrays of `Looks` are."""

    def __init__(self, checkpoints: Checkpoints, gates: OrderedGates, newcomers: bool) -> None:
        profile, position = checkpoints.profile, checkpoints.scenario.line.position
        self._gates = gates
        self._orders = {position[id]: orders for id, orders in gates.crowd_orders.items()}
        self._looks = Looks(checkpoints, self._orders)
        super().__init__(checkpoints, gates.offered, newcomers, rates=gates.rates)

        self.entered = self.offered.copy()
        led_off = self._all_counts.led_off
        for station in self._orders:
            times = np.minimum(profile.boundaries, profile.control_ends[station])
            up = self._looks.at(2 * station, times)
            down = self._looks.at(2 * station + 1, times)
            self.entered[station] = self._entered_by(station, down)
            self.led_off[station] = led_off[up] + led_off[down]

    @property
    def let_in(self) -> Floats:
        let_in = self.entered[:, -1].copy()
        closings = self.checkpoints.closings.reshape(-1, 2)
        for station in self._orders:
            let_in[station] = self._entered_by(station, closings[station]).max()
        return let_in

    @cached_property
    def queues(self) -> Mapping[int, Queue]:
        return {station: self._queue(station) for station in self._orders}

    def moment(self, checkpoint: int) -> int:
        return int(self._looks.time[checkpoint])

    def spells(self, station: int, above: float) -> list[tuple[int, int]]:
        """Each runs from the call before more than `above` are kept off, to the call after."""
        if station not in self._orders:
            return []
        looks = self._looks
        in_turn = looks.by_station[station]
        calls = np.flatnonzero(looks.is_call[in_turn])
        busy = self._busy(in_turn, calls, above)
        platform_of = looks.platform[in_turn]
        spans: list[tuple[int, int]] = []
        for platform in (2 * station, 2 * station + 1):
            calls_here = calls[platform_of[calls] == platform]
            times = looks.time[in_turn[calls_here]]
            times_before = np.append(self.checkpoints.profile.start, times[:-1])
            times_after = np.append(times[1:], times[-1])
            busy_calls = np.unique(np.searchsorted(calls_here, busy[platform_of[busy] == platform]))
            starts, ends = times_before[busy_calls], times_after[busy_calls]
            spans += zip(starts.tolist(), ends.tolist(), strict=True)
        return _merged(spans)

    def _busy(self, in_turn: Indices, calls: Indices, above: float) -> Indices:
        """Where orders keep more than `above` off. `calls` and the result index `in_turn`."""
        counts = self._all_counts
        led_off = counts.led_off[in_turn]
        at_the_gates = self._admission.admitted[GATED, in_turn] - counts.passed_up_to[in_turn]
        outside = np.maximum(at_the_gates, 0) + led_off
        # A queue that `max_entries` alone has made is not the orders' doing.
        queue_number = np.cumsum(outside <= ROUNDING)
        ordered_queues = queue_number[counts.kept_off[in_turn] > ROUNDING]
        is_busy = np.isin(queue_number, ordered_queues) & (outside > above + ROUNDING)
        # A queue at the gates counts at the station's next call, and those led off count at once.
        next_calls = calls[np.searchsorted(calls, np.flatnonzero(is_busy))]
        return np.concatenate([next_calls, np.flatnonzero(is_busy & (led_off > ROUNDING))])

    def _count(self) -> Headcounts:
        checkpoints, looks = self.checkpoints, self._looks
        platforms, times = looks.platform[len(checkpoints) :], looks.time[len(checkpoints) :]
        counted_until = checkpoints.counting_until(platforms, times)
        is_closing = np.zeros(len(times), dtype=bool)
        admitted_at_looks, _ = self._admit(platforms // 2, counted_until, is_closing)

        crowd_limit, allowance = np.full((2, len(looks.time)), np.inf)
        for station, orders in self._orders.items():
            in_turn = looks.by_station[station]
            crowd_limit[in_turn] = self._crowd_limits(in_turn, orders)
            allowance[in_turn] = self._allowances(in_turn, station)
        admitted = np.hstack([self.admitted, admitted_at_looks])
        self._admission = Admission(admitted, crowd_limit, allowance, self._last_numbers())
        visits = checkpoints.visits.followed_by(Visits.without_train(platforms))
        self._all_counts = self._run_loop(looks.order, visits, self._admission)

        # A crowd that is above the limit when an order begins counts at the next call.
        counts = self._all_counts.part(slice(len(checkpoints)))
        waiting = counts.waiting.copy()
        for look in looks.as_orders_begin():
            call = looks.next_call(look)
            waiting[call] = max(waiting[call], self._all_counts.waiting[look])
        return counts._replace(waiting=waiting)

    def _crowd_limits(self, in_turn: Indices, orders: Sequence[Order]) -> Floats:
        """The look at which an order begins still sees the crowd as it was without the order."""
        times = self._looks.time[in_turn]
        is_look = in_turn >= len(self.checkpoints)
        limits = np.full(len(in_turn), np.inf)
        for order in orders:
            start = max(order.start, self.checkpoints.profile.start)
            has_begun = (times > start) | ((times == start) & ~is_look)
            during = has_begun & (times <= order.end)
            limits[during] = np.minimum(limits[during], max(order.crowd or 0, 0))
        return limits

    def _allowances(self, in_turn: Indices, station: int) -> Floats:
        """How many the gates can pass between each of a station's checkpoints and the previous."""
        profile = self.checkpoints.profile
        times = self._looks.time[in_turn]
        # The gates are open before the first period and after the last.
        during_control = self._gates.rates[station, : profile.period_counts[station]]
        rates = np.concatenate([[OPEN], during_control, [OPEN]])
        period = np.clip((times - profile.start - 1) // profile.period + 1, 0, len(rates) - 1)
        periods_passed = np.diff(times, prepend=times[0]) / profile.period
        allowances = np.where(rates[period] < OPEN, rates[period] * periods_passed, np.inf)
        if not self.newcomers:
            allowances[times > self._looks.cohort_end(station)] = 0
        return allowances

    def _entered_by(self, station: int, checkpoints: Indices) -> Floats:
        """Running totals of entries from the start of control, in whole passengers."""
        before_control = self.checkpoints.profile.before_control[GATED, station]
        entered = self._all_counts.passed_up_to[checkpoints] - before_control
        return np.asarray(np.floor(entered + ROUNDING))

    def _queue(self, station: int) -> Queue:
        looks, counts = self._looks, self._all_counts
        in_turn = looks.by_station[station][:-2]  # The last two are the closings.
        in_turn = in_turn[looks.time[in_turn] >= self.checkpoints.profile.start]
        counts_crowd = looks.is_call[in_turn] | (in_turn >= len(self.checkpoints))
        led_off = counts.led_off[in_turn]
        still_led_off = np.maximum(led_off - counts.boarders[in_turn], 0)
        before, after = np.zeros((2, 2, len(in_turn)))
        for side in (0, 1):
            counts_side = counts_crowd & (looks.platform[in_turn] % 2 == side)
            latest_count = np.maximum.accumulate(np.where(counts_side, np.arange(len(in_turn)), 0))
            after[side] = np.where(counts_side[latest_count], still_led_off[latest_count], 0)
            before[side] = np.where(counts_side, led_off, after[side])
        return Queue(
            times=looks.time[in_turn],
            admitted_up_to=np.maximum.accumulate(self._admission.admitted[GATED, in_turn]),
            passed_up_to=np.maximum.accumulate(counts.passed_up_to[in_turn]),
            at_once=np.isinf(self._admission.allowance[in_turn]),
            led_off=before,
            still_led_off=after,
        )


def _merged(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """In order, with those that touch or overlap made one."""
    merged: list[tuple[int, int]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            start, earlier_end = merged.pop()
            end = max(end, earlier_end)
        merged.append((start, end))
    return merged
