"""Stops at which a train only picks up, or only sets down."""

from itertools import pairwise

import numpy as np

from rerail.data.arrays import Mask
from rerail.data.scenario import Scenario


def barred(scenario: Scenario, bound_for: Mask) -> Mask:
    """By origin and destination: trains run that way, but none lets people on, or none off."""
    line, position = scenario.line, scenario.line.position
    passes, pickup, drop_off = np.zeros((3, 2, len(position)), dtype=bool)
    kinds = {
        (t.direction, *((s.station, s.pickup, s.drop_off) for s in t.stops)): t
        for t in scenario.trains
    }
    for train in kinds.values():
        way = int(train.direction < 0)
        for one, other in pairwise(train.stops):
            passes[way, [position[id] for _, id in line.path(one.station, other.station)]] = True
            pickup[way, position[one.station]] |= one.pickup
            drop_off[way, position[other.station]] |= other.drop_off
    up, down = (passes & ~pickup)[:, :, None] | (passes & ~drop_off)[:, None]
    return np.asarray((up & bound_for[::2]) | (down & bound_for[1::2]))
