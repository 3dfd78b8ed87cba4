"""One run of the passengers through a timetable and a gate plan. All reported figures use it."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.passengers.arrival_curves import CHANGING
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.flow import Amounts
from rerail.passengers.loading_arrays import (
    Admission,
    Destinations,
    Headcounts,
    Visits,
    Whereabouts,
)
from rerail.passengers.loading_loop import PLAIN_SECONDS, load_passengers
from rerail.passengers.queues import Queue


class Loading:
    """The passengers at each checkpoint, given the gate plan as running totals: those `offered`.

    It follows the *cohort*: those who are inside by the end of control, and for whom the gates are
    planned. With `newcomers`, the gates open after that, the queue goes in, and people keep coming.

    A period's entries are spread evenly over it, unless orders let them in at `rates`, which are
    (stations, periods), in passengers a period.
    """

    def __init__(
        self,
        checkpoints: Checkpoints,
        offered: Floats,
        newcomers: bool = False,
        by_destination: bool = False,
        rates: Floats | None = None,
    ) -> None:
        self.checkpoints = checkpoints
        self.newcomers = newcomers
        self._rates = rates
        self.offered = offered
        """(stations, periods + 1): the running totals of entries if no platform were to fill."""
        self.entered = offered
        """The same shape: those who do enter. They are fewer only under crowd orders."""
        self.led_off = np.zeros(offered.shape)
        """The same shape: those inside the gates whom crowd orders keep off a platform."""

        is_closing = np.zeros(len(checkpoints), dtype=bool)
        is_closing[checkpoints.closings] = True
        admitted, overdue = self._admit(checkpoints.station, checkpoints.counted_until, is_closing)
        self.admitted = admitted
        """(streams, checkpoints): the last number that the gate plan has let in."""
        self.overdue = overdue
        """(checkpoints,), in passengers: entries that are due, of people who have not yet come."""
        self.before_opening = checkpoints.profile.arrivals.come_by(checkpoints.opening_times)
        """(streams, platforms): the last number that came too early to be followed."""
        destinations = len(offered)
        self.crowds = np.zeros((len(checkpoints) if by_destination else 0, destinations))
        """(checkpoints, destinations): those waiting. It has rows only if `by_destination`."""
        self.counts = self._count()

    @property
    def let_in(self) -> Floats:
        """(stations,): those of the cohort who pass the gates."""
        return self.entered[:, -1]

    @property
    def net_inside(self) -> Floats:
        """(stations,): those who came in during control, less those still there at the end."""
        left_by_platform = self.counts.locals_left[self.checkpoints.closings]
        left = left_by_platform.reshape(-1, 2).sum(axis=1)
        return np.asarray(self.let_in + self.checkpoints.profile.changers[:, -1] - left)

    @cached_property
    def queues(self) -> Mapping[int, Queue]:
        """For each station with a crowd order, those whom the order keeps off the platforms."""
        return {}

    def moment(self, checkpoint: int) -> int:
        """When a checkpoint's crowd is counted."""
        return int(self.checkpoints.time[checkpoint])

    def spells(self, station: int, above: float) -> list[tuple[int, int]]:
        """When crowd orders keep more than `above` people off a station's platforms."""
        return []

    def amounts(self) -> Amounts:
        """What a passenger rule sees, as lists, whose items are quicker to read than an array's."""
        counts = self.counts
        return Amounts(
            waiting=counts.waiting.tolist(),
            boarders=counts.boarders.tolist(),
            left_behind=counts.left_behind.tolist(),
            refused=counts.refused.tolist(),
            load=counts.load.tolist(),
            entered=self.entered.tolist(),
            led_off=self.led_off.tolist() if self.led_off.any() else None,
        )

    def _count(self) -> Headcounts:
        unlimited = np.full(len(self.checkpoints), np.inf)
        admission = Admission(self.admitted, unlimited, unlimited, self._last_numbers())
        return self._run_loop(self.checkpoints.order, self.checkpoints.visits, admission)

    def _last_numbers(self) -> Floats:
        """(streams, platforms): the last number that is in when the platform closes."""
        return self.admitted.take(self.checkpoints.closings, axis=1)

    def _run_loop(self, order: Indices, visits: Visits, admission: Admission) -> Headcounts:
        checkpoints = self.checkpoints
        arrivals = checkpoints.profile.arrivals
        destinations = Destinations.of(checkpoints.routing, arrivals)
        state = Whereabouts.empty(arrivals, self.before_opening, len(checkpoints.scenario.trains))
        counts = Headcounts.zeros(len(visits.platform))
        seconds = PLAIN_SECONDS * len(order) * len(self.offered)
        load_passengers(
            order, visits, admission, destinations, state, counts, self.crowds, seconds=seconds
        )
        return counts

    def _admit(self, stations: Indices, times: Indices, is_closing: Mask) -> tuple[Floats, Floats]:
        """`admitted` and `overdue` at these stations and times.

        All three arguments are (checkpoints,). `is_closing` marks each platform's last count.
        """
        profile = self.checkpoints.profile
        entrants, overdue = profile.passed_by(self.offered, stations, times, self._rates)
        control_ends = profile.control_ends[stations]
        reopens = profile.reopens[stations]
        if self.newcomers:
            is_open = reopens & ((times > control_ends) | is_closing)
            everyone = profile.could_enter(stations[is_open], times[is_open])
            entrants[is_open] = np.maximum(everyone, entrants[is_open])
        # Where the gates do not open again, all who change are of the cohort.
        keep_changing = profile.is_continuous & (self.newcomers | ~reopens)
        changing_until = np.where(keep_changing, times, np.minimum(times, control_ends))
        changers = profile.arrivals.by_station[CHANGING].at(stations, changing_until)
        return np.array([entrants, changers]), overdue
