"""Every stop that is run, as arrays, for rules that treat a whole day's stops alike."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rerail.data.arrays import Indices
from rerail.data.line import Line, Station
from rerail.data.timetable import Train

Platform = tuple[str, int]
"""A station and a direction."""


class Stops:
    """Stops are numbered train by train. Stop k arrives as event 2k, and leaves as 2k + 1.

    `train` is its train's place in `trains`, and `station` its station's place in the line.
    """

    def __init__(self, line: Line, trains: Sequence[Train]) -> None:
        self._line, self._trains = line, trains
        position, counts = line.position, [len(train.stops) for train in trains]
        self.train = np.repeat(np.arange(len(trains)), counts)
        self.station = np.array([position[s.station] for t in trains for s in t.stops], np.int64)
        self.direction = np.array([train.direction for train in trains], np.int64)[self.train]
        self.is_first = np.diff(self.train, prepend=-1) != 0
        self.is_last = np.diff(self.train, append=-1) != 0
        self.going_on = np.flatnonzero(~self.is_last)

    def at_stations(self, value: Callable[[Station], Any]) -> NDArray[Any]:
        """For each stop, the `value` of its station."""
        return np.array([value(station) for station in self._line.stations])[self.station]

    def on_runs(self, value: Callable[[str, str], Any]) -> NDArray[Any]:
        """For each stop in `going_on`, the `value` of its station's id and the next stop's."""
        ids, leaving = list(self._line.position), self.going_on
        codes = self.station[leaving] * len(ids) + self.station[leaving + 1]
        distinct, which = np.unique(codes, return_inverse=True)
        places = (divmod(code, len(ids)) for code in distinct.tolist())
        return np.array([value(ids[a], ids[b]) for a, b in places])[which]

    def by_platform(self, times: Indices) -> dict[Platform, Indices]:
        """The stops at each platform, in the order in which the events' `times` have them leave."""
        stops, arrival, departure = np.arange(len(self.train)), times[:-1:2], times[1::2]
        # Feeds in whole minutes have ties; the stops on either side settle them.
        before = departure[np.where(self.is_first, stops, stops - 1)]
        after = arrival[np.where(self.is_last, stops, stops + 1)]
        _, by_id = np.unique([train.id for train in self._trains], return_inverse=True)
        platform = 2 * self.station + (self.direction > 0)
        order = np.lexsort((by_id[self.train], after, before, arrival, departure, platform))
        queues = np.split(order, np.flatnonzero(np.diff(platform[order])) + 1) if len(order) else []
        return {self._platform(queue[0]): queue for queue in sorted(queues, key=np.min)}

    def _platform(self, stop: int) -> Platform:
        return self._line.stations[self.station[stop]].id, int(self.direction[stop])
