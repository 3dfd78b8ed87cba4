"""Those whom a station's crowd orders keep off its platforms."""

from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.passengers.arrival_curves import ArrivalCurves


class Queue(NamedTuple):
    """One station at each of its checkpoints, just before a train takes anyone."""

    times: Indices
    """(checkpoints,), in seconds."""
    admitted_up_to: Floats
    """(checkpoints,): the last number that would be inside but for the orders."""
    passed_up_to: Floats
    """(checkpoints,): the last number that is inside."""
    at_once: Mask
    """(checkpoints,): since the previous time, people went in as soon as there was room, and not
    at an even rate."""
    led_off: Floats
    """(2, checkpoints), in passengers: by side, those inside who have no room on the platform."""
    still_led_off: Floats
    """(2, checkpoints), in passengers: the same when the train has gone."""

    @property
    def at_the_gates(self) -> Floats:
        """(checkpoints,), in passengers."""
        return np.asarray(np.maximum(self.admitted_up_to - self.passed_up_to, 0))

    def seconds(self, arrivals: ArrivalCurves, platform: int, until: int) -> float:
        """The person-seconds that those for one platform spend at the gates or led off."""
        numbers = np.array([self.admitted_up_to, self.passed_up_to])
        admitted, passed = arrivals.wanting_platform(platform, numbers)
        # The queue at the start and at the end of each interval between two checkpoints.
        at_start = admitted[:-1] - np.where(self.at_once[1:], passed[1:], passed[:-1])
        at_end = np.maximum(admitted - passed, 0)[1:]
        # A queue that starts below zero forms only part of the way through the interval.
        share_of_time = np.where(at_start < 0, at_end / np.maximum(at_end - at_start, 1e-9), 1)
        mean_queue = share_of_time * (np.maximum(at_start, 0) + at_end) / 2
        side = platform % 2
        mean_led_off = (self.still_led_off[side, :-1] + self.led_off[side, 1:]) / 2
        return float((mean_queue + mean_led_off) @ np.diff(np.minimum(self.times, until)))
