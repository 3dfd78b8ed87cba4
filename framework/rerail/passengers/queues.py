"""Those whom a station's crowd orders keep off its platforms."""

from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.passengers.arrival_curves import ArrivalCurves


class Queue(NamedTuple):
    """The station at each of its `times`, just before a train takes anyone.

    `come` is the number of the last who would be inside but for the orders, and `passed` that of
    the last who is. Since the time before, people have gone in `at_once` when there was room, or
    else at an even rate. Of those `led_off` a platform, some are `still_led_off` after the train.
    Those two have a row for each platform.
    """

    times: Indices
    come: Floats
    passed: Floats
    at_once: Mask
    led_off: Floats
    still_led_off: Floats

    @property
    def at_the_gates(self) -> Floats:
        return np.asarray(np.maximum(self.come - self.passed, 0))

    def seconds(self, arrivals: ArrivalCurves, platform: int, until: int) -> float:
        """The person-seconds that those for one platform spend at the gates or led off."""
        come, passed = arrivals.bound_for(platform, np.array([self.come, self.passed]))
        first = come[:-1] - np.where(self.at_once[1:], passed[1:], passed[:-1])
        last, side = np.maximum(come - passed, 0)[1:], platform % 2
        # A queue that starts below zero forms only part of the way from one time to the next.
        lasting = np.where(first < 0, last / np.maximum(last - first, 1e-9), 1)
        at_the_gates = lasting * (np.maximum(first, 0) + last) / 2
        led_off = (self.still_led_off[side, :-1] + self.led_off[side, 1:]) / 2
        return float((at_the_gates + led_off) @ np.diff(np.minimum(self.times, until)))
