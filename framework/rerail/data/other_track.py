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
    """Those that the `opposite` arrivals make. On a ring, one may go on into the next lap."""
    goes_on_as = {before.events[-2]: after.events[2] for before, after in laps}
    arrivals = sorted(events.number[event] for event in opposite)
    reached = [number for number in arrivals if not stops.is_first[number // 2]]
    following = {one: other for one, other in pairwise(reached) if other == one + 2}
    for number in reached:
        if (arrival := goes_on_as.get(events.listed[number])) and arrival in opposite:
            following[number] = events.number[arrival]
    for number in sorted(set(reached) - set(following.values())):
        own = [number - 1, number]
        while (after := following.get(own[-1])) is not None:
            # The end of one lap and the start of the next are two stops at one platform.
            lap_change = [own[-1] + 1, after - 2] if stops.is_first[after // 2 - 1] else []
            own += [*lap_change, after - 1, after]
        yield tuple(events.listed[at] for at in own)
