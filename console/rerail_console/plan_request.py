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
from rerail_console.errors import FormError, plainer

FailureTable = Mapping[str, Any]
"""A `[[failures]]` table of a scenario file."""
Span = tuple[int, int]
"""When a failure starts and ends."""

LENGTH_KEYS = "duration", "longest", "until"
DAY = 86_400
IN_MINUTES = "duration", "longest"
"""A request has these in seconds, and the form in minutes."""
JOINT_STRATEGIES = "monolithic", "cp-sat"
"""They use the joint model, which cannot plan crowd orders."""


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
    unfit: Mapping[str, str]
    """By the name of a strategy that cannot plan this scenario, the reason."""

    @classmethod
    def of(cls, scenario: Scenario) -> "RequestReader":
        def by_name(kind: str) -> dict[str, PluginInfo]:
            return {info.name: info for info in rerail.installed(kind, scenario.plugins)}

        unfit = {}
        has_crowd_orders = scenario.demand is not None and scenario.control.orders == "crowd"
        if has_crowd_orders and "joint" not in scenario.steps:
            unfit = dict.fromkeys(JOINT_STRATEGIES, "it cannot plan this line's crowd orders")
        return cls(by_name("failures"), by_name("measures"), by_name("strategies"), unfit)

    def starting_at(self, request: PlanRequest, now: int) -> PlanRequest:
        """A failure whose `start` is left out starts now."""
        tables = []
        for table in request.failures:
            lacks_start = self.has_option(table, "start") and "start" not in table
            tables.append({**table, "start": format_clock(now)} if lacks_start else table)
        return evolve(request, failures=tuple(tables))

    def in_service_time(
        self, request: PlanRequest, meant: Callable[[int], int], known: Sequence[FailureTable]
    ) -> PlanRequest:
        """With each time of day as it is `meant`, except in the failures that are `known`.

        A time that cannot be read is left for `check`.
        """
        tables = [dict(table) for table in request.failures]
        for table in (table for table in tables if table not in known):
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
        problems.update(self._bad_lengths(request))
        if request.strategy in self.unfit:
            problems["strategy"] = self.unfit[request.strategy]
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

    def _bad_lengths(self, request: PlanRequest) -> Iterator[tuple[str, str]]:
        """In the form's units. A length of 0 is valid in a file, but is never a real failure."""
        for index, table in enumerate(request.failures):
            lengths = {key: table[key] for key in IN_MINUTES if _is_number(table.get(key))}
            for key, seconds in lengths.items():
                field = f"failures.{index}.{key}"
                if seconds <= 0:
                    yield field, "must be more than 0 min"
                elif seconds > DAY:
                    yield field, f"must be at most a day, which is {_minutes(DAY)}"
                elif seconds < lengths.get("duration", 0) <= DAY:
                    yield field, f"must be at least the expected {_minutes(lengths['duration'])}"

    def _by_field(self, error: FailureError) -> Iterator[tuple[str, str]]:
        for index, key, cause in error.by_key:
            if missing := re.fullmatch(r"missing key '(\w+)'", cause):
                yield f"failures.{index}.{missing[1]}", "this is needed"
                continue
            if key in IN_MINUTES:
                cause = re.sub(
                    r"(?<=[<>=] )\d+(?=: )", lambda bound: _minutes(int(bound[0])), cause
                )
            yield f"failures.{index}.{key}" if key else f"failures.{index}", plainer(cause)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float)


def _minutes(seconds: float) -> str:
    return f"{round(seconds / 60, 1):,g} min"
