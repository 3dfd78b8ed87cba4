"""Writing the timetable of a `plan.json`."""

import json
from collections.abc import Iterator
from functools import cache

from rerail.data.clock import format_clock
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Times

_dumps = json.JSONEncoder(ensure_ascii=False).encode


def timetable_format(scenario: Scenario) -> int:
    """The oldest format of `plan.json` that can hold this scenario's service."""
    services = [scenario.service, scenario.history.service if scenario.history else None]
    if any(service and (service.opposite or service.passed) for service in services):
        return 3
    return 2 if scenario.service else 1


def stop_rows(scenario: Scenario, times: Times) -> Iterator[str]:
    """A JSON object for each planned or added stop. A cancelled stop has null for its times.

    They are made as text, which for a day's stops is several times as quick as encoding objects.
    """
    quoted = cache(_dumps)
    service_keys = _service_keys(scenario)
    added = [run for run in scenario.trains if run.id not in scenario.trips]
    for train in *scenario.trips.values(), *added:
        is_added = train.id not in scenario.trips
        arrivals, departures = train.events[::2], train.events[1::2]
        for stop, arrival, departure in zip(train.stops, arrivals, departures, strict=True):
            if is_added:
                planned = (
                    '"planned_arrival": null, "planned_departure": null, '
                    f'"direction": {train.direction}'
                )
            else:
                planned = (
                    f'"planned_arrival": "{format_clock(stop.arrival)}", '
                    f'"planned_departure": "{format_clock(stop.departure)}"'
                )
            yield (
                f'{{"train": {quoted(train.id)}, "station": {quoted(stop.station)}, '
                f'"arrival": {_quoted_clock(times.get(arrival))}, '
                f'"departure": {_quoted_clock(times.get(departure))}, '
                f"{planned}{service_keys.get(arrival, '')}}}"
            )


def _service_keys(scenario: Scenario) -> dict[Event, str]:
    """By each arrival of a changed service, the end of its row, which says how the stop is run."""
    if not scenario.service:
        return {}
    keys: dict[Event, str] = {}
    for run in scenario.trains:
        keys |= dict.fromkeys(run.events[::2], f', "vehicle": {_dumps(run.block)}')
    for arrival in scenario.service.opposite:
        keys[arrival] += ', "track": "opposite"'
    for arrival in scenario.service.passed:
        keys[arrival] += ', "stops": false'
    return keys


def _quoted_clock(time: int | None) -> str:
    return "null" if time is None else f'"{format_clock(time)}"'
