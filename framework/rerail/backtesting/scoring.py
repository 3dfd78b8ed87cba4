"""Comparing a plan with what a train under way really did next."""

from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from rerail.backtesting.forecasting import id_at_freeze
from rerail.backtesting.journeys import RecordedJourney
from rerail.backtesting.outcome import HORIZON, ComparedTrain, ScoredDeparture, Stall
from rerail.data.learnt import Learnt
from rerail.data.scenario import Scenario
from rerail.data.timetable import Times

DRAWN_BEFORE = 600
"""The seconds of the record before an incident that its chart shows. More make the page larger."""


@frozen
class Comparison:
    """One freeze: what was known, the incident if there is one, and the plan's times."""

    known: Scenario
    stall: Stall | None
    planned: Times

    def is_under_way(self, journey: RecordedJourney) -> bool:
        """Whether the train has set out, and is seen again."""
        return min(journey.times.values()) <= self.known.now < max(journey.times.values())

    def departures(self, journey: RecordedJourney) -> Iterator[ScoredDeparture]:
        """Those of the next half hour, less the one that ends the incident, which was told."""
        now = self.known.now
        forecasts = self._forecasts(journey)
        delay_kept = self._carried_on(journey, journey.trip.times)
        unhindered = self._carried_on(journey, journey.usual_times(self.known.learnt or Learnt()))
        is_stalled = self._is_stalled(journey)
        is_behind = not is_stalled and self._catches_up(journey, unhindered)
        to_come = [place for place, time in journey.times.items() if now < time <= now + HORIZON]
        for place in to_come[1:] if is_stalled else to_come:
            event = journey.trip.events[place]
            if event.kind != "departure":
                continue
            recorded = journey.times[place]
            forecast = forecasts.get(place)
            worst_error = max(recorded - now, now + HORIZON - recorded)
            yield ScoredDeparture(
                event=event,
                recorded=recorded,
                forecast=forecast,
                error=worst_error if forecast is None else abs(forecast - recorded),
                delay_kept=delay_kept[place],
                unhindered=unhindered[place],
                is_stalled=is_stalled,
                is_behind=is_behind,
            )

    def drawn(self, journey: RecordedJourney) -> ComparedTrain:
        """The train's recorded and forecast times around the freeze."""
        now = self.known.now
        events = journey.trip.events
        last_seen = journey.last_seen(now) or 0
        recorded = {
            events[place]: time
            for place, time in journey.times.items()
            if time >= now - DRAWN_BEFORE or place >= last_seen
        }
        forecasts = self._forecasts(journey).items()
        forecast = {events[place]: time for place, time in forecasts if place >= last_seen}
        return ComparedTrain(direction=journey.trip.direction, recorded=recorded, forecast=forecast)

    def _forecasts(self, journey: RecordedJourney) -> dict[int, int]:
        """The plan's times by place, as far as it has them."""
        events = evolve(journey.trip, id=id_at_freeze(journey, self.known)).events
        times = self.planned
        return {place: times[event] for place, event in enumerate(events) if event in times}

    def _carried_on(self, journey: RecordedJourney, pace: Sequence[int]) -> list[int]:
        """By place, if the train keeps its delay against these times. None is before the freeze.

        The delay is that of its last departure, as many timetables give only departures, and at
        least what it has by now. The train of the incident keeps the delay that it has at the end.
        """
        now = self.known.now
        last_seen = journey.last_seen(now) or 0
        if self.stall and self._is_stalled(journey):
            delay = self.stall.end - pace[last_seen + 1]
        else:
            departures = (place for place in journey.times if place <= last_seen and place % 2)
            last_left = max(departures, default=last_seen)
            overdue = now - pace[last_seen + 1]
            delay = max(journey.times[last_left] - pace[last_left], overdue)
        return [max(time + delay, now) for time in pace]

    def _is_stalled(self, journey: RecordedJourney) -> bool:
        return self.stall is not None and self.stall.train == journey.trip.id

    def _catches_up(self, journey: RecordedJourney, unhindered: Sequence[int]) -> bool:
        """Whether it would reach the incident's station less than a headway after the end."""
        stall = self.stall
        if stall is None or stall.direction != journey.trip.direction:
            return False
        station = self.known.line.station(stall.stations[-1])
        last_seen = journey.last_seen(self.known.now) or 0
        return any(
            place > last_seen and unhindered[place] < stall.end + station.min_headway
            for place, event in enumerate(journey.trip.events)
            if event.station == station.id and event.kind == "arrival"
        )
