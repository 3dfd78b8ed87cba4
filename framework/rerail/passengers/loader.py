"""Making the loadings of one timetable."""

from functools import cached_property

import numpy as np

from rerail.data.arrays import Floats
from rerail.data.order import Gates
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.crowd_control import CrowdControlledLoading
from rerail.passengers.loading import Loading
from rerail.passengers.ordered_gates import OrderedGates
from rerail.passengers.recent import Recent


class Loader:
    """One timetable, on which any number of gate plans can be run.

    The latest loadings are remembered, as the search, verify and the writers ask for the same ones.
    """

    def __init__(self, checkpoints: Checkpoints) -> None:
        self.checkpoints = checkpoints
        self._profile = checkpoints.profile
        self._recent: Recent[Loading] = Recent()

    def run(self, gates: Gates, newcomers: bool = False) -> Loading:
        """The cohort under these gates; with `newcomers`, also those who come after control."""
        if isinstance(gates, OrderedGates) and gates.crowd_orders:
            return self._run_crowd_orders(gates, newcomers)
        if isinstance(gates, OrderedGates) and gates.profile is self._profile:
            return self._run_entries(gates.entered, gates.rates, newcomers)
        return self._run_entries(self._profile.entered(gates), None, newcomers)

    def resulting(self, gates: Gates) -> Gates:
        """The same gates, with the entries that any crowd orders give on this timetable."""
        if isinstance(gates, OrderedGates) and gates.crowd_orders:
            return gates.resulting(self.run(gates, newcomers=True).entered)
        return gates

    def served(self, cohort: Loading) -> Floats:
        """(stations,): those who come in during control and board. It is linear in the entries.

        Those who were inside when control started are taken to board first. So the figure falls
        below zero only where entries further up the line take places that they would have had.
        """
        served = cohort.net_inside + self.stuck_from_the_start
        if self._profile.under_crowd_orders:
            # The orders change who of those inside boards, and no model needs a linear figure.
            return np.clip(served, 0, cohort.let_in + self._profile.changers[:, -1])
        return served

    @cached_property
    def stuck_from_the_start(self) -> Floats:
        """(stations,): those inside as control starts who never board, even with the gates shut."""
        if not self._profile.scenario.control.warm_up:
            return np.zeros(len(self._profile.demand))
        return np.maximum(-self.run({}).net_inside, 0)

    def _run_entries(self, entered: Floats, rates: Floats | None, newcomers: bool) -> Loading:
        newcomers = newcomers and bool(self._profile.reopens.any())
        key = entered.tobytes(), b"" if rates is None else rates.tobytes(), newcomers
        return self._recent.get(
            key, lambda: Loading(self.checkpoints, entered, newcomers, rates=rates)
        )

    def _run_crowd_orders(self, gates: OrderedGates, newcomers: bool) -> Loading:
        if gates.profile is not self._profile:
            gates = OrderedGates(self._profile, gates.orders, {})
        return self._recent.get(
            (gates.key, newcomers),
            lambda: CrowdControlledLoading(self.checkpoints, gates, newcomers),
        )
