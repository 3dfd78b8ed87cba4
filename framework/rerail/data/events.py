"""A timetable's events, numbered so that their times fit in an array."""

from collections.abc import Collection, ItemsView, Iterator, MutableMapping, Sequence
from functools import cached_property
from itertools import count

import numpy as np

from rerail.data.arrays import Indices
from rerail.data.timetable import Event, Times, Train

MIDNIGHT = Event("", "", "departure")
"""The event at time 0. A bound on an event is an arc from or to it."""


class Events:
    """Stop number k arrives as event 2k and leaves as 2k + 1. Midnight comes after them all."""

    def __init__(self, trains: Sequence[Train], added: Collection[str] = ()) -> None:
        self.listed = [event for train in trains for event in train.events]
        times = [t for train in trains for s in train.stops for t in (s.arrival, s.departure)]
        self.planned = np.array([*times, 0], dtype=np.int64)
        counts = [2 * len(train.stops) for train in trains]
        self.timetabled = np.repeat([*(t.id not in added for t in trains), False], [*counts, 1])

    @cached_property
    def number(self) -> dict[Event, int]:
        return dict(zip([*self.listed, MIDNIGHT], count()))

    def array(self, times: Times) -> Indices:
        """The time of each event, by its number."""
        if isinstance(times, TimeArray) and times.events is self:
            return times.array
        return np.array([*map(times.__getitem__, self.listed), 0], dtype=np.int64)

    def delays(self, array: Indices) -> Indices:
        """Running early makes up for nothing, and an added train is never late."""
        return np.where(self.timetabled, np.maximum(array - self.planned, 0), 0)

    def late(self, array: Indices) -> dict[Event, int]:
        late = np.flatnonzero(seconds := self.delays(array)).tolist()
        return dict(zip(map(self.listed.__getitem__, late), seconds[late].tolist(), strict=True))

    def moved(self, times: Times, now: int) -> dict[Event, int]:
        """The times of the events that are after `now` and later than planned."""
        array = self.array(times)
        late = np.flatnonzero((array > self.planned) & (array > now)).tolist()
        return dict(zip(map(self.listed.__getitem__, late), array[late].tolist(), strict=True))

    def times(self, array: Indices) -> dict[Event, int]:
        return dict(zip(self.listed, array.tolist(), strict=False))


class TimeArray(MutableMapping[Event, int]):
    """A timetable that serves as a dict, and passes from re-timing to replay as an array."""

    def __init__(self, events: Events, array: Indices) -> None:
        self.events, self.array = events, array

    def __getitem__(self, event: Event) -> int:
        return self.array.item(self.events.number[event])

    def __setitem__(self, event: Event, time: int) -> None:
        if time != int(time):
            raise ValueError(f"{event} at {time}, which is not a whole second")
        self.array[self.events.number[event]] = time

    def __delitem__(self, event: Event) -> None:
        raise TypeError("a timetable has a time for every event")

    def __iter__(self) -> Iterator[Event]:
        return iter(self.events.listed)

    def __len__(self) -> int:
        return len(self.events.listed)

    def __or__(self, other: Times) -> dict[Event, int]:
        return {**self.copy(), **other}

    def __repr__(self) -> str:
        return repr(self.copy())

    def items(self) -> ItemsView[Event, int]:
        return self.copy().items()

    def copy(self) -> dict[Event, int]:
        return self.events.times(self.array)
