"""Writing the timetable of a `plan.json`."""

import json
from collections.abc import Iterator
from functools import cache

from rerail.data.clock import format_clock
from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Times

_dumps = json.JSONEncoder(ensure_ascii=False).encode


def timetable_format(scenario: Scenario) -> int:
    """The oldest format of `plan.json` that can hold this scenario's service."""
    services = scenario.service, scenario.history and scenario.history.service
    if any(service and (service.opposite or service.passed) for service in services):
        return 3
    return 2 if scenario.service else 1


def stop_rows(scenario: Scenario, times: Times) -> Iterator[str]:
    """As text, which for a day's stops is several times as quick as encoding objects."""
    quoted, trips = cache(_dumps), scenario.trips
    service = scenario.service or Service({}, {})
    runs = scenario.trains if scenario.service else ()
    vehicles = {event: run.block for run in runs for event in run.events[::2]}
    for train in *trips.values(), *(run for run in runs if run.id not in trips):
        made = [_quoted_clock(times.get(event)) for event in train.events]
        rows = zip(train.stops, train.events[::2], made[::2], made[1::2], strict=True)
        for stop, event, arrival, departure in rows:
            due = (stop.arrival, stop.departure) if train.id in trips else (None, None)
            more = "" if train.id in trips else f', "direction": {train.direction}'
            if vehicle := vehicles.get(event):
                more += f', "vehicle": {quoted(vehicle)}'
                more += ', "track": "opposite"' * (event in service.opposite)
                more += ', "stops": false' * (event in service.passed)
            yield (
                f'{{"train": {quoted(train.id)}, "station": {quoted(stop.station)}, '
                f'"arrival": {arrival}, "departure": {departure}, '
                f'"planned_arrival": {_quoted_clock(due[0])}, '
                f'"planned_departure": {_quoted_clock(due[1])}{more}}}'
            )


def _quoted_clock(time: int | None) -> str:
    return "null" if time is None else f'"{format_clock(time)}"'
