"""Stops at which a train only picks up, or only sets down."""

import numpy as np

from rerail.data.arrays import Mask
from rerail.data.scenario import Scenario


def barred(scenario: Scenario) -> Mask:
    """By origin and destination: trains call that way, but none lets people on, or none off."""
    position = scenario.line.position
    calls, pickup, drop_off = np.zeros((3, 2, len(position)), dtype=bool)
    if not all(s.pickup and s.drop_off for train in scenario.trains for s in train.stops):
        for train in scenario.trains:
            for stop in train.stops:
                at = int(train.direction < 0), position[stop.station]
                calls[at] = True
                pickup[at] |= stop.pickup and stop is not train.stops[-1]
                drop_off[at] |= stop.drop_off and stop is not train.stops[0]
    up, down = (calls & ~pickup)[:, :, None] | (calls & ~drop_off)[:, None]
    return np.asarray(np.triu(up, 1) | np.tril(down, -1))
