"""Every stop that is run, as arrays, for rules that treat a whole day's stops alike."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rerail.data.arrays import Indices, Mask
from rerail.data.line import Line, Station
from rerail.data.timetable import Train


class Stops:
    """Stops are numbered train by train. Stop k arrives as event 2k, and leaves as 2k + 1."""

    def __init__(self, line: Line, trains: Sequence[Train]) -> None:
        self._line = line
        position = line.position
        stop_counts = [len(train.stops) for train in trains]
        stations = [position[stop.station] for train in trains for stop in train.stops]
        directions = np.array([train.direction for train in trains], np.int64)
        self.train: Indices = np.repeat(np.arange(len(trains)), stop_counts)
        """(stops,): the place of the stop's train in the scenario's `trains`."""
        self.station: Indices = np.array(stations, np.int64)
        """(stops,): the place of the stop's station in line order."""
        self.direction: Indices = directions[self.train]
        """(stops,): the train's direction, +1 or -1."""
        self.is_first: Mask = np.diff(self.train, prepend=-1) != 0
        """(stops,): whether the train starts here."""
        self.is_last: Mask = np.diff(self.train, append=-1) != 0
        """(stops,): whether the train ends here."""
        self.going_on: Indices = np.flatnonzero(~self.is_last)
        """(stops - trains,): the numbers of the stops from which a train runs on to another."""

    def at_stations(self, value: Callable[[Station], Any]) -> NDArray[Any]:
        """(stops,): the `value` of each stop's station."""
        return np.array([value(station) for station in self._line.stations])[self.station]

    def at_platforms(
        self, known: Mapping[tuple[str, int], int], otherwise: Callable[[Station], int]
    ) -> Indices:
        """(stops,): the value `known` for a stop's station and direction, or else `otherwise`."""
        values: Indices = self.at_stations(otherwise)
        for (station, direction), value in known.items():
            is_here = self.station == self._line.position.get(station)
            values[is_here & (self.direction == direction)] = value
        return values

    def on_runs(self, value: Callable[[str, str], Any]) -> NDArray[Any]:
        """For each stop in `going_on`, the `value` of its station's id and the next stop's.

        `value` is called once for each pair of stations.
        """
        ids = list(self._line.position)
        pair_codes = self.station[self.going_on] * len(ids) + self.station[self.going_on + 1]
        distinct_codes, pair_of_stop = np.unique(pair_codes, return_inverse=True)
        pairs = (divmod(code, len(ids)) for code in distinct_codes.tolist())
        values = [value(ids[origin], ids[destination]) for origin, destination in pairs]
        return np.array(values)[pair_of_stop]
