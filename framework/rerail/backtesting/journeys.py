"""Each recorded train's measured times, laid along a trip of the timetable."""

from collections.abc import Iterator, Mapping

from attrs import evolve, frozen

from rerail.data.learnt import Learnt
from rerail.data.record import MatchedRecord
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Train
from rerail.working.added_trains import model_trip, sighted_times
from rerail.working.usual_day import at_usual_pace


@frozen
class RecordedJourney:
    """An event's *place* is its number among the trip's events: even for arrivals."""

    trip: Train
    """Under the recorded train's id. An added train has a trip that goes its way."""
    times: Mapping[int, int]
    """The measured times by place, in order, from the first departure to the last arrival."""

    def last_seen(self, now: int) -> int | None:
        """The place of the last measured event so far, or None if the train has not set out."""
        return max((place for place, time in self.times.items() if time <= now), default=None)

    def time_of(self, event: Event) -> int | None:
        """When this train was seen to do what another does in `event`."""
        own = event._replace(train=self.trip.id)
        return self.times.get(self.trip.events.index(own)) if own in self.trip.events else None

    def follows(self, other: "RecordedJourney", place: int) -> bool:
        """Whether it came after the other, where both were seen nearest to the other's `place`."""
        if self.trip.direction != other.trip.direction:
            return False
        for near in sorted(other.times, key=lambda seen: abs(seen - place)):
            own = self.time_of(other.trip.events[near])
            if own is not None:
                return own > other.times[near]
        return False

    def usual_times(self, learnt: Learnt) -> tuple[int, ...]:
        """By place, for a train that leaves on time and is alone on the line."""
        return at_usual_pace(self.trip, learnt).times


def journeys_of(record: MatchedRecord, scenario: Scenario) -> Iterator[RecordedJourney]:
    """Less the trains that were never seen on their way, or that go where no trip does."""
    for train in record.trains:
        trip = model_trip(train, scenario.trains) if train.is_added else scenario.trips[train.id]
        if trip is None:
            continue
        trip = evolve(trip, id=train.id)
        seen = sighted_times(trip, [stop for stop in train.sightings if stop.is_measured])
        times = {place: seen[event] for place, event in enumerate(trip.events) if event in seen}
        # Time spent where the train starts or ends is a layover.
        first_stop = min(times, default=0) // 2
        times.pop(2 * first_stop, None)
        times.pop(len(trip.events) - 1, None)
        if times:
            yield RecordedJourney(trip, times)
