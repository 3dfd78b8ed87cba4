"""Failures as the report tells and draws them. Of a plugin's type nothing is taken for granted."""

from typing import Any

import attrs

from rerail import Scenario
from rerail_plugins.writers.wording import clock, duration, towards


@attrs.frozen
class Incident:
    """`stations` are in line order, and empty if the failure names none."""

    sentence: str
    start: int
    end: int
    stations: tuple[str, ...]


def incidents(scenario: Scenario) -> list[Incident]:
    failures = enumerate(scenario.failures)
    found = (_incident(scenario, failure, scenario.longest.get(at)) for at, failure in failures)
    return sorted(found, key=lambda incident: incident.start)


def _incident(scenario: Scenario, failure: Any, longest: int | None) -> Incident:
    start, end = scenario.span(failure)
    direction = getattr(failure, "direction", None)
    way = f", {towards(scenario.line, direction)}" if direction in (1, -1) else ""
    doubt = f", but it may last {duration(longest)}" if longest and longest > end - start else ""
    when = f"from {clock(start)} to {clock(end)} ({duration(end - start)}{doubt})"
    return Incident(f"{_what(failure)}{way}, {when}.", start, end, _stations(scenario, failure))


def _what(failure: Any) -> str:
    if any("__str__" in vars(cls) for cls in type(failure).__mro__[:-1]):
        return str(failure).rstrip(".")
    options = attrs.asdict(failure, recurse=False) if attrs.has(type(failure)) else {}
    listed = "; ".join(
        f"{key}: {', '.join(map(str, value)) if isinstance(value, tuple | list) else value}"
        for key, value in options.items()
        if value is not None and key not in ("start", "duration")
    )
    return f"A failure of the type {failure.name}" + (f" ({listed})" if listed else "")


def _stations(scenario: Scenario, failure: Any) -> tuple[str, ...]:
    zone = getattr(failure, "stations", None)
    named = [*(zone if isinstance(zone, tuple | list | set | frozenset) else [zone])]
    named.append(getattr(failure, "station", None))
    ids = [id for id in scenario.line.position if id in named]
    if scenario.line.is_ring:  # Its zone may run on past the last station in the order.
        ids.sort(key=named.index)
    return tuple(ids)
