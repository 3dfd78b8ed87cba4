"""A plan on the working timetable, told against the published one.

Passengers and journey planners know only the published trips. To them, a train that the record has
added is an added train, and a trip that did not run is cancelled.
"""

from attrs import evolve

from rerail.data.scenario import Scenario
from rerail.data.timetable import Times, Train
from rerail.data.working import as_given
from rerail.trains.fleet import Fleet


def as_published(scenario: Scenario, fleet: Fleet, times: Times) -> Scenario:
    """The same runs, as a service of the published timetable. It has no failure and no past."""
    working = scenario.working
    if not working:
        return scenario
    published = evolve(
        as_given(scenario),
        failures=(),
        longest={},
        history=None,
        given_now=scenario.now,
        learnt=None,
        record=None,
        observed={},
    )
    if not (scenario.service or working.has_other_trips):
        return published
    service = scenario.service or fleet.planned
    duties = {
        vehicle: tuple(_with_published_stops(run, published.trips.get(run.id)) for run in runs)
        for vehicle, runs in service.duties.items()
    }
    return published.running(evolve(service, duties=duties, expected=times))


def _with_published_stops(run: Train, trip: Train | None) -> Train:
    if trip is None:
        return run
    if len(run.stops) == len(trip.stops):
        return trip
    first = trip.events.index(run.events[0]) // 2
    return evolve(trip, stops=trip.stops[first : first + len(run.stops)])
