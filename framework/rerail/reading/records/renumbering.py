"""Joining the movements of a vehicle that changed its id on the way."""

from collections.abc import Iterable

from rerail.reading.records.index import TimetableIndex
from rerail.reading.records.movements import Movement

# How long and how far a vehicle may go unseen between its two ids. More would join trips with a
# spell in a siding between them, and less would part a train that is renumbered while it is held.
LONGEST_UNSEEN = 1800
MOST_SECTIONS_UNSEEN = 3


def join_renumbered(movements: Iterable[Movement], index: TimetableIndex) -> list[Movement]:
    """The movements in the order in which they began, with each renumbered train as one."""
    joined = []
    latest: dict[str, Movement] = {}
    for movement in sorted(movements, key=lambda own: (own.events[0].time, own.ids)):
        vehicle = movement.vehicle
        if vehicle in latest and _goes_on_as(latest[vehicle], movement, index):
            _extend(latest[vehicle], movement, index)
            continue
        joined.append(movement)
        if vehicle:
            latest[vehicle] = movement
    return joined


def _goes_on_as(before: Movement, after: Movement, index: TimetableIndex) -> bool:
    last = before.events[-1]
    first = after.events[0]
    if not 0 <= first.time - last.time <= LONGEST_UNSEEN:
        return False
    sections = index.sections_between(last.station, first.station)
    if abs(sections) > MOST_SECTIONS_UNSEEN or (not sections and last.station != first.station):
        return False
    directions = {before.direction, after.direction}
    if sections:
        directions.add(1 if sections > 0 else -1)
    if len(directions - {None}) > 1 or not before.stations.isdisjoint(
        after.stations - {last.station}
    ):
        return False
    # A trip that is over is followed by the next, as on a ring or where the vehicle turns.
    ends = {trip.stops[-1].station for trip in index.trains(before.ids[0])}
    starts = {trip.stops[0].station for trip in index.trains(after.ids[0])}
    has_moved = len(before.stations) > 1
    return not (has_moved and (last.station in ends or first.station in starts))


def _extend(before: Movement, after: Movement, index: TimetableIndex) -> None:
    last = before.events[-1]
    has_moved = len(before.stations) > 1 or last.is_departure
    before.ids = before.ids + after.ids if has_moved else after.ids + before.ids
    sections = index.sections_between(last.station, after.events[-1].station)
    if sections:
        before.direction = before.direction or after.direction or (1 if sections > 0 else -1)
    before.events += (
        event
        for event in after.events
        if event.station != last.station or event.is_departure > last.is_departure
    )
