"""The public view of a loading."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from rerail.data.arrays import Floats
from rerail.data.order import Gates
from rerail.data.proposal import Crowd
from rerail.passengers.flow import Amounts, Passengers
from rerail.passengers.loader import Loader
from rerail.passengers.ordered_gates import OrderedGates


class Replay(Passengers):
    """What happens to the passengers on one timetable under one gate plan, after control too.

    All amounts are numbers of passengers. `Plan.replay` and `Problem.replay` make one.
    """

    def __init__(self, loader: Loader, gates: Gates) -> None:
        super().__init__(loader.checkpoints)
        self._loader = loader
        self._gates = gates if isinstance(gates, OrderedGates) else dict(gates)
        self._loading = loader.run(gates, newcomers=True)

    def served(self, station: str) -> float:
        """Those of a station's demand who are let in during control, and board a train."""
        return max(float(self._served[self._position[station]]), 0.0)

    @cached_property
    def shares(self) -> Mapping[str, float]:
        """For each station, the share of its demand that is served, from 0 to 1."""
        return {station: self.served(station) / self.demand(station) for station in self.stations}

    @cached_property
    def queueing(self) -> float:
        """The person-hours spent outside the gates during the gate periods."""
        profile, loading = self._profile, self._loading
        is_controlled = np.arange(len(profile.boundaries)) <= profile.period_counts[:, None]
        queues = np.maximum(profile.whole_arrived - loading.entered, 0) + loading.led_off
        return float(queues[is_controlled].sum() * profile.period / 3600)

    def spells(self, station: str, above: float = 0) -> list[tuple[int, int]]:
        """When the station's crowd orders keep more than `above` people off its platforms.

        Each spell is a start and an end. It runs from the call before to the call after, so an
        order that covers the spell is enough.
        """
        return self._loading.spells(self._position[station], above)

    @cached_property
    def fullest(self) -> Crowd | None:
        """The largest crowd against its platform's capacity, from the start of control on.

        It is None if nobody ever waits.
        """
        checkpoints, waiting = self._checkpoints, self._loading.counts.waiting
        counted = np.concatenate([checkpoints.departures, checkpoints.without_train])
        if not (waiting[counted] > 0).any():
            return None
        ratios = waiting[counted] / np.maximum(checkpoints.platform_capacity[counted], 1)
        fullest = np.argmax(ratios.round(9))
        (call,) = checkpoints.as_calls(counted[[fullest]])
        crowd = float(waiting[call.index])
        return Crowd(call.station, call.direction, call.time, crowd, call.platform_capacity)

    @cached_property
    def _served(self) -> Floats:
        return self._loader.served(self._loader.run(self._gates))

    def _all_amounts(self) -> Amounts:
        return self._loading.amounts()
