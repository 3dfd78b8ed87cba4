"""A timetable's events, numbered so that their times fit in an array.

An array of shape (events + 1,) has a value for each event by number, and a last one for midnight.
"""

from collections.abc import Collection, ItemsView, Iterable, Iterator, MutableMapping, Sequence
from functools import cached_property
from itertools import chain, count

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.data.timetable import Event, Times, Train

MIDNIGHT = Event("", "", "departure")
"""The event at time 0. A bound on an event is an arc from midnight, or to midnight."""


class Events:
    """Stop number k arrives as event 2k and leaves as 2k + 1. Midnight comes after them all.

    `added` has the ids of the trains that are not in the planned timetable.
    """

    def __init__(self, trains: Sequence[Train], added: Collection[str] = ()) -> None:
        self.listed = [event for train in trains for event in train.events]
        """The events in the order of their numbers, without midnight."""
        stops = [stop for train in trains for stop in train.stops]
        times = [time for stop in stops for time in (stop.arrival, stop.departure)]
        self.planned: Indices = np.array([*times, 0], dtype=np.int64)
        """(events + 1,): the planned times, in seconds."""
        is_timetabled = [train.id not in added for train in trains]
        event_counts = [2 * len(train.stops) for train in trains]
        self.timetabled: Mask = np.repeat([*is_timetabled, False], [*event_counts, 1])
        """(events + 1,): false for the events of added trains, and for midnight."""

    @cached_property
    def number(self) -> dict[Event, int]:
        """The number of each event, and of midnight."""
        return dict(zip(self.by_number, count()))

    @cached_property
    def by_number(self) -> list[Event]:
        """`listed`, and then midnight."""
        return [*self.listed, MIDNIGHT]

    @property
    def midnight(self) -> int:
        """The number of midnight."""
        return len(self.listed)

    @property
    def first_time(self) -> int:
        """When the first event of the day is planned."""
        return int(self.planned[:-1].min())

    @property
    def last_time(self) -> int:
        """When the last event of the day is planned."""
        return int(self.planned.max())

    def array(self, times: Times) -> Indices:
        """(events + 1,): these times by event number. The array may be shared, so only read it."""
        if isinstance(times, TimeArray):
            if times.events is self or times.events.listed == self.listed:
                return times.array
            times = times.copy()
        # Reading the values off in turn is several times as quick as looking each event up.
        in_order: Iterable[int] = times.values()
        if not self.are_keys_of(times):
            in_order = map(times.__getitem__, self.listed)
        return np.fromiter(chain(in_order, [0]), np.int64, len(self.planned))

    def are_keys_of(self, times: Times) -> bool:
        """Whether `times` has just these events, in the order of their numbers."""
        return list(times) == self.listed

    def times(self, array: Indices) -> dict[Event, int]:
        """The times of an array, by event."""
        return dict(zip(self.listed, array.tolist(), strict=False))

    def delays(self, array: Indices) -> Indices:
        """(events + 1,): the seconds late. Early events and added trains count as on time."""
        return np.where(self.timetabled, np.maximum(array - self.planned, 0), 0)

    def late(self, array: Indices) -> dict[Event, int]:
        """The seconds by which each late event is late."""
        delays = self.delays(array)
        return self._selected(delays, where=delays > 0)

    def moved(self, times: Times, now: int) -> dict[Event, int]:
        """The times of the events that are after `now` and later than planned."""
        array = self.array(times)
        return self._selected(array, where=(array > self.planned) & (array > now))

    def due_by(self, time: int) -> dict[Event, int]:
        """The planned times of the events that are planned for `time` or earlier."""
        planned = self.planned[:-1]
        return self._selected(planned, where=planned <= time)

    def _selected(self, values: Indices, where: Mask) -> dict[Event, int]:
        events = [self.listed[number] for number in np.flatnonzero(where).tolist()]
        return dict(zip(events, values[where].tolist(), strict=True))


class TimeArray(MutableMapping[Event, int]):
    """Times that serve as a dict but are kept as an array, which `Events.array` gets for free."""

    def __init__(self, events: Events, array: Indices) -> None:
        self.events = events
        self.array = array
        """(events + 1,), in seconds."""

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
        """Each event with its time."""
        return self.copy().items()

    def copy(self) -> dict[Event, int]:
        """The same times as a plain dict."""
        return self.events.times(self.array)
