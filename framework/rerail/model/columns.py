"""Which variable stands for what."""

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.loading import Loading


class Columns:
    """The numbers of a model's variables. All variables but the first two are in passengers.

    The arrays that are (calls,) are indexed by `Call.index`, and named as the amounts of `Flow`.
    """

    one = 0
    """The variable that is fixed at 1, and so carries constants."""
    fairness = 1
    """The option's fairness value."""

    def __init__(self, checkpoints: Checkpoints) -> None:
        profile, routing, visits = checkpoints.profile, checkpoints.routing, checkpoints.visits
        count = len(checkpoints)
        self.size = 2
        """How many variables there are."""
        self.served = self._take(len(profile.demand))
        """(stations,)."""
        self.entered = self._take(profile.arrived.size).reshape(profile.arrived.shape)
        """(stations, periods + 1): running totals of entries."""
        self.waiting = self._take(count)
        """(calls,): those on the platform just before the train takes any."""
        self.boarders = self._take(count)
        """(calls,): those who get on."""
        self.left_behind = self._take(count)
        """(calls,): those on the platform when the train has gone."""
        self.load = self._take(count)
        """(calls,): those on the train as it leaves."""
        self.more_entries = self._take(count)
        """(calls,): entrants who reach the platform in time only if the train leaves later.

        While the timetable is fixed it is 0, or negative where even entries would run ahead of
        arrivals.
        """
        self.more_changers = self._take(count)
        """(calls,): the same for those who change from another line."""
        lets_train_go = routing.bound_for[visits.platform] & ~routing.takes[visits.pattern]
        self.selective = lets_train_go.any(axis=1) | ~visits.can_board
        """(calls,): whether some of those who wait may not want the train."""
        self.refused = self.left_behind.copy()
        """(calls,). Unless a call is `selective`, it is the same variable as `left_behind`."""
        self.refused[self.selective] = self._take(int(self.selective.sum()))

    @property
    def by_call(self) -> Indices:
        """(5, calls): `waiting`, `boarders`, `left_behind`, `refused` and `load`."""
        return np.array([self.waiting, self.boarders, self.left_behind, self.refused, self.load])

    def values(self, loading: Loading, served: Floats, size: int) -> Floats:
        """The variables' values in a loading, padded with zeros to `size`."""
        counts = loading.counts
        x = np.zeros(size)
        x[self.one] = 1
        x[self.served] = served
        x[self.entered] = loading.entered
        x[self.waiting] = counts.waiting
        x[self.boarders] = counts.boarders
        x[self.left_behind] = counts.left_behind
        x[self.refused] = counts.refused
        x[self.load] = counts.load
        x[self.more_entries] = -loading.overdue
        return x

    def _take(self, count: int) -> Indices:
        self.size += count
        return np.arange(self.size - count, self.size)
