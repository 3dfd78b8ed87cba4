"""Dividing the times under one id into movements, dropping as few as will make the rest sound.

It is a shortest path through the times in order. Dropping a sighting costs 1, and beginning
another movement a little more. So one stray sighting is dropped, and two in a row are a train
that has turned, or an id that is used again.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from rerail.data.scenario import Scenario
from rerail.data.timetable import Train
from rerail.reading.records.index import TimetableIndex
from rerail.reading.records.movements import Movement, SeenEvent, planned_time

NEW_MOVEMENT = 1.25
# The most times in a row that can be dropped. More would cost time for every unsound train.
MOST_DROPPED = 12
# The cost of each second by which a train's delay changes. It only settles ties.
CHANGE_OF_DELAY = 1e-7


class _Step(NamedTuple):
    """The cheapest way to keep an event, in a movement of one direction."""

    cost: float
    at: int
    direction: int
    before: "_Step | None"
    begins: bool


class Splitter:
    """Splits the events of one recorded id, which the timetable may know."""

    def __init__(self, id: str, scenario: Scenario, index: TimetableIndex) -> None:
        self._id = id
        self._scenario = scenario
        self._index = index
        trips = index.trains(id)
        self._trip: Train | None = trips[0] if trips else None
        stops = self._trip.stops if self._trip else ()
        self._place = {stop.station: at for at, stop in reversed(list(enumerate(stops)))}

    def movements(self, events: Sequence[SeenEvent]) -> list[Movement]:
        """The sound movements. One at a single station has no direction."""
        ordered = self._in_order(events)
        cost, found = self._split(ordered)
        by_vehicle = _by_vehicle(ordered)
        if len(by_vehicle) > 1:  # Two trains may have run under the id at once.
            splits = [self._split(own) for own in by_vehicle]
            if sum(own for own, _ in splits) + NEW_MOVEMENT * (len(splits) - 1) <= cost:
                found = [movement for _, own in splits for movement in own]
        if self._scenario.line.is_ring:
            found = [lap for movement in found for lap in self._laps(movement)]
        for movement in found:
            if len(movement.stations) == 1:
                movement.direction = None
        return found

    def _in_order(self, events: Sequence[SeenEvent]) -> list[SeenEvent]:
        """By time. Equal times at several stations are put in the order of the way that it goes."""
        by_time = sorted(events, key=lambda event: event[:3])
        between = self._index.sections_between
        ordered: list[SeenEvent] = []
        for _, group in groupby(by_time, key=lambda event: event.time):
            tied = list(group)
            following = len(ordered) + len(tied)
            if len(tied) == 1:
                pass
            elif ordered:
                tied.sort(key=lambda event: abs(between(ordered[-1].station, event.station)))
            elif following < len(by_time):
                tied.sort(
                    key=lambda event: -abs(between(event.station, by_time[following].station))
                )
            else:
                tied.sort(key=lambda event: self._place.get(event.station, 0))
            ordered += tied
        return ordered

    def _follows(self, earlier: SeenEvent, later: SeenEvent, direction: int) -> bool:
        if earlier.station == later.station:
            return later.is_departure and not earlier.is_departure
        if self._index.sections_between(earlier.station, later.station) * direction > 0:
            return True
        # On a ring, a trip that is seen seldom may have gone over half way round.
        if not (self._scenario.line.is_ring and self._trip and self._trip.direction == direction):
            return False
        places = self._place.get(earlier.station), self._place.get(later.station)
        return places[0] is not None and places[1] is not None and places[0] < places[1]

    def _split(self, events: list[SeenEvent]) -> tuple[float, list[Movement]]:
        """The least cost, and the movements that have it."""
        for direction in [self._trip.direction] if self._trip else [1, -1]:
            if all(self._follows(one, other, direction) for one, other in pairwise(events)):
                return 0, [Movement([self._id], direction, events)]
        cost, last = self._shortest_path(events)
        found: list[Movement] = []
        own: list[SeenEvent] = []
        step: _Step | None = last
        while step:
            own.insert(0, events[step.at])
            if step.begins:
                found.insert(0, Movement([self._id], step.direction, own))
                own = []
            step = step.before
        for before, after in pairwise(found):
            self._share_turn(before, after)
        return cost, [movement for movement in found if len(movement.stations) > 1] or found[:1]

    def _shortest_path(self, events: list[SeenEvent]) -> tuple[float, _Step]:
        drop = 1 / len({event.is_departure for event in events})
        delays = [self._delay(event) for event in events]
        steps: list[_Step] = []
        for at, event in enumerate(events):
            recent = steps[-2 * (MOST_DROPPED + 1) :]
            for direction in 1, -1:
                is_against_trip = self._trip is not None and direction != self._trip.direction
                opening = NEW_MOVEMENT if is_against_trip else 0
                best = _Step(opening + at * drop, at, direction, None, True)
                for before in recent:
                    goes_on = before.direction == direction and self._follows(
                        events[before.at], event, direction
                    )
                    cost = before.cost + (at - before.at - 1) * drop
                    if goes_on:
                        cost += CHANGE_OF_DELAY * abs(delays[at] - delays[before.at])
                    else:
                        cost += NEW_MOVEMENT
                    if cost < best.cost:
                        best = _Step(cost, at, direction, before, not goes_on)
                steps.append(best)
        totals = [step.cost + (len(events) - step.at - 1) * drop for step in steps]
        return min(totals), steps[totals.index(min(totals))]

    def _delay(self, event: SeenEvent) -> int:
        planned = planned_time(self._trip, event) if self._trip else None
        return 0 if planned is None else event.time - planned

    def _share_turn(self, before: Movement, after: Movement) -> None:
        """Where a train turns, the arrival ends one movement and the departure begins the next."""
        if not before.direction or not after.direction or before.direction == after.direction:
            return
        last = before.events[-1]
        first = after.events[0]
        if self._follows(last, first, before.direction):
            if not first.is_departure and len(after.events) > 1:
                before.events.append(after.events.pop(0))
        elif last.is_departure and self._follows(last, first, after.direction):
            after.events.insert(0, before.events.pop())

    def _laps(self, movement: Movement) -> Iterator[Movement]:
        """A movement round a ring, cut each time that it passes the station where laps begin."""
        line = self._scenario.line
        direction = movement.direction or 1
        origin = line.position[self._lap_origin(direction)]
        laps: list[list[SeenEvent]] = [[]]
        reached = 0
        for event in movement.events:
            place = (line.position[event.station] - origin) * direction % len(line.stations)
            if place == 0 and reached and not event.is_departure:
                place = len(line.stations)
            if place < reached:
                laps.append([])
            laps[-1].append(event)
            reached = place
        if len(laps) > 1 and all(line.position[event.station] == origin for event in laps[-1]):
            closing = laps.pop()
            laps[-1] += closing
        return (Movement([self._id], direction, lap) for lap in laps)

    def _lap_origin(self, direction: int) -> str:
        if self._trip:
            return self._trip.stops[0].station
        trips = self._scenario.trips.values()
        origins = Counter(trip.stops[0].station for trip in trips if trip.direction == direction)
        return max(origins, key=origins.__getitem__, default=self._scenario.line.stations[0].id)


def _by_vehicle(events: Sequence[SeenEvent]) -> list[list[SeenEvent]]:
    """An event with no vehicle goes with the one before it."""
    groups = defaultdict(list)
    vehicle = next(filter(None, (event.sighting.vehicle for event in events)), None)
    for event in events:
        vehicle = event.sighting.vehicle or vehicle
        groups[vehicle].append(event)
    return list(groups.values())
