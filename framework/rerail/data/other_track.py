"""Where trains run on the track of the other direction."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from rerail.data.events import Events
from rerail.data.laps import Lap
from rerail.data.stops import Stops
from rerail.data.timetable import Event

Crossing = tuple[Event, ...]
"""A vehicle's events, from the departure at which it crosses over to the arrival back on its own
track. Between those two it calls at the other direction's platforms."""


def crossings(
    opposite: Collection[Event], events: Events, stops: Stops, laps: Sequence[Lap]
) -> Iterator[Crossing]:
    """Join the arrivals that are reached on the other track into unbroken stretches.

    On a ring, a crossing may go on into the next lap.
    """
    numbers = sorted(events.number[event] for event in opposite)
    arrivals = [number for number in numbers if not stops.is_first[number // 2]]
    next_arrival = {one: other for one, other in pairwise(arrivals) if other == one + 2}
    for before, after in laps:
        last_of_lap, first_of_next = before.events[-2], after.events[2]
        if last_of_lap in opposite and first_of_next in opposite:
            next_arrival[events.number[last_of_lap]] = events.number[first_of_next]

    for arrival in sorted(set(arrivals) - set(next_arrival.values())):
        crossing = [arrival - 1, arrival]
        while crossing[-1] in next_arrival:
            previous = crossing[-1]
            arrival = next_arrival[previous]
            if stops.is_first[arrival // 2 - 1]:
                # The end of one lap and the start of the next are two stops at one platform.
                crossing += [previous + 1, arrival - 2]
            crossing += [arrival - 1, arrival]
        yield tuple(events.listed[number] for number in crossing)
