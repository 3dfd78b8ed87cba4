"""Failures as the report tells and draws them.

A failure may come from a plugin, so it need not have any attribute other than its `name`.
"""

from typing import Any

import attrs

from rerail import Line, Scenario
from rerail_plugins.writers.wording import clock, duration, towards


@attrs.frozen
class Incident:
    """A failure in a `sentence`. `stations` are in line order, and empty if it names none."""

    sentence: str
    start: int
    end: int
    stations: tuple[str, ...]


def incidents(scenario: Scenario) -> list[Incident]:
    """One for each failure, in the order in which they start."""
    unsorted = [incident_of(scenario, index) for index in range(len(scenario.failures))]
    return sorted(unsorted, key=lambda incident: incident.start)


def incident_of(scenario: Scenario, index: int, by_name: bool = False) -> Incident:
    """The failure at this index. `by_name` puts the stations' names in place of their ids."""
    failure = scenario.failures[index]
    longest = scenario.longest.get(index)
    start, end = scenario.span(failure)
    direction = getattr(failure, "direction", None)
    way = f", {towards(scenario.line, direction)}" if direction in (1, -1) else ""
    doubt = f", but it may last {duration(longest)}" if longest and longest > end - start else ""
    when = f"from {clock(start)} to {clock(end)} ({duration(end - start)}{doubt})"
    description = _description(_with_names(scenario.line, failure) if by_name else failure)
    return Incident(f"{description}{way}, {when}.", start, end, _stations(scenario, failure))


def _with_names(line: Line, failure: Any) -> Any:
    """A copy that is good only for its words. A plugin's own checks may refuse to make it."""
    names = {station.id: station.name for station in line.stations}
    try:
        if hasattr(failure, "stations"):
            return attrs.evolve(failure, stations=tuple(names[id] for id in failure.stations))
        return attrs.evolve(failure, station=names[failure.station])
    except (AttributeError, LookupError, TypeError, ValueError):
        return failure


def _description(failure: Any) -> str:
    """The failure's `__str__` if it has one, and otherwise its type and options."""
    if any("__str__" in vars(cls) for cls in type(failure).__mro__ if cls is not object):
        return str(failure).rstrip(".")
    options = attrs.asdict(failure, recurse=False) if attrs.has(type(failure)) else {}
    details = []
    for key, value in options.items():
        if value is not None and key not in ("start", "duration"):
            text = ", ".join(map(str, value)) if isinstance(value, tuple | list) else value
            details.append(f"{key}: {text}")
    description = f"A failure of the type {failure.name}"
    return f"{description} ({'; '.join(details)})" if details else description


def _stations(scenario: Scenario, failure: Any) -> tuple[str, ...]:
    zone = getattr(failure, "stations", None)
    named = list(zone) if isinstance(zone, tuple | list | set | frozenset) else [zone]
    named.append(getattr(failure, "station", None))
    stations = [station for station in scenario.line.position if station in named]
    if scenario.line.is_ring:  # The zone may run on past the last station in the line's order.
        stations.sort(key=named.index)
    return tuple(stations)
