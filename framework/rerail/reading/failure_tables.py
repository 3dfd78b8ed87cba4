"""Reading failures that come from a form, and not from the scenario file."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from attrs import define, evolve, field

from rerail.data.scenario import Scenario
from rerail.errors import FailureError, FailureProblem, Findings
from rerail.reading.options import OptionReader
from rerail.reading.scenario_file import read_failures
from rerail.reading.validation import check_times
from rerail.registry import Registry


@define
class _PlacedFindings(Findings):
    """Keeps each problem's place apart from its cause."""

    places_and_causes: list[tuple[str, str]] = field(factory=list)

    def add(self, file: object, place: str, cause: str) -> None:
        super().add(file, place, cause)
        self.places_and_causes.append((place, cause))


def replace_failures(
    scenario: Scenario, tables: Iterable[Mapping[str, Any]], registry: Registry
) -> Scenario:
    """The scenario with these `[[failures]]` tables in place of its own failures."""
    line = scenario.line
    recorded = scenario.record.trains if scenario.record else ()
    trains = {*scenario.trips, *(train.id for train in recorded)}
    failures: list[Any] = []
    longest: dict[int, int] = {}
    problems: list[FailureProblem] = []
    for index, table in enumerate(tables):
        findings = _PlacedFindings()
        reader = OptionReader(
            Path(), findings, line.position, trains, scenario.aliases, line, has_files=False
        )
        read, read_longest = read_failures([table], reader, registry)
        if not findings.problems:
            check_times(evolve(scenario, failures=read, longest=read_longest), reader)
        for place, cause in findings.places_and_causes:
            problems.append(FailureProblem(index, _key_in(place), cause))
        failures += read
        if read_longest:
            longest[index] = read_longest[0]
    if problems:
        raise FailureError(*problems)
    return evolve(scenario, failures=tuple(failures), longest=longest)


def _key_in(place: str) -> str | None:
    """`stations` for the place `failures[1].stations[2]`."""
    found = re.match(r"failures\[1\]\.([^.\[]+)", place)
    return found[1] if found else None
