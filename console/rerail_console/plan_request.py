"""What a controller asks a plan for."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from attrs import evolve, frozen

import rerail
from rerail import (
    FailureError,
    OptionInfo,
    PluginInfo,
    Scenario,
    did_you_mean,
    format_clock,
    parse_clock,
)
from rerail_console.errors import FormError

FailureTable = Mapping[str, Any]
"""A `[[failures]]` table of a scenario file."""
Span = tuple[int, int]
"""When a failure starts and ends."""

LENGTH_KEYS = "duration", "longest", "until"
PLAINER = {
    r"Length of '\w+' must be >= (\d+): \d+": r"choose at least \1",
    r"'\w+' must be >= (\S+): \S+": r"must be at least \1",
    r"give either `duration` or `until`": "give either a length or the time until which it lasts",
    r"'\w+' must be > (\S+): \S+": r"must be more than \1",
}
"""Messages that were written for a file, as they should read beside a field."""


@frozen
class PlanRequest:
    """The failures, and how they may be met. `cleared` has the index of each that is over."""

    failures: tuple[FailureTable, ...]
    measures: tuple[str, ...]
    strategy: str
    cleared: tuple[int, ...] = ()

    def applied_to(self, scenario: Scenario) -> Scenario:
        """A measure keeps any options that the scenario file gives it."""
        measures = {name: scenario.measures.get(name) or True for name in self.measures}
        with_failures = rerail.with_failures(scenario, self.failures)
        return evolve(with_failures, measures=measures, strategy=self.strategy)

    def ending(self, index: int, span: Span, end: int, has_until: bool) -> "PlanRequest":
        """With one failure, which now has this `span`, ending at another time.

        If its type `has_until`, that is used: a `duration` may count from a start that moves.
        """
        table = dict(self.failures[index])
        if has_until:
            table = {key: value for key, value in table.items() if key not in LENGTH_KEYS}
            table["until"] = format_clock(end)
        elif "duration" in table:
            table["duration"] = max(table["duration"] + end - span[1], 1)
        else:
            raise FormError({f"failures.{index}": "it has no length, so change it in the form"})
        if "longest" in table and table["longest"] <= table["duration"]:
            del table["longest"]
        return self._with_table(index, table)

    def clearing(self, index: int) -> "PlanRequest":
        """With one failure known to be over, so that it can last no longer."""
        table = {key: value for key, value in self.failures[index].items() if key != "longest"}
        return evolve(self._with_table(index, table), cleared=(*self.cleared, index))

    def _with_table(self, index: int, table: FailureTable) -> "PlanRequest":
        return evolve(self, failures=(*self.failures[:index], table, *self.failures[index + 1 :]))


@frozen
class RequestReader:
    """Holds requests to what is installed, and to a scenario's stations and trains."""

    failure_types: Mapping[str, PluginInfo]
    measures: Mapping[str, PluginInfo]
    strategies: Mapping[str, PluginInfo]

    @classmethod
    def of(cls, scenario: Scenario) -> "RequestReader":
        def by_name(kind: str) -> dict[str, PluginInfo]:
            return {info.name: info for info in rerail.installed(kind, scenario.plugins)}

        return cls(by_name("failures"), by_name("measures"), by_name("strategies"))

    def starting_at(self, request: PlanRequest, now: int) -> PlanRequest:
        """A failure whose `start` is left out starts now."""
        tables = []
        for table in request.failures:
            lacks_start = self.has_option(table, "start") and "start" not in table
            tables.append({**table, "start": format_clock(now)} if lacks_start else table)
        return evolve(request, failures=tuple(tables))

    def in_service_time(self, request: PlanRequest, meant: Callable[[int], int]) -> PlanRequest:
        """With each time of day as it is `meant`. One that cannot be read is left for `check`."""
        tables = [dict(table) for table in request.failures]
        for table in tables:
            for key in (option.key for option in self._options(table) if option.kind == "clock"):
                with suppress(ValueError):
                    typed = parse_clock(table.get(key))
                    if meant(typed) != typed:
                        table[key] = format_clock(meant(typed))
        return evolve(request, failures=tuple(tables))

    def check(self, request: PlanRequest, scenario: Scenario) -> None:
        """Raise `FormError` if the request does not fit the scenario."""
        problems = dict(self._unknown_names(request))
        try:
            rerail.with_failures(scenario, request.failures)
        except FailureError as error:
            problems.update(self._by_field(error))
        if problems:
            raise FormError(problems)

    def has_option(self, table: FailureTable, key: str) -> bool:
        """Whether the type of this failure has such a key."""
        return any(option.key == key for option in self._options(table))

    def _options(self, table: FailureTable) -> Sequence[OptionInfo]:
        info = self.failure_types.get(str(table.get("type")))
        return info.options if info else ()

    def _unknown_names(self, request: PlanRequest) -> Iterator[tuple[str, str]]:
        chosen = [("measures", name, self.measures) for name in request.measures]
        for field, name, known in [*chosen, ("strategy", request.strategy, self.strategies)]:
            if name not in known:
                yield field, f"{name!r} is not installed{did_you_mean(name, known)}"

    def _by_field(self, error: FailureError) -> Iterator[tuple[str, str]]:
        for index, key, cause in error.by_key:
            if missing := re.fullmatch(r"missing key '(\w+)'", cause):
                yield f"failures.{index}.{missing[1]}", "this is needed"
            else:
                yield f"failures.{index}.{key}" if key else f"failures.{index}", _plainer(cause)


def _plainer(cause: str) -> str:
    for pattern, words in PLAINER.items():
        cause = re.sub(pattern, words, cause)
    return cause
