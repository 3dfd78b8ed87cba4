"""A quick replay of the hours around a disruption, for searches that try many timetables."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from rerail.data.arrays import Indices
from rerail.data.timetable import Event
from rerail.passengers.simulation import Simulation
from rerail.passengers.spending import spent
from rerail.passengers.steps import Steps
from rerail.problem.setting import Setting

MARGIN = 1800


class Forecast:
    """It follows the trains from the start of control until some time after `recovery`."""

    def __init__(self, setting: Setting, times: Indices, recovery: int) -> None:
        self._setting, self._end = setting, setting.ridership.soonest_end
        start = setting.scenario.control_window[0]
        self._hours = start - MARGIN, start + (max(recovery - start, 0) // MARGIN + 2) * MARGIN
        self._steps = Steps(
            setting.routing(self._hours), setting.ridership.inflow(self._end), times
        )

    @property
    def lost_time(self) -> float:
        return sum(spent(self._open).beyond(self._setting.ridership.usual(self._end, self._hours)))

    @property
    def overflow(self) -> float:
        if not self._excess(self._open):
            return 0.0
        shut = self._setting.ridership.gatings(self._end)[None].shut
        return self._excess(Simulation(self._steps, self._steps.inflow.entered(shut)))

    def boarding(self) -> Mapping[Event, tuple[float, float]]:
        run, leaving, events = self._open, self._steps.leaving, self._setting.scenario.events
        departures = (events.listed[at] for at in 2 * self._steps.routing.stop[leaving] + 1)
        amounts = run.boarders[leaving].tolist(), (run.load - run.boarders)[leaving].tolist()
        return dict(zip(departures, zip(*amounts, strict=True), strict=True))

    @cached_property
    def _open(self) -> Simulation:
        gating = self._setting.ridership.gatings(self._end)[None]
        return Simulation(self._steps, gating.open_totals, newcomers=True)

    def _excess(self, run: Simulation) -> float:
        crowds = run.waiting if self._steps.inflow.evenly else run.left_behind
        return float(
            np.maximum(crowds - self._steps.platform_capacity, 0)[self._steps.leaving].sum()
        )
