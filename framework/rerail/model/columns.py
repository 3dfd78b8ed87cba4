"""Which variable stands for what."""

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.loading import Loading


class Columns:
    """`entered` has a row of running totals for each station, and `served` one column for each.

    The other arrays go by a call's `index`. `more_entries` and `more_changers` are those who reach
    a platform in time only if its train leaves later. While the timetable is fixed they are 0,
    except that `more_entries` is negative where even entries would run ahead of arrivals.
    """

    one, fairness = 0, 1

    def __init__(self, checkpoints: Checkpoints) -> None:
        self.size = 2
        profile, routing, count = checkpoints.profile, checkpoints.routing, len(checkpoints.time)
        self.served = self._take(len(profile.lengths))
        self.entered = self._take(profile.come.size).reshape(profile.come.shape)
        self.waiting, self.boarders, self.left_behind, self.load = self._take(4 * count).reshape(
            4, -1
        )
        self.more_entries, self.more_changers = self._take(2 * count).reshape(2, -1)
        # Where all who wait want the train, those refused are those left behind.
        self.refused = self.left_behind.copy()
        passed_over = (
            routing.bound_for[checkpoints.platform] & ~routing.takes[checkpoints.row]
        ).any(axis=1)
        self.selective = passed_over | ~checkpoints.boards
        self.refused[self.selective] = self._take(int(self.selective.sum()))

    @property
    def by_call(self) -> Indices:
        """A row for each amount that a call has."""
        return np.array([self.waiting, self.boarders, self.left_behind, self.refused, self.load])

    def values(self, run: Loading, served: Floats, size: int) -> Floats:
        x = np.zeros(size)
        x[self.one], x[self.served], x[self.entered] = 1, served, run.entered
        x[self.by_call] = run.waiting, run.boarders, run.left_behind, run.refused, run.load
        x[self.more_entries] = -run.to_come
        return x

    def _take(self, count: int) -> Indices:
        self.size += count
        return np.arange(self.size - count, self.size)
