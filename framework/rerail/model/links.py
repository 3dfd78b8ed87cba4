"""How the calls of a stretch of the day hang together: by platform, and by train."""

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.train_choice import IS_SET_DOWN, STAYS


class Links:
    """`calls` are the steps to be modelled, and `previous` has each one's last before it, or -1.

    A *ride* ties those who board at its `origin` to the call at place `target` in `calls`: if they
    are bound for one of its `ends`, they are then aboard, or have been `set_down` on its platform.
    """

    def __init__(self, checkpoints: Checkpoints, chosen: Mask) -> None:
        queue = checkpoints.order[
            np.argsort(checkpoints.platform[checkpoints.order], kind="stable")
        ]
        counted = queue[~checkpoints.is_last[queue]]
        before = np.where(
            np.diff(checkpoints.platform[counted], prepend=-1) == 0, np.roll(counted, 1), -1
        )
        self.calls, self.previous = counted[chosen[counted]], before[chosen[counted]]
        place = np.full(len(checkpoints.time), -1)
        place[self.calls] = np.arange(len(self.calls))

        routing, going = checkpoints.routing, self.calls[checkpoints.train[self.calls] >= 0]
        ending, finding, set_down = _settings_down(checkpoints, counted)
        wanted = (place[finding] >= 0) & set_down.any(axis=1)
        stops = np.r_[going, ending[wanted]]
        target, is_set_down = (
            place[np.r_[going, finding[wanted]]],
            np.arange(len(stops)) >= len(going),
        )
        # Back along each train, stop by stop, with those who would still be aboard.
        ends = np.vstack(
            [np.ones((len(going), routing.takes.shape[1]), dtype=bool), set_down[wanted]]
        )
        stays = (routing.leaving == STAYS)[routing.row] | ~checkpoints.alights[
            : len(routing.row), None
        ]
        which, stops = np.arange(len(stops)), np.where(is_set_down, routing.before[stops], stops)
        rides = [(stops[:0], which[:0], ends[:0])]
        for _ in range(ends.shape[1]):
            kept = (stops >= 0) & ends.any(axis=1)
            stops, which, ends = stops[kept], which[kept], ends[kept]
            rides.append((stops, which, ends))
            stops, ends = routing.before[stops], ends & stays[stops]
        self.origin, which, self.ends = (np.concatenate(own) for own in zip(*rides, strict=True))
        self.target, self.set_down = target[which], is_set_down[which]


def _settings_down(checkpoints: Checkpoints, counted: Indices) -> tuple[Indices, Indices, Mask]:
    """Each stop that may set people down, twice: with the call that next counts each platform, and
    the destinations of those whom that finds. `counted` is by platform, and then in turn."""
    routing, order, turn = (
        checkpoints.routing,
        checkpoints.order,
        np.zeros(len(checkpoints.time), dtype=np.int64),
    )
    turn[order], leaves = np.arange(len(order)), routing.leaving == IS_SET_DOWN
    stops = np.tile(order[(leaves.any(axis=1)[checkpoints.row] & checkpoints.alights)[order]], 2)
    platforms = checkpoints.platform[stops] ^ (np.arange(len(stops)) >= len(stops) // 2)
    keys = checkpoints.platform[counted] * len(order) + turn[counted]
    finding = counted[np.searchsorted(keys, platforms * len(order) + turn[stops])]
    return stops, finding, leaves[checkpoints.row[stops]] & routing.bound_for[platforms]
