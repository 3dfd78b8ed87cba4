"""Reading the timetable of a `plan.json`, and the service that it shows."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from attrs import evolve

from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Again, Event, Times, Train
from rerail.errors import InputError
from rerail.problem.instance import ProblemData
from rerail.results.from_json.node import Node
from rerail.trains.fleet import Fleet

Vehicles = dict[Event, str | None]
"""The vehicle of each stop that is listed, by its arrival. A cancelled stop has None."""


def read_timetable(timetable: Node, problem_data: ProblemData) -> tuple[Times, Service | None]:
    """The times, and a changed service if any stop is cancelled or says how it is run."""
    times: dict[Event, int] = {}
    vehicles: Vehicles = {}
    opposite: set[Event] = set()
    passed: set[Event] = set()
    rows = timetable.items()
    is_changed_service = any(map(_is_changed, rows))
    for row in rows:
        arrival, departure = _events(row, vehicles, problem_data.scenario.line.is_ring)
        vehicles[arrival] = None
        if _is_cancelled(row):
            continue
        times[arrival] = row.clock_of("arrival")
        times[departure] = row.clock_of("departure")
        if is_changed_service:
            vehicles[arrival] = row.text_of("vehicle")
            if _is_opposite(row):
                opposite.add(arrival)
            if _is_passed(row):
                passed.add(arrival)
    if not is_changed_service:
        return times, None
    try:
        duties = _duties(times, vehicles, problem_data)
    except InputError as error:
        raise timetable.wrong(str(error)) from None
    return times, Service(duties, times, opposite, passed)


def as_stored(scenario: Scenario, times: Times, problem_data: ProblemData) -> Service:
    """A scenario's changed service, as `read_timetable` would give it back from `plan.json`."""
    assert scenario.service is not None
    vehicles: Vehicles = dict.fromkeys(_published_arrivals(scenario))
    for run in scenario.trains:
        vehicles |= dict.fromkeys(run.events[::2], run.block)
    return evolve(scenario.service, duties=_duties(times, vehicles, problem_data), expected=times)


def _events(row: Node, listed: Vehicles, is_ring: bool) -> tuple[Event, Event]:
    """A row's arrival and departure. On a ring, a train's second row at a station ends its lap."""
    train, station = row.text_of("train"), row.text_of("station")
    ends_a_lap = is_ring and Event(train, station, "arrival") in listed
    event_type = Again if ends_a_lap else Event
    arrival = event_type(train, station, "arrival")
    if arrival in listed:
        raise row.wrong(f"train {train} is listed twice at {station}")
    return arrival, event_type(train, station, "departure")


def _is_changed(row: Node) -> bool:
    return row.has("vehicle") or _is_cancelled(row) or _is_opposite(row) or _is_passed(row)


def _is_cancelled(row: Node) -> bool:
    """Whether both times are null. Times that are left out are a mistake instead."""
    given = row.expect(dict, "an object")
    return given.get("arrival", "") is None and given.get("departure", "") is None


def _is_opposite(row: Node) -> bool:
    if not row.has("track"):
        return False
    if row["track"].value != "opposite":
        raise row["track"].wrong('expected "opposite", or no such key for a train on its own track')
    return True


def _is_passed(row: Node) -> bool:
    return row.has("stops") and not row["stops"].flag()


def _planned_arrivals(scenario: Scenario) -> Iterator[Event]:
    for trip in scenario.trips.values():
        yield from trip.events[::2]


def _published_arrivals(scenario: Scenario) -> Iterator[Event]:
    return _planned_arrivals(scenario.working.given if scenario.working else scenario)


def _duties(
    times: Times, vehicles: Vehicles, problem_data: ProblemData
) -> dict[str, tuple[Train, ...]]:
    """Each vehicle's runs, in the order of their first departures."""
    trips = problem_data.scenario.trips.values()
    duties = defaultdict(list)
    for train in *trips, *_added_trains(times, vehicles, problem_data):
        for vehicle, run in _runs_of(train, vehicles):
            duties[vehicle].append(run)
    return {
        vehicle: tuple(sorted(runs, key=lambda run: times[run.events[1]]))
        for vehicle, runs in duties.items()
    }


def _runs_of(train: Train, vehicles: Vehicles) -> Iterator[tuple[str, Train]]:
    """Each unbroken stretch of a train that one vehicle runs, with that vehicle."""
    first = 0
    for vehicle, same_vehicle in groupby(map(vehicles.get, train.events[::2])):
        count = len(list(same_vehicle))
        if vehicle is not None:
            stops = train.stops[first : first + count]
            yield vehicle, train if count == len(train.stops) else evolve(train, stops=stops)
        first += count


def _added_trains(times: Times, vehicles: Vehicles, problem_data: ProblemData) -> list[Train]:
    """The trains of the stops that are listed beyond the planned ones, which must all be there."""
    scenario = problem_data.scenario
    planned = set(_planned_arrivals(scenario))
    # The file lists every published stop, even one that a record shows was not made.
    published = set(_published_arrivals(scenario))
    if unlisted := published - vehicles.keys():
        train, station, _ = min(unlisted)
        raise InputError(f"the stop of train {train} at {station} is not listed")
    arrivals_by_train = defaultdict(list)
    for arrival, vehicle in vehicles.items():
        if arrival in planned or (arrival in published and not vehicle):
            continue
        if arrival.train in scenario.trips or not vehicle:
            raise InputError(f"train {arrival.train} has no planned stop at {arrival.station}")
        arrivals_by_train[arrival.train].append(arrival)
    return [
        _added_train(id, arrivals, times, problem_data.fleet)
        for id, arrivals in arrivals_by_train.items()
    ]


def _added_train(id: str, arrivals: list[Event], times: Times, fleet: Fleet) -> Train:
    """The file has no planned times for the train. It gets the latest that it is never ahead of."""
    stations = [arrival.station for arrival in sorted(arrivals, key=lambda event: times[event])]
    from_midnight = fleet.added(id, stations, 0)
    if not all(event in times for event in from_midnight.events):
        raise InputError(f"the added train {id} does not run along the line in one direction")
    offsets = [time for stop in from_midnight.stops for time in (stop.arrival, stop.departure)]
    events = from_midnight.events
    start = min(times[event] - offset for event, offset in zip(events, offsets, strict=True))
    return fleet.added(id, stations, start)
