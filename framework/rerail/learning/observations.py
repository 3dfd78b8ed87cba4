"""What a day's record shows of runs, dwells, gaps and turnarounds.

A minimum shows only when something is pressed against it. On a line with a train every ten minutes,
even the shortest gaps say nothing of the signalling, and most turnarounds are layovers. So a gap
counts only if the train was catching up with its leader, and a turnaround only if the vehicle came
too late to wait for its next trip.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from rerail.data.learnt import TABLES
from rerail.data.record import MatchedRecord, RecordedTrain, Sighting
from rerail.data.scenario import Scenario
from rerail.reading.learnt_file import timetabled_runs

Tally = Counter[int]
"""How often each number of seconds was seen. Unlike a list, it hardly grows with the days."""
Observations = dict[str, dict[Any, Tally]]
"""By the name of a table of `Learnt`, and by that table's key."""


class _SeenCall(NamedTuple):
    arrival: int | None
    departure: int | None
    unhindered_arrival: int | None
    """When the train would have come, at the usual pace from the station before."""


def no_observations() -> Observations:
    """Empty tables, whose tallies appear as they are asked for."""
    return {name: defaultdict(Counter) for name in TABLES}


def added_up(*parts: Observations) -> Observations:
    """The observations of several days together."""
    total = no_observations()
    for part in parts:
        for name, tallies in part.items():
            for key, tally in tallies.items():
                total[name][key].update(tally)
    return total


def quantile(tally: Tally, share: float) -> int:
    """The least value that this share of the observations do not exceed."""
    wanted = share * tally.total()
    passed = 0
    for seconds in sorted(tally):
        passed += tally[seconds]
        if passed >= wanted:
            return seconds
    raise ValueError("there are no observations")


def observations_of(record: MatchedRecord, scenario: Scenario) -> Observations:
    """Only measured times count."""
    seen = no_observations()
    runs = timetabled_runs(scenario)
    for train in record.trains:
        for before, after in _measured_runs(train, scenario, runs):
            if before.departure is not None and after.arrival is not None:
                seconds = max(after.arrival - before.departure, 1)
                seen["runs"][before.station, after.station][seconds] += 1
        for stop in train.sightings[1:-1]:
            if stop.is_measured and stop.arrival is not None and stop.departure is not None:
                seen["dwells"][stop.station, train.direction][stop.departure - stop.arrival] += 1
    for (id, direction), calls in _calls_by_platform(record, seen).items():
        own = scenario.line.station(id)
        close = max(own.min_headway, own.min_platform_gap)
        seen["gaps"][id, direction].update(_close_gaps(calls, close))
    for station, seconds in _hurried_turnarounds(record, scenario):
        seen["turnarounds"][station][seconds] += 1
    return seen


def _measured_runs(
    train: RecordedTrain, scenario: Scenario, runs: set[tuple[str, str]]
) -> Iterator[tuple[Sighting, Sighting]]:
    """Where a row is missing, the stops on either side of it do not make a run."""
    if train.is_added:
        own_runs = runs & scenario.line.sections.keys()
    else:
        own_runs = set(pairwise(stop.station for stop in scenario.trips[train.id].stops))
    for before, after in pairwise(train.sightings):
        if before.is_measured and after.is_measured and (before.station, after.station) in own_runs:
            yield before, after


def _calls_by_platform(
    record: MatchedRecord, seen: Observations
) -> dict[tuple[str, int], list[_SeenCall]]:
    """`seen` has the day's runs and dwells."""
    runs = {ends: quantile(tally, 0.5) for ends, tally in seen["runs"].items()}
    dwells = {platform: quantile(tally, 0.5) for platform, tally in seen["dwells"].items()}

    def unhindered_arrival(before: Sighting, stop: Sighting, direction: int) -> int | None:
        run = runs.get((before.station, stop.station))
        dwell = dwells.get((before.station, direction))
        if run is None or before.departure is None:
            return None
        if before.arrival is None or dwell is None:
            return before.departure + run
        return min(before.departure, before.arrival + dwell) + run

    calls = defaultdict(list)
    for train in record.trains:
        measured = [stop for stop in train.sightings if stop.is_measured]
        for place, stop in enumerate(measured):
            due = unhindered_arrival(measured[place - 1], stop, train.direction) if place else None
            call = _SeenCall(stop.arrival, stop.departure, due)
            calls[stop.station, train.direction].append(call)
    return calls


def _close_gaps(calls: list[_SeenCall], close: int) -> Iterator[int]:
    """The gap ahead of each train that, unhindered, would have come within `close` seconds."""
    in_turn = sorted(calls, key=lambda call: call.arrival or call.departure or 0)
    for leader, follower in pairwise(in_turn):
        left, came, due = leader.departure, follower.arrival, follower.unhindered_arrival
        if left is None or came is None or due is None:
            continue
        if came > left and min(due, came) - left <= close:
            yield came - left


def _hurried_turnarounds(record: MatchedRecord, scenario: Scenario) -> Iterator[tuple[str, int]]:
    """The station and the seconds, where a vehicle came too late to wait for its next trip."""
    for before, after in _successive_trips(record, scenario):
        end, start = before.sightings[-1], after.sightings[0]
        if after.is_added or before.direction == after.direction:
            continue
        if not (end.is_measured and start.is_measured):
            continue
        if end.arrival is None or start.departure is None:
            continue
        origin = scenario.trips[after.id].stops[0]
        if not end.station == start.station == origin.station or start.departure <= end.arrival:
            continue
        time_to_turn = min(origin.departure, start.departure) - end.arrival
        if time_to_turn <= scenario.line.station(origin.station).min_turnaround:
            yield origin.station, start.departure - end.arrival


def _successive_trips(
    record: MatchedRecord, scenario: Scenario
) -> Iterator[tuple[RecordedTrain, RecordedTrain]]:
    """By the record's vehicles, or else by the timetable's blocks."""
    by_vehicle = defaultdict(list)
    for train in record.trains:
        block = None if train.is_added else scenario.trips[train.id].block
        if vehicle := train.vehicle or block:
            by_vehicle[vehicle].append(train)
    for trips in by_vehicle.values():
        yield from pairwise(trips)
