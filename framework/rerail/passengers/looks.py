"""The further checkpoints that crowd orders need."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rerail.data.arrays import Indices
from rerail.data.order import Order
from rerail.passengers.checkpoints import Checkpoints


class Looks:
    """A timetable's checkpoints, and numbered after them the *looks*, which have no train.

    There is a look at both platforms of each station with a crowd order as each gate period ends,
    and as each order begins and ends.
    """

    def __init__(self, checkpoints: Checkpoints, orders: Mapping[int, Sequence[Order]]) -> None:
        """`orders` has the crowd orders by station."""
        self._checkpoints = checkpoints
        self._orders = orders
        # A station's two platforms close together, since they share its gates.
        self._closing_times = checkpoints.time[checkpoints.closings].reshape(-1, 2).max(axis=1)
        self._times = {station: self._times_at(station) for station in orders}
        self._first_look: dict[int, int] = {}

        times, platforms = [checkpoints.time], [checkpoints.platform]
        count = len(checkpoints)
        for station, look_times in self._times.items():
            self._first_look[station] = count
            count += 2 * len(look_times)
            times.append(look_times.repeat(2))
            platforms.append(np.tile([2 * station, 2 * station + 1], len(look_times)))
        self.time = np.concatenate(times)
        """(checkpoints + looks,), in seconds."""
        self.time[checkpoints.closings] = self._closing_times.repeat(2)
        self.platform = np.concatenate(platforms)
        """(checkpoints + looks,)."""
        self.is_call = np.zeros(count, dtype=bool)
        """(checkpoints + looks,): a checkpoint of the timetable at which the crowd is counted."""
        self.is_call[: len(checkpoints)] = ~checkpoints.visits.alight_only
        self.order = self._in_time_order()
        """All that take place, in turn."""
        stations = self.platform[self.order] // 2
        self.by_station = {station: self.order[stations == station] for station in orders}
        """For each station with a crowd order, its part of `order`."""

    def at(self, platform: int, times: Indices | int) -> Indices:
        """The looks at a platform at these times."""
        station, side = divmod(platform, 2)
        pairs = np.searchsorted(self._times[station], times)
        return np.asarray(self._first_look[station] + 2 * pairs + side)

    def as_orders_begin(self) -> Iterator[int]:
        """The looks at the start of each order."""
        for station, orders in self._orders.items():
            for order in orders:
                if order.start <= self._closing_times[station]:
                    start = max(order.start, self._checkpoints.profile.start)
                    yield int(self.at(2 * station, start))
                    yield int(self.at(2 * station + 1, start))

    def next_call(self, look: int) -> int:
        """The first call at the same platform after a look."""
        platform = int(self.platform[look])
        in_turn = self.by_station[platform // 2]
        later = in_turn[np.flatnonzero(in_turn == look)[0] :]
        return int(later[self.is_call[later] & (self.platform[later] == platform)][0])

    def cohort_end(self, station: int) -> int:
        """When the last of the cohort may go in."""
        profile = self._checkpoints.profile
        if profile.reopens[station]:
            return int(profile.control_ends[station])
        end = self._checkpoints.scenario.control.end
        return int(self._checkpoints.time.max() if end is None else end)

    def _times_at(self, station: int) -> Indices:
        profile = self._checkpoints.profile
        closing = self._closing_times[station]
        last = profile.control_ends[station] if profile.reopens[station] else closing
        period_ends = np.arange(profile.start, last + 1, profile.period)
        bounds = [time for order in self._orders[station] for time in (order.start, order.end)]
        times = np.concatenate([period_ends, bounds, [self.cohort_end(station)]])
        return np.unique(np.clip(times, profile.start, closing))

    def _in_time_order(self) -> Indices:
        """A look comes before any train of the same second, and the closings come last of all."""
        checkpoints = self._checkpoints
        looks = np.arange(len(checkpoints), len(self.time))
        order = np.concatenate([looks, checkpoints.order[: -len(checkpoints.closings)]])
        order = order[np.argsort(self.time[order], kind="stable")]
        return np.concatenate([order, checkpoints.closings])
