"""The trips and stations of the planned day, as the simulation keeps them."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from attrs import astuple, has

from rerail.data.arrays import Indices
from rerail.data.scenario import Scenario
from rerail.simulation.records import NEVER, NONE, STATION, STRETCH, TRIP, Records, Rules, blank
from rerail.trains.fleet import Fleet
from rerail.trains.graph import EventGraph


def trips_of(graph: EventGraph, fleet: Fleet) -> Records:
    """None has begun, and none has a deadline."""
    scenario = graph.scenario
    number = {trip.id: at for at, trip in enumerate(scenario.trains)}
    # A fault must not be left behind with a trip's name, nor anyone without a last train.
    parts = *scenario.failures, *graph.restrictions, *scenario.reductions
    named = set(_names([*parts, *scenario.constraints.values(), scenario.fixed_trains]))
    kept = named | {event.train for event in fleet.last_departures}
    trips = blank(
        TRIP,
        len(number),
        first=np.flatnonzero(scenario.stops.is_first),
        last=np.flatnonzero(scenario.stops.is_last),
        is_kept=[id in kept for id in number],
        is_named=[id in named for id in number],
        comes_from_beyond=[trip.run_before > 0 for trip in scenario.trains],
        goes_beyond=[trip.run_after > 0 for trip in scenario.trains],
        deadline=NEVER,
        **dict.fromkeys(["before", "after", "planned_after", "driver", "owner"], NONE),
    )
    for id, after in fleet.successors.items():
        before, trip = scenario.train(id), trips[number[id]]
        trip["after"] = trip["planned_after"] = number[after.id]
        trip["turnaround"] = fleet.turnaround(before, after)
        trip["overlap"] = max(before.stops[-1].departure - after.stops[0].arrival, 0)
        trips["before"][number[after.id]] = number[id]
    return trips


def stations_of(graph: EventGraph, fleet: Fleet, rules: Rules) -> Records:
    """Their turnbacks are empty, and they have no orders."""
    stations = graph.scenario.line.stations
    keys = (rules.stops["station"] * NEVER + rules.stops["departure"])[rules.openings]
    bounds = np.searchsorted(keys, np.arange(len(stations) + 1) * NEVER)

    def room(planned: bool) -> list[int]:
        limits = (fleet.room(station.id, planned) for station in stations)
        return [NEVER if limit is None else min(limit, NEVER) for limit in limits]

    return blank(
        STATION,
        len(stations),
        turnaround=[station.min_turnaround for station in stations],
        lap_dwell=[station.min_dwell for station in stations],
        room=room(planned=False),
        planned_room=room(planned=True),
        is_yard=[fleet.is_yard(station.id) for station in stations],
        first_ahead=np.searchsorted(
            keys, np.arange(len(stations)) * NEVER + graph.scenario.now + 1
        ),
        first_opening=bounds[:-1],
        beyond_openings=bounds[1:],
        reform=NONE,
    )


def single_sections(scenario: Scenario) -> tuple[Records, Indices]:
    """The stretches that always have one track, and the one over which each stop is reached."""
    line = scenario.line
    single = [e for e in line.sections if line.is_single_track(*e) and line.direction(*e) > 0]
    gaps = [max(line.station(id).min_platform_gap for id in ends) for ends in single]
    stretches = blank(STRETCH, len(single), flight=NEVER, gap=gaps, row=NONE)
    stretch_of = np.full(len(scenario.stops.train) + 1, NONE)
    for number, ends in enumerate(single):
        stretch_of[reached_over(scenario, ends)] = number
    return stretches, stretch_of


def reached_over(scenario: Scenario, stations: Collection[str]) -> Indices:
    """The stops that are reached over some section between two of these stations."""
    inside, stops = set(stations), scenario.stops
    over = stops.on_runs(lambda *run: any(map(inside.issuperset, scenario.line.path(*run))))
    return np.asarray(stops.going_on[over] + 1)


def _names(option: Any) -> Iterator[str]:
    """All the text in a plugin's options, which may name a train under any key."""
    if isinstance(option, str):
        yield option
    elif isinstance(option, Mapping):
        yield from _names([*option.items()])
    elif isinstance(option, list | tuple):
        yield from (name for part in option for name in _names(part))
    elif has(type(option)):
        yield from _names(astuple(option, recurse=False))
    else:
        yield from _names(getattr(option, "__dict__", ()))
