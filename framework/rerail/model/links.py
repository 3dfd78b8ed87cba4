"""How the calls of a stretch of the day hang together: by platform, and by train."""

import numpy as np

from rerail.data.arrays import Indices, Mask, ranges
from rerail.passengers.routing import IS_SET_DOWN, STAYS
from rerail.passengers.steps import Steps


class Links:
    """`calls` are the steps to be modelled, and `previous` has each one's last before it, or -1.

    A *ride* ties those who board at its `origin` to the call at place `target` in `calls`: if they
    are bound for one of its `ends`, they are then aboard, or have been `set_down` on its platform.
    """

    def __init__(self, steps: Steps, chosen: Mask) -> None:
        queue = steps.order[np.argsort(steps.platform[steps.order], kind="stable")]
        counted = queue[~steps.is_last[queue]]
        before = np.where(
            np.diff(steps.platform[counted], prepend=-1) == 0, np.roll(counted, 1), -1
        )
        self.calls, self.previous = counted[chosen[counted]], before[chosen[counted]]
        place = np.full(len(steps.time), -1)
        place[self.calls] = np.arange(len(self.calls))

        routing, going = steps.routing, self.calls[steps.train[self.calls] >= 0]
        # The next to be counted after a last stop is the call that finds those whom it set down.
        finding = place[counted[np.cumsum(~steps.is_last[queue])[steps.is_last[queue]]]]
        ending = queue[steps.is_last[queue]]
        wanted = (finding >= 0) & (routing.leaving == IS_SET_DOWN).any(axis=1)[steps.row[ending]]
        stops, targets = np.r_[going, ending[wanted]], np.r_[place[going], finding[wanted]]

        numbers = np.arange(len(routing.train))
        is_first = np.r_[True, routing.is_last[:-1]]
        first = np.maximum.accumulate(numbers * is_first)[stops]
        cleared = np.maximum.accumulate(numbers * (is_first | steps.alights[numbers]))[stops]
        counts = stops - first + ~steps.is_last[stops]
        self.origin: Indices = ranges(first, counts)
        self.target: Indices = np.repeat(targets, counts)
        self.set_down: Mask = np.repeat(steps.is_last[stops], counts)
        self.tables: Mask = np.vstack([routing.leaving == STAYS, routing.leaving == IS_SET_DOWN])
        self.ends: Indices = np.repeat(steps.row[cleared], counts) + self.set_down * len(
            routing.leaving
        )
        """Each ride's row in `tables`."""
