"""Running passengers through a timetable and a gate plan. Every reported figure comes from here."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.passengers import carrying
from rerail.passengers.carrying import Admission, State, Stops, Tables
from rerail.passengers.queues import Queue
from rerail.passengers.sources import CHANGING
from rerail.passengers.steps import Steps


class Simulation:
    """The amounts at each step, given the running totals of those who have `entered`.

    It follows the *cohort*: those who are inside by the end of control, and for whom the gates are
    planned. With `newcomers`, the gates open after that, the queue goes in, and people keep coming.
    A period's entries are spread evenly over it, unless orders limit them to `rates`.

    Only under crowd orders do fewer enter than are `offered`, and is anyone `led_off` a platform.
    Both are by station and moment, as `entered` is.
    """

    def __init__(
        self,
        steps: Steps,
        entered: Floats,
        newcomers: bool = False,
        by_destination: bool = False,
        rates: Floats | None = None,
    ) -> None:
        self.steps, self.newcomers, self._rates = steps, newcomers, rates
        self.entered = self.offered = entered
        self.led_off = np.zeros(entered.shape)
        size, count = len(entered), len(steps.time)
        closes = np.zeros(count, dtype=bool)
        closes[steps.closes] = True
        self.admitted, self.to_come = self._admitted(steps.station, steps.reached, closes)
        self._last = self.admitted[:, steps.closes].copy()
        stations = np.arange(2 * size) // 2
        self.first = np.array([c.at(stations, steps.opens) for c in steps.inflow.sources.come])
        self.crowds = np.zeros((count if by_destination else 1, size))
        results = self._results()
        self.waiting, self.boarders, self.refused, self.load = results.T[: carrying.SET_DOWN]
        self.set_down, self.crossing, self.diverted, self.own_left = results.T[
            carrying.SET_DOWN : carrying.PASSED
        ]
        self.joined = results.T[carrying.JOINED :]
        self.left_behind = np.maximum(self.waiting - self.boarders, 0)

    @property
    def net_inside(self) -> Floats:
        """For each station, those who came in during control less those there at the end."""
        left = self.own_left[self.steps.closes].reshape(-1, 2).sum(axis=1)
        return np.asarray(self.let_in + self.steps.inflow.changed[:, -1] - left)

    @property
    def let_in(self) -> Floats:
        """For each station, those of the cohort who pass its gates."""
        return self.entered[:, -1]

    def moment(self, step: int) -> int:
        """When the step's crowd is counted."""
        return int(self.steps.time[step])

    @cached_property
    def queues(self) -> Mapping[int, Queue]:
        """For each station with a crowd order, those whom it keeps off the platforms."""
        return {}

    def _results(self) -> Floats:
        unlimited = np.full(len(self.steps.time), np.inf)
        admission = Admission(self.admitted, unlimited, unlimited, self._last)
        return self._carried(self.steps.order, self.steps.stops, admission)

    def _carried(self, order: Indices, stops: Stops, admission: Admission) -> Floats:
        steps, sources = self.steps, self.steps.inflow.sources
        tables = Tables.of(steps.routing, sources)
        state = State.empty(sources, self.first, len(steps.scenario.trains))
        results = np.zeros((len(stops.platform), carrying.COLUMNS))
        seconds = 1e-6 * len(order) * len(self.offered)
        carrying.carry(
            order, stops, admission, tables, state, results, self.crowds, seconds=seconds
        )
        return results

    def _admitted(self, station: Indices, time: Indices, closes: Mask) -> tuple[Floats, Floats]:
        """Each stream's last passenger to be in by these times, and those due but still to come."""
        inflow = self.steps.inflow
        let_in, to_come = inflow.passing(self.offered, station, time, self._rates)
        ends = inflow.ends[station]
        opened = self.newcomers & inflow.released[station] & ((time > ends) | closes)
        let_in[opened] = np.maximum(
            inflow.could_enter(station[opened], time[opened]), let_in[opened]
        )
        # Where the gates do not open again, all who change are of the cohort.
        all_change = inflow.evenly & (self.newcomers | ~inflow.released[station])
        time = np.where(all_change, time, np.minimum(time, ends))
        return np.array([let_in, inflow.sources.come[CHANGING].at(station, time)]), to_come
