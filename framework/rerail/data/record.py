"""A record: the times at which trains really arrived and left.

A reader gives a `Record` of sightings, as dirty as its source. Matching it with the timetable
gives a `MatchedRecord` of sound trains. Times are seconds of the service day.
"""

import datetime
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from attrs import evolve, field, frozen


class Sighting(NamedTuple):
    """A train at a station."""

    train: str
    """The id under which the record has the train."""
    station: str
    """The id of a station of the line."""
    arrival: int | None = None
    """When the train came, if that was seen."""
    departure: int | None = None
    """When the train left, if that was seen."""
    vehicle: str | None = None
    """The id of its vehicle, if the record has one."""
    is_measured: bool = True
    """False where the source only shows that the train has been there, and the times are guessed.

    Such a sighting says where a train is. Nothing is learnt from it, or scored against it.
    """


@frozen(kw_only=True)
class Record:
    """One service day, as a reader found it."""

    sightings: tuple[Sighting, ...] = field(repr=False)
    """In any order."""
    day: datetime.date | None = None
    """The service day, if the source names it."""
    end: int | None = None
    """Until when the record was kept. By default that is its latest time."""
    is_complete: bool | None = None
    """Whether it shows every train that ran, up to its `end`. None leaves that to its coverage."""
    directions: Mapping[str, int] = field(factory=dict, repr=False)
    """By train, where the source shows it by other means than the order of its stations."""
    cancelled: Mapping[str, int] = field(factory=dict, repr=False)
    """The trips that the source calls cancelled, each with the time at which it first did."""
    left_out: Mapping[str, int] = field(factory=dict)
    """By cause, in words, the rows that could not be used."""
    examples: Mapping[str, str] = field(factory=dict, repr=False)
    """One row for each cause in `left_out`."""
    start: int | None = None
    """Since when the record was kept, if it knows nothing of the trips that had ended by then."""
    is_planned: Mapping[str, bool] = field(factory=dict, repr=False)
    """By train, whether the source calls it a trip of the timetable or an added one, if it says."""
    source: str = "record"
    """The file or folder, as messages name it."""
    guesses: tuple[str, ...] = field(default=(), repr=False)
    """How the reader understood the source, such as which column it took for what."""
    is_excerpt: bool = False
    """Whether `until` cut it from a longer record. It may then be too short to judge."""

    def until(self, time: int) -> "Record":
        """As much of the record as there was at that time."""
        sightings = _until(self.sightings, time)
        trains = {sighting.train for sighting in sightings}
        return evolve(
            self,
            sightings=sightings,
            end=time if self.end is None else min(self.end, time),
            directions={id: way for id, way in self.directions.items() if id in trains},
            cancelled={id: since for id, since in self.cancelled.items() if since <= time},
            is_planned={id: flag for id, flag in self.is_planned.items() if id in trains},
            is_excerpt=True,
        )


@frozen
class RecordedTrain:
    """One trip in one direction, with the sightings of it that are sound."""

    id: str
    """That of the timetable's train, or else the recorded one, made to differ from all others."""
    direction: int
    """+1 up the line, or -1 down it."""
    sightings: tuple[Sighting, ...] = field(repr=False)
    """In running order, one for each stop at which it was seen. Their times never run backwards."""
    is_added: bool = False
    """Whether the timetable lacks it."""
    vehicle: str | None = None
    """The id of its vehicle, if the record has one."""

    def until(self, time: int) -> "RecordedTrain":
        """As much of it as had been seen at that time."""
        return evolve(self, sightings=_until(self.sightings, time))


@frozen(kw_only=True)
class MatchedRecord:
    """What is sound in a record, by the ids of the timetable."""

    trains: tuple[RecordedTrain, ...] = field(repr=False)
    """In the order in which they were first seen."""
    end: int
    """Until when the record was kept."""
    day: datetime.date | None = None
    """The service day, if the source names it."""
    is_complete: bool | None = None
    """Whether it shows every train that ran. None leaves that to its coverage."""
    cancelled: frozenset[str] = frozenset()
    """The timetable's trains that the source calls cancelled."""
    left_out: Mapping[str, int] = field(factory=dict)
    """By cause, in words, the rows that could not be used."""
    examples: Mapping[str, str] = field(factory=dict, repr=False)
    """One row for each cause in `left_out`."""
    start: int | None = None
    """Since when the record was kept, if it knows nothing of the trips that had ended by then."""
    matched_by_place: int = 0
    """How many of the timetable's trains were known by place and time, and not by id."""
    cancelled_since: Mapping[str, int] = field(factory=dict, repr=False)
    """By train in `cancelled`, when the source first called it so. By default it always has."""


def _until(all_sightings: Iterable[Sighting], time: int) -> tuple[Sighting, ...]:
    sightings = []
    for sighting in all_sightings:
        arrival, departure = (
            None if seen is None or seen > time else seen
            for seen in (sighting.arrival, sighting.departure)
        )
        if arrival is not None or departure is not None:
            sightings.append(sighting._replace(arrival=arrival, departure=departure))
    return tuple(sightings)
