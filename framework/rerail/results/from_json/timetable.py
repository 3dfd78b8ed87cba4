"""Reading the timetable of a `plan.json`, and the service that it shows."""

from collections import defaultdict
from itertools import groupby
from operator import itemgetter

from attrs import evolve

from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Again, Event, Times, Train
from rerail.errors import InputError
from rerail.problem.instance import ProblemData
from rerail.results.from_json.node import Node

Vehicles = dict[Event, str | None]
"""For each stop listed, by its arrival. It is None where the stop is cancelled."""


def read_timetable(timetable: Node, data: ProblemData) -> tuple[Times, Service | None]:
    """There is a service where a stop is cancelled, or says how it is run."""
    times: dict[Event, int] = {}
    vehicles: Vehicles = {}
    opposite, passed = set[Event](), set[Event]()
    changed = any(map(_is_changed, timetable.items()))
    for stop in timetable.items():
        row = stop["train"].text(), stop["station"].text()
        kind = Again if data.scenario.line.is_ring and Event(*row, "arrival") in vehicles else Event
        if (arrival := kind(*row, "arrival")) in vehicles:
            raise stop.wrong(f"train {row[0]} is listed twice at {row[1]}")
        vehicles[arrival] = None
        if not _is_cancelled(stop):
            times[arrival] = stop["arrival"].clock()
            times[kind(*row, "departure")] = stop["departure"].clock()
            vehicles[arrival] = stop["vehicle"].text() if changed else None
            if changed and _is_opposite(stop):
                opposite.add(arrival)
            if changed and not stop.get("stops", True).flag():
                passed.add(arrival)
    if not changed:
        return times, None
    try:
        duties = _duties(times, vehicles, data)
    except InputError as error:
        raise timetable.wrong(str(error)) from None
    return times, Service(duties, times, opposite, passed)


def _is_changed(stop: Node) -> bool:
    if stop.get("vehicle").value is not None or _is_cancelled(stop):
        return True
    return _is_opposite(stop) or not stop.get("stops", True).flag()


def _is_opposite(stop: Node) -> bool:
    track = stop.get("track")
    if track.value not in (None, "opposite"):
        raise track.wrong('expected "opposite", or no such key for a train on its own track')
    return track.value is not None


def _is_cancelled(stop: Node) -> bool:
    given = stop.expect(dict, "an object")
    return all(key in given and given[key] is None for key in ("arrival", "departure"))


def _duties(times: Times, vehicles: Vehicles, data: ProblemData) -> dict[str, tuple[Train, ...]]:
    trips, duties = data.scenario.trips, defaultdict(list)
    rows = {event for trip in trips.values() for event in trip.events[::2]}
    for train, station, _ in sorted(rows - vehicles.keys())[:1]:
        raise InputError(f"the stop of train {train} at {station} is not listed")
    added = defaultdict(list)
    for row in (row for row in vehicles if row not in rows):
        if row.train in trips or not vehicles[row]:
            raise InputError(f"train {row.train} has no planned stop at {row.station}")
        added[row.train].append(row)
    for trip in (*trips.values(), *(_added(id, own, times, data) for id, own in added.items())):
        driven = zip(map(vehicles.get, trip.events[::2]), trip.stops, strict=True)
        for vehicle, pairs in groupby(driven, itemgetter(0)):
            if vehicle is not None:
                stops = tuple(stop for _, stop in pairs)
                is_whole = len(stops) == len(trip.stops)
                duties[vehicle].append(trip if is_whole else evolve(trip, stops=stops))
    return {
        vehicle: tuple(sorted(runs, key=lambda run: times[run.events[1]]))
        for vehicle, runs in duties.items()
    }


def as_stored(scenario: Scenario, times: Times, data: ProblemData) -> Service:
    """A scenario's changed service as `plan.json` gives it back: its times order the trains."""
    vehicles: Vehicles = {row: None for trip in scenario.trips.values() for row in trip.events[::2]}
    vehicles |= {row: run.block for run in scenario.trains for row in run.events[::2]}
    assert scenario.service is not None
    return evolve(scenario.service, duties=_duties(times, vehicles, data), expected=times)


def _added(id: str, arrivals: list[Event], times: Times, data: ProblemData) -> Train:
    """It has no planned times, so it is given the latest that it has not run ahead of."""
    stations = [event.station for event in sorted(arrivals, key=times.__getitem__)]
    train = data.fleet.added(id, stations, 0)
    usual = (time for stop in train.stops for time in (stop.arrival, stop.departure))
    if not times.keys() >= set(train.events):
        raise InputError(f"the added train {id} does not run along the line in one direction")
    start = min(times[event] - time for event, time in zip(train.events, usual, strict=True))
    return data.fleet.added(id, stations, start)
