"""Running passengers through a timetable and a gate plan. Every reported figure comes from here."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.passengers import loading_loop
from rerail.passengers.arrival_curves import CHANGING
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.loading_loop import Admission, Destinations, Visits, Whereabouts
from rerail.passengers.queues import Queue


class Loading:
    """The amounts at each step, given the running totals of those who have `entered`.

    It follows the *cohort*: those who are inside by the end of control, and for whom the gates are
    planned. With `newcomers`, the gates open after that, the queue goes in, and people keep coming.
    A period's entries are spread evenly over it, unless orders limit them to `rates`.

    Only under crowd orders do fewer enter than are `offered`, and is anyone `led_off` a platform.
    Both are by station and moment, as `entered` is.
    """

    def __init__(
        self,
        checkpoints: Checkpoints,
        entered: Floats,
        newcomers: bool = False,
        by_destination: bool = False,
        rates: Floats | None = None,
    ) -> None:
        self.checkpoints, self.newcomers, self._rates = checkpoints, newcomers, rates
        self.entered = self.offered = entered
        self.led_off = np.zeros(entered.shape)
        size, count = len(entered), len(checkpoints.time)
        closes = np.zeros(count, dtype=bool)
        closes[checkpoints.closes] = True
        self.admitted, self.to_come = self._admitted(
            checkpoints.station, checkpoints.reached, closes
        )
        self._last = self.admitted[:, checkpoints.closes].copy()
        stations = np.arange(2 * size) // 2
        self.first = np.array(
            [c.at(stations, checkpoints.opens) for c in checkpoints.profile.arrivals.come]
        )
        self.crowds = np.zeros((count if by_destination else 1, size))
        results = self._results()
        self.waiting, self.boarders, self.refused, self.load = results.T[: loading_loop.SET_DOWN]
        self.set_down, self.crossing, self.diverted, self.own_left = results.T[
            loading_loop.SET_DOWN : loading_loop.PASSED
        ]
        self.joined = results.T[loading_loop.JOINED :]
        self.left_behind = np.maximum(self.waiting - self.boarders, 0)

    @property
    def net_inside(self) -> Floats:
        """For each station, those who came in during control less those there at the end."""
        left = self.own_left[self.checkpoints.closes].reshape(-1, 2).sum(axis=1)
        return np.asarray(self.let_in + self.checkpoints.profile.changed[:, -1] - left)

    @property
    def let_in(self) -> Floats:
        """For each station, those of the cohort who pass its gates."""
        return self.entered[:, -1]

    def moment(self, checkpoint: int) -> int:
        """When the step's crowd is counted."""
        return int(self.checkpoints.time[checkpoint])

    @cached_property
    def queues(self) -> Mapping[int, Queue]:
        """For each station with a crowd order, those whom it keeps off the platforms."""
        return {}

    def _results(self) -> Floats:
        unlimited = np.full(len(self.checkpoints.time), np.inf)
        admission = Admission(self.admitted, unlimited, unlimited, self._last)
        return self._carried(self.checkpoints.order, self.checkpoints.stops, admission)

    def _carried(self, order: Indices, stops: Visits, admission: Admission) -> Floats:
        checkpoints, arrivals = self.checkpoints, self.checkpoints.profile.arrivals
        destinations = Destinations.of(checkpoints.routing, arrivals)
        state = Whereabouts.empty(arrivals, self.first, len(checkpoints.scenario.trains))
        results = np.zeros((len(stops.platform), loading_loop.COLUMNS))
        seconds = 1e-6 * len(order) * len(self.offered)
        loading_loop.load_passengers(
            order, stops, admission, destinations, state, results, self.crowds, seconds=seconds
        )
        return results

    def _admitted(self, station: Indices, time: Indices, closes: Mask) -> tuple[Floats, Floats]:
        """Each stream's last passenger to be in by these times, and those due but still to come."""
        profile = self.checkpoints.profile
        let_in, to_come = profile.passing(self.offered, station, time, self._rates)
        ends = profile.ends[station]
        opened = self.newcomers & profile.released[station] & ((time > ends) | closes)
        let_in[opened] = np.maximum(
            profile.could_enter(station[opened], time[opened]), let_in[opened]
        )
        # Where the gates do not open again, all who change are of the cohort.
        all_change = profile.evenly & (self.newcomers | ~profile.released[station])
        time = np.where(all_change, time, np.minimum(time, ends))
        return np.array([let_in, profile.arrivals.come[CHANGING].at(station, time)]), to_come
