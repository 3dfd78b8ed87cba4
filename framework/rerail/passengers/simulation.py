"""Running passengers through a timetable and a gate plan. Every reported figure comes from here."""

import numpy as np

from rerail.data.arrays import Floats
from rerail.passengers import carrying
from rerail.passengers.sources import CHANGING
from rerail.passengers.steps import Steps


class Simulation:
    """The amounts at each step, given the running totals of those who have `entered`.

    It follows the *cohort*: those who are inside by the end of control, and for whom the gates are
    planned. With `newcomers`, the gates open after that, the queue goes in, and people keep coming.
    A period's entries are spread evenly over it, unless orders limit them to `rates`.
    """

    def __init__(
        self,
        steps: Steps,
        entered: Floats,
        newcomers: bool = False,
        by_destination: bool = False,
        rates: Floats | None = None,
    ) -> None:
        self.steps, self.entered, self.newcomers = steps, entered, newcomers
        inflow, routing = steps.inflow, steps.routing
        size, count = len(entered), len(steps.time)
        let_in, self.to_come = inflow.passing(entered, steps.station, steps.reached, rates)
        self.admitted = self._admitted(let_in)
        stations = np.arange(2 * size) // 2
        self.first = np.array([come.at(stations, steps.opens) for come in inflow.sources.come])
        results = np.zeros((count, carrying.COLUMNS))
        self.crowds = np.zeros((count if by_destination else 1, size))
        unlimited = np.full(count, np.inf)
        carrying.carry(
            steps.order,
            steps.stops,
            carrying.Admission(
                self.admitted, unlimited, unlimited, self.admitted[:, steps.closes].copy()
            ),
            carrying.Tables.of(routing, inflow.sources),
            carrying.State.empty(inflow.sources, self.first, len(steps.scenario.trains)),
            results,
            self.crowds,
            seconds=1e-6 * len(steps.order) * size,
        )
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
        return np.asarray(self.entered[:, -1] + self.steps.inflow.changed[:, -1] - left)

    def _admitted(self, let_in: Floats) -> Floats:
        steps, inflow = self.steps, self.steps.inflow
        station, time = steps.station, steps.reached
        ends = inflow.ends[station]
        is_over = time > ends
        is_over[steps.closes] = True
        opened = self.newcomers & inflow.released[station] & is_over
        let_in[opened] = np.maximum(
            inflow.could_enter(station[opened], time[opened]), let_in[opened]
        )
        # Where the gates do not open again, all who change are of the cohort.
        all_change = inflow.evenly & (self.newcomers | ~inflow.released[station])
        time = np.where(all_change, time, np.minimum(time, ends))
        return np.array([let_in, inflow.sources.come[CHANGING].at(station, time)])
