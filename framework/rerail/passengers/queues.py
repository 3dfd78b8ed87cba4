"""Those whom a station's crowd orders keep off its platforms."""

from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask


class Queue(NamedTuple):
    """The station at each of its `times`, just before a train takes anyone.

    `come` is the number of the last who would be inside but for the orders, and `passed` that of
    the last who is. Since the time before, people have gone in `at_once` when there was room, or
    else at an even rate. Of those `led_off` a platform, some are `still_led_off` after the train.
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

    @property
    def seconds(self) -> float:
        """The person-seconds spent at the gates or led off."""
        first = self.come[:-1] - np.where(self.at_once[1:], self.passed[1:], self.passed[:-1])
        last = self.at_the_gates[1:]
        # A queue that starts below zero forms only part of the way from one time to the next.
        lasting = np.where(first < 0, last / np.maximum(last - first, 1e-9), 1)
        at_the_gates = lasting * (np.maximum(first, 0) + last) / 2
        led_off = (self.still_led_off[:-1] + self.led_off[1:]) / 2
        return float((at_the_gates + led_off) @ np.diff(self.times))
