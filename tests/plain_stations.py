"""One station's gates and platforms, second by second. No code is shared with Rerail.

An array over time has an item for each second of the day: the state at the end of that second,
before a train that leaves then takes anyone. People are an array by destination.
"""

import numpy as np

DIRECTIONS = 1, -1


class Station:
    """Follows its people from one moment to the next, as `wait_until` is called.

    `come` and `changing` say how many have come by each second, by destination: to the gates, and
    straight onto a platform from another line. `allowed` is how many the gates have passed by each
    second if no crowd order holds them. `platforms` has the direction for each destination.
    """

    def __init__(self, come, changing, allowed, platforms):
        self.come, self.changing, self.allowed = come.T.copy(), changing, allowed
        self.in_line = come.sum(axis=1)
        self.bound = {way: np.array(platforms) == way for way in DIRECTIONS}
        self.heading = {way: come @ self.bound[way] for way in DIRECTIONS}
        self.now = 0
        self.entered = np.zeros(len(come))
        self.crowds = {way: np.zeros(len(come)) for way in DIRECTIONS}
        self.on_platforms = {way: np.zeros(len(come)) for way in DIRECTIONS}  # through each second
        # In two rows: those who entered during control, and the others.
        self.waiting = np.zeros((2, len(platforms)))

    def crowd(self, way):
        return self.waiting[:, self.bound[way]].sum()

    def wait_until(self, time, in_control):
        if time <= self.now:
            return
        span = slice(self.now, time + 1)
        entered = self.entered[span] = self.allowed[span]
        changed = self.changing[span] - self.changing[self.now]
        for way in DIRECTIONS:
            through_gates = np.interp(entered, self.in_line, self.heading[way])
            crowd = self.crowd(way) + through_gates - through_gates[0] + changed @ self.bound[way]
            self.crowds[way][self.now + 1 : time + 1] = crowd[1:]
            self.on_platforms[way][self.now + 1 : time + 1] = (crowd[1:] + crowd[:-1]) / 2
        new = self._first_in_line(entered[-1]) - self._first_in_line(entered[0]) + changed[-1]
        self.waiting[0 if in_control else 1] += new
        self.now = time

    def set_down(self, people):
        self.waiting[1] += people
        for way in DIRECTIONS:
            self.crowds[way][self.now] += people @ self.bound[way]

    def board(self, wanted, room):
        """Those who get on a train that is of use for the `wanted`. All have the same odds."""
        willing = self.waiting * wanted
        boarders = willing * min(max(room, 0) / max(willing.sum(), 1e-12), 1)
        self.waiting -= boarders
        return boarders

    def _first_in_line(self, count):
        """Where the first so many to come to the gates are bound."""
        return np.array([np.interp(count, self.in_line, bound) for bound in self.come])
