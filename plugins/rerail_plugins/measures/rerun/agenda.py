import heapq
import math
from collections.abc import Callable
from functools import partial
from itertools import count


class Agenda:
    """The actions of a simulation, taken by their time and then in the order of their entry."""

    def __init__(self, now: int) -> None:
        self.now, self._numbers = now, count()
        self._actions: list[tuple[float, int, Callable[[], None]]] = []

    def at(self, time: float, action: Callable[..., None], *arguments: object) -> None:
        if time < math.inf:
            bound: Callable[[], None] = partial(action, *arguments)
            heapq.heappush(self._actions, (time, next(self._numbers), bound))

    def run(self) -> None:
        while self._actions:
            time, _, action = heapq.heappop(self._actions)
            self.now = max(self.now, int(time))
            action()
