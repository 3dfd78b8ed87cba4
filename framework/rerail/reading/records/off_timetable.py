"""Noticing a record whose times are mostly far from the timetable's.

Incidents make trains late, and only from some moment on. They do not make them early, or late by
the same whole hours from the first train. A clock in another time zone does, and so do wrong ids.
"""

from collections.abc import Iterator, Sequence
from statistics import median_low
from typing import NamedTuple

from rerail.data.record import MatchedRecord, RecordedTrain
from rerail.data.scenario import Scenario

FAR = 900
"""The seconds from its planned times beyond which a train is far off the timetable."""
FEWEST_TRAINS = 4
"""Fewer may be a note on the trains of one incident."""
_DAY = 24 * 3600
_ZONE_STEP = 1800  # Time zones differ by whole half hours.
_USUAL_DELAY = 600  # A shift fits the trains that it brings this near to their planned times.


class Misfit(NamedTuple):
    """What is wrong and how to mend it. It `is_certain` if no real day could look so."""

    message: str
    is_certain: bool


def misfit(record: MatchedRecord, scenario: Scenario) -> Misfit | None:
    """None if the record may well be a day of this timetable."""
    as_dated = list(_delays(record, scenario))
    delays = [(delay + _DAY // 2) % _DAY - _DAY // 2 for delay in as_dated]
    far = [delay for delay in delays if abs(delay) > FAR]
    if 2 * len(far) <= len(delays):
        return _a_day_off(as_dated) or _before_the_service(record, scenario)
    early = sum(delay < 0 for delay in far)
    are_enough = len(delays) >= FEWEST_TRAINS
    offset = _in_zone_steps(median_low(delays))
    fitting = sum(abs(delay - offset) <= _USUAL_DELAY for delay in delays)
    if 2 * fitting > len(delays):
        is_late_from_the_start = are_enough and min(delays[:FEWEST_TRAINS]) > FAR
        if offset > 0 and not is_late_from_the_start:
            return None
        way = "early" if offset < 0 else "late"
        fact = f"{fitting:,} of {len(delays):,} trains are about {abs(offset) // 60} minutes {way}"
        return Misfit(f"{fact}. {_clock_advice(offset, scenario)}", are_enough and offset < 0)
    if 4 * early < len(delays):
        return None
    message = (
        f"{len(far):,} of {len(delays):,} trains are over {FAR // 60} minutes off the timetable, "
        f"and {early:,} of them are early. The ids may be those of other trips, or of another "
        'timetable. For a table, `match_by = "time"` under [timetable.observed] passes over the ids'
    )
    return Misfit(message, are_enough)


def _delays(record: MatchedRecord, scenario: Scenario) -> Iterator[int]:
    """The median delay of each of the timetable's trains."""
    for train in record.trains:
        if train.is_added:
            continue
        stops = {stop.station: stop for stop in reversed(scenario.trips[train.id].stops)}
        delays = [
            seen - planned
            for one in train.sightings
            for seen, planned in (
                (one.arrival, stops[one.station].arrival),
                (one.departure, stops[one.station].departure),
            )
            if seen is not None
        ]
        if delays:
            yield median_low(delays)


def _a_day_off(delays: Sequence[int]) -> Misfit | None:
    """Trains that keep to the clock, but stand under the date before or after their own."""
    trains = sum(abs(abs(delay) - _DAY) <= FAR for delay in delays)
    if trains < FEWEST_TRAINS:
        return None
    cause = "Their dates may be those of another time zone; write each row's service day"
    return Misfit(f"{trains:,} trains are a whole day off the timetable. {cause}", False)


def _before_the_service(record: MatchedRecord, scenario: Scenario) -> Misfit | None:
    """Trains that are matched by time seem punctual on any clock, but for the first of the day."""
    if not record.matched_by_place:
        return None
    opening = min(trip.stops[0].departure for trip in scenario.trains)
    early = [time for time in _first_times(record.trains) if time < opening - FAR]
    if len(early) < FEWEST_TRAINS:
        return None
    advice = _clock_advice(_in_zone_steps(min(early) - opening), scenario)
    return Misfit(f"{len(early):,} trains run before the timetable's first. {advice}", False)


def _first_times(trains: Sequence[RecordedTrain]) -> Iterator[int]:
    for train in trains:
        first = train.sightings[0]
        yield first.departure or first.arrival or 0


def _in_zone_steps(seconds: int) -> int:
    return round(seconds / _ZONE_STEP) * _ZONE_STEP


def _clock_advice(offset: int, scenario: Scenario) -> str:
    if given := scenario.record_options.get("time_shift"):
        return f"The times were moved by {given} s, and would fit if moved by {given - offset} s"
    return (
        "The record may be kept in another time zone, such as UTC. For a table, "
        f"`time_shift = {-offset}` under [timetable.observed] puts it on the line's clock"
    )
