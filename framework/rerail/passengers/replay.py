"""What happens to the passengers, as numbers."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from rerail.data.arrays import Floats
from rerail.data.proposal import Crowd
from rerail.data.scenario import Gates
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.crowd_control import CrowdControlledLoading
from rerail.passengers.flow import Amounts, Passengers
from rerail.passengers.loading import Loading
from rerail.passengers.ordered_gates import OrderedGates

REMEMBERED = 16


class Loader:
    """One timetable, on which any number of gate plans can be replayed."""

    def __init__(self, checkpoints: Checkpoints) -> None:
        self.checkpoints = checkpoints
        self._recent: dict[tuple[object, ...], Loading] = {}

    def run(self, gates: Gates, newcomers: bool = False) -> Loading:
        """The last few are remembered, as the search, verify and the writers ask for the same."""
        checkpoints, profile = self.checkpoints, self.checkpoints.profile
        if isinstance(gates, OrderedGates) and gates.crowd_orders:
            own = gates if gates.profile is profile else OrderedGates(profile, gates.orders, {})
            key = (own.offered.tobytes(), *own.orders.items(), newcomers)
            return self._remembered(
                key, lambda: CrowdControlledLoading(checkpoints, own, newcomers)
            )
        ordered = gates if isinstance(gates, OrderedGates) and gates.profile is profile else None
        entered, rates = (
            (profile.entered(gates), None) if ordered is None else (ordered.entered, ordered.rates)
        )
        newcomers = newcomers and bool(profile.released.any())
        key = (entered.tobytes(), b"" if rates is None else rates.tobytes(), newcomers)
        return self._remembered(key, lambda: Loading(checkpoints, entered, newcomers, rates=rates))

    def resulting(self, gates: Gates) -> Gates:
        """With the entries that any crowd orders give on this timetable."""
        if isinstance(gates, OrderedGates) and gates.crowd_orders:
            return gates.resulting(self.run(gates, newcomers=True).entered)
        return gates

    def _remembered(self, key: tuple[object, ...], make: Callable[[], Loading]) -> Loading:
        found = self._recent.pop(key, None) or make()
        self._recent = dict([*self._recent.items(), (key, found)][-REMEMBERED:])
        return found

    def served(self, cohort: Loading) -> Floats:
        """For each station. It is linear in the entries, as the model needs.

        Those who were inside when control started are taken to board first. So it falls below
        zero only where entries further up the line take places that some of them would have had.
        """
        served, profile = cohort.net_inside + self.credit, self.checkpoints.profile
        if profile.by_crowd:  # No model is built, and the orders change who of those inside boards.
            return np.clip(served, 0, cohort.let_in + profile.changed[:, -1])
        return served

    @cached_property
    def credit(self) -> Floats:
        """Those inside at the start of control who never board, even if the gates stay shut."""
        return (
            np.maximum(-self.run({}).net_inside, 0)
            * self.checkpoints.profile.scenario.control.warm_up
        )


def amounts(run: Loading) -> Amounts:
    arrays = run.waiting, run.boarders, run.left_behind, run.refused, run.load, run.entered
    led_off = [run.led_off] if run.led_off.any() else []
    return Amounts(*(array.tolist() for array in (*arrays, *led_off)))


class Replay(Passengers):
    """What happens to the passengers, after control too. All amounts are numbers."""

    def __init__(self, loader: Loader, gates: Gates) -> None:
        super().__init__(loader.checkpoints)
        self._loader, self._gates = (
            loader,
            gates if isinstance(gates, OrderedGates) else dict(gates),
        )
        self._run = loader.run(gates, newcomers=True)

    def served(self, station: str) -> float:
        return max(float(self._served[self._position[station]]), 0.0)

    @cached_property
    def shares(self) -> Mapping[str, float]:
        """Each station's served share of its demand."""
        return {station: self.served(station) / self.demand(station) for station in self.stations}

    @cached_property
    def queueing(self) -> float:
        """Person-hours spent outside the gates during the gate periods."""
        profile = self._profile
        within = np.arange(len(profile.moments)) <= profile.lengths[:, None]
        queues = np.maximum(profile.whole - self._run.entered, 0) + self._run.led_off
        return float(queues[within].sum() * profile.period / 3600)

    def spells(self, station: str, above: float = 0) -> list[tuple[int, int]]:
        """When the station's crowd orders keep more than `above` people off its platforms.

        A spell runs from the call before to the call after, so an order that covers it is enough.
        """
        run, at = self._run, self._position[station]
        return (
            run.spells(at, above)
            if isinstance(run, CrowdControlledLoading) and run.watches(at)
            else []
        )

    @cached_property
    def fullest(self) -> Crowd | None:
        """The largest crowd against its platform's capacity, from the start of control on."""
        checkpoints, waiting = self._checkpoints, self._run.waiting
        counted = np.concatenate([checkpoints.leaving, checkpoints.unserved])
        if not (waiting[counted] > 0).any():
            return None
        ratios = waiting[counted] / np.maximum(checkpoints.platform_capacity[counted], 1)
        (call,) = checkpoints.as_calls(counted[[np.argmax(ratios.round(9))]])
        crowd = float(waiting[call.index])
        return Crowd(call.station, call.direction, call.time, crowd, call.platform_capacity)

    @cached_property
    def _served(self) -> Floats:
        return self._loader.served(self._loader.run(self._gates))

    def _all_amounts(self) -> Amounts:
        return amounts(self._run)
