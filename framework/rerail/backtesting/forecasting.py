"""The scenario that a control room would have had at a moment of a recorded day."""

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve, frozen

from rerail.api import with_failures
from rerail.backtesting.journeys import RecordedJourney
from rerail.backtesting.outcome import Stall
from rerail.data.clock import format_clock
from rerail.data.learnt import Learnt
from rerail.data.record import MatchedRecord, Record, Sighting
from rerail.data.scenario import Scenario
from rerail.learning.estimates import estimated
from rerail.learning.observations import Observations, added_up, observations_of
from rerail.reading.records.observed import with_record


@frozen
class RecordedDay:
    """A day's record, from which only the past is handed out."""

    scenario: Scenario
    """With the day's timetable. Its `learnt`, if it has any, is from earlier days."""
    record: Record
    earlier_days: Observations

    def known_at(self, now: int) -> Scenario:
        """With the record until then, and with what could be learnt by then."""
        known = with_record(self.scenario, self.record.until(now))
        return evolve(known, learnt=self._learnt(known.record), given_now=now)

    def with_guesses(
        self, journey: RecordedJourney, last_seen: int, guesses: Sequence[Sighting]
    ) -> "RecordedDay":
        """With more stops of a train. Whoever reports an incident knows where the train is."""
        if not guesses:
            return self
        station = journey.trip.events[journey.last_seen(last_seen) or 0].station
        rows = [
            row
            for row in self.record.sightings
            if row.station == station and last_seen in (row.arrival, row.departure)
        ]
        # The record may have the train under another id than the timetable.
        own = [row for row in rows if row.train == journey.trip.id] or rows
        if len({row.train for row in own}) != 1:
            return self
        added = (guess._replace(train=own[0].train, vehicle=own[0].vehicle) for guess in guesses)
        return evolve(self, record=evolve(self.record, sightings=(*self.record.sightings, *added)))

    def _learnt(self, so_far: MatchedRecord | None) -> Learnt:
        assert so_far is not None
        if self.scenario.learnt:
            return self.scenario.learnt
        return estimated(added_up(self.earlier_days, observations_of(so_far, self.scenario)))


def id_at_freeze(journey: RecordedJourney, known: Scenario) -> str:
    """The train's id in the record so far, which may match it with another trip than all of it."""
    assert known.record is not None
    place = journey.last_seen(known.now)
    if place is None:
        return journey.trip.id
    event = journey.trip.events[place]
    seen_there = [
        train.id
        for train in known.record.trains
        if train.direction == journey.trip.direction
        for stop in train.sightings
        if stop.station == event.station and getattr(stop, event.kind) == journey.times[place]
    ]
    if not seen_there or journey.trip.id in seen_there:
        return journey.trip.id
    return seen_there[0]


def with_stall(known: Scenario, stall: Stall, train: str) -> Scenario:
    """With the failure that a user would enter for the incident of the train with this id."""
    return with_failures(known, [_failure_table(stall, train, known)])


def _failure_table(stall: Stall, train: str, known: Scenario) -> Mapping[str, Any]:
    if len(stall.stations) == 1:
        return {
            "type": "train-delay",
            "train": train,
            "station": stall.stations[0],
            "until": format_clock(stall.end),
        }
    path = known.line.path(*stall.stations)
    return {
        "type": "blockage",
        "stations": list(path[-1]),
        "direction": "up" if stall.direction > 0 else "down",
        "start": format_clock(stall.start),
        "duration": stall.end - stall.start,
    }
