"""The trips, stations and single-track sections of the planned day, as records."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from attrs import astuple, has

from rerail.data.arrays import Indices
from rerail.data.scenario import Scenario
from rerail.simulation.records import (
    NEVER,
    NONE,
    STATION,
    STRETCH,
    TRIP,
    RecordArray,
    RuleTables,
    new_records,
)
from rerail.trains.fleet import Fleet
from rerail.trains.graph import EventGraph


def trip_numbers(scenario: Scenario) -> dict[str, int]:
    """Each trip's index among the records, by its id."""
    return {trip.id: trip_no for trip_no, trip in enumerate(scenario.trains)}


def trip_records(graph: EventGraph, fleet: Fleet) -> RecordArray:
    """(trips,) of `TRIP`. No trip has begun, and none has a deadline."""
    scenario = graph.scenario
    numbers = trip_numbers(scenario)
    named = _named_trains(graph)
    # A fault must not be left behind with a trip's name, nor anyone without a last train.
    protected = named | {event.train for event in fleet.last_departures}
    trips = new_records(
        TRIP,
        len(numbers),
        first_stop=np.flatnonzero(scenario.stops.is_first),
        last_stop=np.flatnonzero(scenario.stops.is_last),
        is_protected=[id in protected for id in numbers],
        is_named=[id in named for id in numbers],
        comes_from_beyond=[trip.run_before > 0 for trip in scenario.trains],
        goes_beyond=[trip.run_after > 0 for trip in scenario.trains],
        deadline=NEVER,
        previous_trip=NONE,
        next_trip=NONE,
        planned_next_trip=NONE,
        running_vehicle=NONE,
        waiting_vehicle=NONE,
    )
    for id, successor in fleet.successors.items():
        train = scenario.train(id)
        trip = trips[numbers[id]]
        trip["next_trip"] = numbers[successor.id]
        trip["planned_next_trip"] = numbers[successor.id]
        trip["turnaround"] = fleet.turnaround(train, successor)
        trip["overlap"] = max(train.stops[-1].departure - successor.stops[0].arrival, 0)
        trips["previous_trip"][numbers[successor.id]] = numbers[id]
    return trips


def station_records(scenario: Scenario, fleet: Fleet, rules: RuleTables) -> RecordArray:
    """(stations,) of `STATION`. The turnbacks are empty, and no station has an order."""
    stations = scenario.line.stations
    # `start_stops` is sorted by station and then by time, and so by this key.
    keys = (rules.stops["station"] * NEVER + rules.stops["departure"])[rules.start_stops]
    midnight_keys = np.arange(len(stations)) * NEVER

    def room(planned: bool) -> list[int]:
        limits = (fleet.room(station.id, planned) for station in stations)
        return [NEVER if limit is None else min(limit, NEVER) for limit in limits]

    return new_records(
        STATION,
        len(stations),
        turnaround=[station.min_turnaround for station in stations],
        lap_dwell=[station.min_dwell for station in stations],
        room=room(planned=False),
        planned_room=room(planned=True),
        is_yard=[fleet.is_yard(station.id) for station in stations],
        first_future_start=np.searchsorted(keys, midnight_keys + scenario.now + 1),
        first_open_start=np.searchsorted(keys, midnight_keys),
        beyond_starts=np.searchsorted(keys, midnight_keys + NEVER),
        reform_order=NONE,
    )


def permanent_stretches(scenario: Scenario) -> tuple[RecordArray, Indices]:
    """The `stretches` and `stretch_of` of a `LineState`, for sections that have only one track."""
    line = scenario.line
    sections = [
        ends for ends in line.sections if line.is_single_track(*ends) and line.direction(*ends) > 0
    ]
    gaps = [max(line.station(id).min_platform_gap for id in ends) for ends in sections]
    stretches = new_records(STRETCH, len(sections), flight=NEVER, gap=gaps, order=NONE)
    stretch_of = np.full(len(scenario.stops.train) + 1, NONE)
    for stretch_no, ends in enumerate(sections):
        stretch_of[stops_reached_over(scenario, ends)] = stretch_no
    return stretches, stretch_of


def stops_reached_over(scenario: Scenario, stations: Collection[str]) -> Indices:
    """The stops that are reached over some section between two of these stations."""
    inside = set(stations)

    def passes_through(origin: str, destination: str) -> bool:
        return any(inside.issuperset(ends) for ends in scenario.line.path(origin, destination))

    stops = scenario.stops
    return np.asarray(stops.going_on[stops.on_runs(passes_through)] + 1)


def _named_trains(graph: EventGraph) -> set[str]:
    """All the text in the options of failures and rules, which may name a train under any key."""
    scenario = graph.scenario
    options = [
        *scenario.failures,
        *graph.restrictions,
        *scenario.reductions,
        *scenario.constraints.values(),
        scenario.fixed_trains,
    ]
    return set(_strings_in(options))


def _strings_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        yield from _strings_in([*value.items()])
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _strings_in(item)
    elif has(type(value)):
        yield from _strings_in(astuple(value, recurse=False))
    else:
        yield from _strings_in(getattr(value, "__dict__", ()))
