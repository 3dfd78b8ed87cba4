"""Finding the moments of a recorded day to forecast from: incidents, and calm ones."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from attrs import evolve, frozen

from rerail.backtesting.journeys import RecordedJourney
from rerail.backtesting.outcome import HORIZON, Stall
from rerail.data.learnt import Learnt
from rerail.data.line import Line
from rerail.data.record import Sighting

LEAST_LOSS = 300
"""The seconds that a train must lose at one place for an incident. With fewer, holds to even out
the service would count; with more, most days would have no incident."""
CALM_EVERY = 3600
"""The seconds between calm freezes. Fewer would take longer, and score much the same trains."""


@frozen
class SlowStep:
    """Two successive measured events of a train, by their places, that are far apart in time."""

    journey: RecordedJourney
    before: int
    after: int
    last: int
    """The place of the last event before the train was stuck. Past `before`, rows are missing."""

    @property
    def began(self) -> int:
        return self.journey.times[self.before]

    @property
    def ended(self) -> int:
        return self.journey.times[self.after]

    @property
    def lacks_rows(self) -> bool:
        return self.after > self.before + 1

    @property
    def stuck_by(self) -> int:
        """The latest time at which the loss may have begun, which missing rows leave open."""
        planned = self.journey.trip.times
        return self.began + planned[self.after - 1] - planned[self.before]

    @property
    def planned_stop(self) -> int:
        """The seconds for which the timetable has the train stand meanwhile."""
        planned = self.journey.trip.times
        arrivals = (place for place in range(self.before, self.after) if place % 2 == 0)
        return sum(planned[place + 1] - planned[place] for place in arrivals)

    def is_passed_by(self, other: RecordedJourney) -> bool:
        """Trains cannot pass each other, so one that is passed stood in a siding or a depot."""
        trip = self.journey.trip
        if other.trip.direction != trip.direction:
            return False
        came = other.time_of(trip.events[self.before])
        went = other.time_of(trip.events[self.after])
        return came is not None and went is not None and self.began < came <= went < self.ended

    def located(self, journeys: Sequence[RecordedJourney], learnt: Learnt) -> "SlowStep":
        """With `last` moved on to the furthest platform that the train must have left.

        Had it been stuck at or before a platform, no follower could have used that one meanwhile.
        """
        events, usual = self.journey.trip.events, self.journey.usual_times(learnt)
        followers = [other for other in journeys if other.follows(self.journey, self.before)]
        last = self.before
        for place in range(self.before + 1, self.after):
            if events[place].kind != "departure":
                continue
            left_if_stuck_here = self.ended - (usual[self.after] - usual[place])
            stop = events[place - 1], events[place]
            seen = (other.time_of(event) for other in followers for event in stop)
            if any(time is not None and time < left_if_stuck_here for time in seen):
                last = place
        return evolve(self, last=last)

    def unseen_stops(self, learnt: Learnt) -> Iterator[Sighting]:
        """Guesses for the missing rows up to where the train was stuck, at the usual pace."""
        trip, usual = self.journey.trip, self.journey.usual_times(learnt)
        for place in range(self.before + 1, self.last + 1):
            event = trip.events[place]
            time = min(self.began + usual[place] - usual[self.before], self.ended - 1)
            arrival, departure = (time, None) if event.kind == "arrival" else (None, time)
            yield Sighting(trip.id, event.station, arrival, departure, is_measured=False)

    def stall(self, learnt: Learnt) -> Stall:
        """The time is taken to be lost just after `last`."""
        trip = self.journey.trip
        usual = self.journey.usual_times(learnt)
        stuck = self.last + 1
        start = min(self.began + usual[stuck] - usual[self.before], self.ended - 1)
        end = max(self.ended - (usual[self.after] - usual[stuck]), start + 1)
        stations = dict.fromkeys(event.station for event in trip.events[self.last : stuck + 1])
        return Stall(
            train=trip.id, direction=trip.direction, stations=tuple(stations), start=start, end=end
        )


def slow_steps(journeys: Sequence[RecordedJourney], learnt: Learnt) -> list[SlowStep]:
    """Wherever a train on the running line took `LEAST_LOSS` longer than usual."""
    steps = []
    for journey in journeys:
        usual = journey.usual_times(learnt)
        for before, after in pairwise(journey.times):
            step = SlowStep(journey, before, after, last=before)
            allowed = max(usual[after] - usual[before], step.planned_stop)
            is_slow = step.ended - step.began - allowed >= LEAST_LOSS
            if is_slow and not any(step.is_passed_by(other) for other in journeys):
                steps.append(step.located(journeys, learnt) if step.lacks_rows else step)
    return sorted(steps, key=lambda step: step.began)


def incidents_among(steps: Sequence[SlowStep], line: Line) -> Iterator[SlowStep]:
    """Less those of trains that were queueing behind an earlier one."""
    for number, step in enumerate(steps):
        maybe_earlier = [
            other
            for other in steps[number + 1 :]
            if other.began < step.stuck_by and step.journey.follows(other.journey, other.before)
        ]
        if not any(_is_queueing(step, other, line) for other in (*steps[:number], *maybe_earlier)):
            yield step


def calm_moments(journeys: Sequence[RecordedJourney], steps: Sequence[SlowStep]) -> Iterator[int]:
    """On the hour, while the record lasts, if no train is stuck within half an hour of it."""
    times = [time for journey in journeys for time in journey.times.values()]
    first_hour = (min(times, default=0) // CALM_EVERY + 1) * CALM_EVERY
    for now in range(first_hour, max(times, default=0), CALM_EVERY):
        if not any(step.began - HORIZON <= now <= step.ended + HORIZON for step in steps):
            yield now


def _is_queueing(step: SlowStep, earlier: SlowStep, line: Line) -> bool:
    """Whether the other is stuck ahead, and so near that this train would lose time behind it."""
    trip = step.journey.trip
    other = earlier.journey.trip
    if trip.direction != other.direction or step.began >= earlier.ended:
        return False
    if earlier.journey.follows(step.journey, step.before):
        return False
    station = other.events[earlier.last].station
    for place in range(step.before, len(trip.events)):
        if trip.events[place].station == station:
            would_be_there = step.began + trip.times[place] - trip.times[step.before]
            return would_be_there < earlier.ended + LEAST_LOSS
    return line.is_ring  # There the other may be just beyond the end of this train's lap.
