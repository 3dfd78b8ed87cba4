"""The single times of a record, and the movements in one direction that they make up."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from attrs import define

from rerail.data.record import Sighting
from rerail.data.timetable import Train


class SeenEvent(NamedTuple):
    """One time of a sighting: an arrival or a departure."""

    time: int
    is_departure: bool
    station: str
    sighting: Sighting


@define(eq=False)
class Movement:
    """What one vehicle did in one direction, before it is known which train that is."""

    ids: list[str]
    """The recorded ids that it ran under, the most telling first."""
    direction: int | None
    events: list[SeenEvent]
    """In running order."""
    trip: Train | None = None
    """The timetable's train, once it has been matched."""

    @property
    def stations(self) -> set[str]:
        """Those at which it was seen."""
        return {event.station for event in self.events}

    @property
    def vehicle(self) -> str | None:
        """The last that was recorded."""
        vehicles = (event.sighting.vehicle for event in reversed(self.events))
        return next(filter(None, vehicles), None)

    @property
    def first_departure(self) -> SeenEvent:
        """Or its arrival, if it has not left. A train may reach its origin long before time."""
        return next((event for event in self.events if event.is_departure), self.events[0])


def events_of(sighting: Sighting) -> Iterator[SeenEvent]:
    """The arrival and the departure, where they were seen."""
    if sighting.arrival is not None:
        yield SeenEvent(sighting.arrival, False, sighting.station, sighting)
    if sighting.departure is not None:
        yield SeenEvent(sighting.departure, True, sighting.station, sighting)


def planned_time(trip: Train, event: SeenEvent) -> int | None:
    """When the trip is due to make this arrival or departure, if it stops there."""
    for stop in trip.stops:
        if stop.station == event.station:
            return stop.departure if event.is_departure else stop.arrival
    return None


def sightings_of(events: Sequence[SeenEvent], train: str) -> tuple[Sighting, ...]:
    """One sighting for each stop.

    Beside a measured time a guess is dropped, except at the last stop: there it shows that the
    train has left.
    """
    stops = [list(own) for _, own in groupby(events, key=lambda event: event.station)]
    sightings = []
    for own in stops:
        measured = [event for event in own if event.sighting.is_measured]
        has_left_by_guess = own is stops[-1] and not own[-1].sighting.is_measured
        kept = own if has_left_by_guess or not measured else measured
        first = kept[0]
        last = kept[-1]
        sightings.append(
            Sighting(
                train,
                first.station,
                arrival=None if first.is_departure else first.time,
                departure=last.time if last.is_departure else None,
                vehicle=last.sighting.vehicle,
                is_measured=len(kept) == len(measured),
            )
        )
    return tuple(sightings)
