"""One station's gates and platforms, second by second. No code is shared with Rerail.

An array over time has an item for each second of the day: the state at the end of that second,
before a train that leaves then takes anyone. People are an array by destination.
"""

from typing import NamedTuple

import numpy as np

DIRECTIONS = 1, -1


class Gates(NamedTuple):
    """Arrays over time."""

    allowed: np.ndarray  # how many have passed, if no crowd order holds them
    crowd: np.ndarray  # the crowd order in force, or infinity
    is_closed: np.ndarray


class Station:
    """Follows its people from one moment to the next, as `wait_until` is called.

    `come` and `changing` say how many have come by each second, by destination: to the gates, and
    straight onto a platform from another line. `platforms` has the direction for each destination.

    Those `waiting` are inside the gates. As many as a crowd order allows are on their platform, and
    the rest, who are no different in where they are bound, have been led off it.
    """

    def __init__(self, come, changing, gates, platforms):
        self.come, self.changing, self.gates = come.T.copy(), changing, gates
        self.bound = {way: np.array(platforms) == way for way in DIRECTIONS}
        self.in_line = come.sum(axis=1)
        self.in_line_for = {way: come @ self.bound[way] for way in DIRECTIONS}
        self.now = 0
        self.last_departure = dict.fromkeys(DIRECTIONS, 0)
        self.set_down_for = {way: [] for way in DIRECTIONS}  # when, and how many
        # In two rows: those who entered during control, and the others.
        self.waiting = np.zeros((2, len(platforms)))
        self.entered = np.zeros(len(come))
        self.inside = {way: np.zeros(len(come)) for way in DIRECTIONS}
        self.mean_inside = {way: np.zeros(len(come)) for way in DIRECTIONS}  # through a second

    def waiting_for(self, way):
        return self.waiting[:, self.bound[way]].sum()

    def on_platform(self, way):
        return min(self.waiting_for(way), self.gates.crowd[self.now])

    def led_off(self):
        return sum(self.waiting_for(way) - self.on_platform(way) for way in DIRECTIONS)

    def largest_crowd(self, way):
        """On a platform, since a train last left it."""
        span = slice(self.last_departure[way] + 1, self.now + 1)
        crowds = np.minimum(self.inside[way][span], self.gates.crowd[span])
        return crowds.max(initial=self.on_platform(way))

    def queue_for(self, way):
        """Over time, those outside the gates who want a platform."""
        return self.in_line_for[way] - self._entered_for(way, self.entered)

    def wait_until(self, time, in_control):
        if time <= self.now:
            return
        span, after = slice(self.now, time + 1), slice(self.now + 1, time + 1)
        changed = self.changing[span] - self.changing[self.now]
        entered = self.entered[span] = self._let_in(span, changed)
        for way in DIRECTIONS:
            through_gates = self._entered_for(way, entered)
            new = through_gates - through_gates[0] + changed @ self.bound[way]
            inside = self.waiting_for(way) + new
            self.inside[way][after] = inside[1:]
            self.mean_inside[way][after] = (inside[:-1] + inside[1:]) / 2
        new = self._first_in_line(entered[-1]) - self._first_in_line(entered[0]) + changed[-1]
        self.waiting[0 if in_control else 1] += new
        self.now = time

    def set_down(self, people):
        self.waiting[1] += people
        for way in DIRECTIONS:
            self.inside[way][self.now] += people @ self.bound[way]
            self.set_down_for[way].append((self.now, people @ self.bound[way]))

    def board(self, way, wanted, room):
        """Those who get on a train that is of use for the `wanted`. All have the same odds."""
        share_on_platform = self.on_platform(way) / max(self.waiting_for(way), 1e-12)
        willing = self.waiting * wanted * share_on_platform
        boarders = willing * min(max(room, 0) / max(willing.sum(), 1e-12), 1)
        self.waiting -= boarders
        self.last_departure[way] = self.now
        return boarders

    def _let_in(self, span, changed):
        """How many have passed the gates: under a crowd order, until either platform is full."""
        so_far, entered = self.entered[self.now], self.gates.allowed[span].copy()
        is_watched = np.isfinite(self.gates.crowd[span]).any()
        for way in DIRECTIONS if is_watched else ():
            room = self.gates.crowd[span] - self.waiting_for(way) - changed @ self.bound[way]
            last_to_fit = self._entered_for(way, so_far) + room
            place_in_line = np.interp(last_to_fit, self.in_line_for[way], self.in_line)
            entered = np.minimum(entered, np.where(room > 1e-9, place_in_line, so_far))
        entered[self.gates.is_closed[span]] = entered[0] = so_far
        return np.maximum.accumulate(entered)

    def _entered_for(self, way, count):
        """How many of the first so many to come to the gates want a platform."""
        return np.interp(count, self.in_line, self.in_line_for[way])

    def _first_in_line(self, count):
        """Where the first so many to come to the gates are bound."""
        return np.array([np.interp(count, self.in_line, bound) for bound in self.come])
