"""What a record's silence means.

A controller's note that one train left late says nothing of the rest, which are taken to run as
planned. In a signalling log, a train with no further row has not moved. A record that does not say
which kind it is, is judged by how much of the timetable it covers.
"""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from rerail.data.scenario import Scenario

FEWEST_TRAINS = 4
"""With fewer, a note on some late trains of a small line would pass for a list of them all."""


class Coverage(NamedTuple):
    """What a record shows of the time from `start` to `end`."""

    start: int
    end: int
    follows_trains: bool
    """A train that the record names has done nothing since it was last seen."""
    lists_all_trains: bool
    """A train that the record does not name has not run."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Coverage":
        """As the record says, or else by whether it has half of the stops and trains due."""
        record, observed = scenario.record, scenario.observed
        end = max([*observed.values(), record.end if record else 0])
        start = min(observed.values(), default=end)
        if record and record.start is not None:
            start = record.start
        if record and record.is_complete is not None:
            return cls(start, end, record.is_complete, record.is_complete)

        stops_seen = Counter(train for train, _ in {event[:2] for event in observed})
        named = [train for train in scenario.trains if train.id in stops_seen]
        stops_due = sum(start <= stop.departure <= end for train in named for stop in train.stops)
        added = [train for train in record.trains if train.is_added] if record else []
        added_stops = sum(len(train.sightings) for train in added)
        all_stops_seen = stops_seen.total() + added_stops
        are_seen_moving = all_stops_seen > len(named) + len(added)
        follows_trains = are_seen_moving and 2 * all_stops_seen >= stops_due + added_stops
        due = [
            trip
            for trip in scenario.trains
            if trip.stops[0].departure <= end and trip.stops[-1].arrival >= start
        ]
        lists_most = 2 * sum(trip.id in stops_seen for trip in due) >= len(due)
        lists_all_trains = follows_trains and lists_most and len(named) >= FEWEST_TRAINS
        return cls(start, end, follows_trains, lists_all_trains)


def unrecorded_kind(scenario: Scenario) -> str | None:
    """The kind of event that a table of times leaves out altogether, if there is one."""
    is_from_snapshots = scenario.record is not None and scenario.record.start is not None
    missing = {"arrival", "departure"} - {event.kind for event in scenario.observed}
    return missing.pop() if len(missing) == 1 and not is_from_snapshots else None


def places_the_trains(scenario: Scenario) -> bool:
    """Whether the record decides which trains run and in what order, and not only some times.

    Unless it lists all trains, an earlier plan that has changed the service knows more than it.
    """
    record = scenario.record
    if not (record or scenario.observed):
        return False
    coverage = Coverage.of(scenario)
    if coverage.lists_all_trains:
        return True
    if scenario.history and scenario.history.service:
        return False
    return coverage.follows_trains or changes_the_trips(scenario) or _shows_another_order(scenario)


def changes_the_trips(scenario: Scenario) -> bool:
    """Whether the record adds a train, or calls one cancelled."""
    record = scenario.record
    return bool(record and (record.cancelled or any(train.is_added for train in record.trains)))


def _shows_another_order(scenario: Scenario) -> bool:
    """Whether a train was seen to leave a platform before one that was planned to go first."""
    for (station, _), trains in scenario.platforms.items():
        departures = (train.departure(station) for train in trains)
        seen = [scenario.observed[event] for event in departures if event in scenario.observed]
        if any(first > second for first, second in pairwise(seen)):
            return True
    return False
