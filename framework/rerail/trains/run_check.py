"""The first check of a changed service: that each run is a run at all."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Literal

from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event, Train
from rerail.data.violation import Violation

RunEnd = Literal["start", "end"]


def malformed_runs(scenario: Scenario) -> Iterator[Violation]:
    """A run makes two or more stops along the line, stops at its ends, and shares no stop."""
    service = scenario.service
    if not service:
        return
    for run in chain(*service.duties.values()):
        for rule, end, what in _faults(scenario, service, run):
            yield vehicle_violation(service, rule, run, end, what)
    for arrival, count in Counter(scenario.events.listed[::2]).items():
        if count > 1:
            detail = f"{count} vehicles run this stop"
            yield Violation("vehicle", detail, train=arrival.train, station=arrival.station)


def vehicle_violation(service: Service, rule: str, run: Train, end: RunEnd, what: str) -> Violation:
    """A violation at one end of a run. `what` completes a sentence that starts "vehicle V1"."""
    arrival = _arrival_at(run, end)
    detail = f"vehicle {run.block} {what}"
    time = service.expected[arrival]
    return Violation(rule, detail, train=run.id, station=arrival.station, time=time)


def _faults(scenario: Scenario, service: Service, run: Train) -> Iterator[tuple[str, RunEnd, str]]:
    if len(run.stops) < 2:
        yield "vehicle", "start", "appears here and vanishes again"
    elif not _follows_its_route(scenario, run):
        yield "vehicle", "start", "does not follow its trip from stop to stop"
    for end in "start", "end":
        if _arrival_at(run, end) in service.passed:
            yield "run-through", end, "does not stop at an end of its run"


def _follows_its_route(scenario: Scenario, run: Train) -> bool:
    """Whether a run is an unbroken stretch of its trip, or an added train along the track."""
    trip = scenario.trips.get(run.id)
    if trip is None:
        return scenario.line.runs_along(run)
    if run.stops[0] not in trip.stops:
        return False
    first = trip.stops.index(run.stops[0])
    return run.stops == trip.stops[first : first + len(run.stops)]


def _arrival_at(run: Train, end: RunEnd) -> Event:
    return run.events[0] if end == "start" else run.events[-2]
