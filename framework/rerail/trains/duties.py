"""Questions about the vehicles' duties in a service, whether it is the planned one or not."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from rerail.data.laps import Lap
from rerail.data.service import Service
from rerail.data.timetable import Event, Train


def successive_runs(service: Service) -> Iterator[tuple[Train, Train]]:
    """Each run that its vehicle follows with another, and that other."""
    for runs in service.duties.values():
        yield from pairwise(runs)


def turns(service: Service, laps: Iterable[Lap]) -> Iterator[tuple[Train, Train]]:
    """The `successive_runs` between which the vehicle stands at a station, off the running line."""
    running_on = lap_starts(laps)
    for before, after in successive_runs(service):
        is_same_station = before.stops[-1].station == after.stops[0].station
        if is_same_station and after.events[0] not in running_on:
            yield before, after


def lap_starts(laps: Iterable[Lap]) -> set[Event]:
    """The first arrival of each run that carries on from the lap before."""
    return {after.events[0] for _, after in laps}


def duty_starts(service: Service) -> set[Event]:
    """The first arrival of each vehicle's day."""
    return {runs[0].events[0] for runs in service.duties.values() if runs}


def first_runs(service: Service) -> Mapping[str, list[Train]]:
    """By station, the runs with which vehicles join the line there, in turn."""
    by_station = defaultdict(list)
    firsts = (runs[0] for runs in service.duties.values() if runs)
    for run in sorted(firsts, key=lambda run: service.expected[run.events[0]]):
        by_station[run.stops[0].station].append(run)
    return by_station


def last_runs(service: Service) -> Mapping[str, list[Train]]:
    """By station, the runs with which vehicles end their day there."""
    by_station = defaultdict(list)
    for runs in service.duties.values():
        if runs:
            by_station[runs[-1].stops[-1].station].append(runs[-1])
    return by_station


def previous_trains(service: Service) -> dict[Event, str | None]:
    """By each run's first arrival, the id of the train that its vehicle ran before, if any."""
    previous: dict[Event, str | None] = dict.fromkeys(duty_starts(service))
    for before, after in successive_runs(service):
        previous[after.events[0]] = before.id
    return previous
