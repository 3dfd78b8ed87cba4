"""The values that a key of a playbook takes: one, a list, or a range."""

import types
import typing
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import attrs
from attrs import field, frozen, validators

from rerail.data.clock import Clock, format_clock
from rerail.data.option_types import Seconds, StationId, TrainId, Zone
from rerail.reading.options import OptionReader

MOST_CASES = 100_000
ALL = "all"


@frozen
class _Times:
    from_: Clock
    to: Clock
    step: Seconds = field(validator=validators.gt(0))

    def values(self, reader: OptionReader) -> Sequence[object]:
        return [format_clock(int(time)) for time in _steps(self.from_, self.to, self.step)]


@frozen
class _Numbers:
    from_: float
    to: float
    step: float = field(validator=validators.gt(0))

    def values(self, reader: OptionReader) -> Sequence[object]:
        numbers = _steps(self.from_, self.to, self.step)
        return [int(number) if number.is_integer() else number for number in numbers]


@frozen
class _Stations:
    from_: StationId | None = None
    to: StationId | None = None
    step: int = field(default=1, validator=validators.gt(0))

    def values(self, reader: OptionReader) -> Sequence[object]:
        return _between(list(reader.stations or ()), self.from_, self.to)[:: self.step]


@frozen
class _Trains:
    from_: TrainId | None = None
    to: TrainId | None = None
    step: int = field(default=1, validator=validators.gt(0))

    def values(self, reader: OptionReader) -> Sequence[object]:
        return _between(list(reader.trains or ()), self.from_, self.to)[:: self.step]


@frozen
class _Runs:
    runs_of: tuple[int, ...] = field(validator=validators.min_len(1))
    from_: StationId | None = None
    to: StationId | None = None
    step: int = field(default=1, validator=validators.gt(0))

    def values(self, reader: OptionReader) -> Sequence[object]:
        if reader.stations is None:
            return []
        line, ids = reader.line, _between(list(reader.stations), self.from_, self.to)
        routes, is_round = [ids], bool(line and line.is_ring and len(ids) == len(line.stations))
        if line and line.links and not line.is_ring:
            routes = [[id for id in route if id in ids] for route in line.routes]
        most = max(map(len, routes))
        if wrong := [size for size in self.runs_of if not 1 <= size <= most]:
            raise ValueError(f"runs_of must be from 1 to {most} stations, found {wrong[0]}")
        zones = (
            tuple((route + route)[first : first + size])
            for size in dict.fromkeys(self.runs_of)
            for route in routes
            for first in range(0, len(route) - (size - 1) * (not is_round), self.step)
        )
        return list(map(list, dict.fromkeys(zones)))


_RANGES: Mapping[Any, Any] = {
    Clock: _Times,
    Seconds: _Numbers,
    int: _Numbers,
    float: _Numbers,
    StationId: _Stations,
    TrainId: _Trains,
    Zone: _Runs,
}


def alternatives(kind: Any, given: object, place: str, reader: OptionReader) -> list[object]:
    """The values of a key whose type is `kind`, each as a scenario file would give it."""
    kind = required(kind)
    if given == []:
        reader.findings.add(reader.file, place, "list at least one value")
    items = given if isinstance(given, list) and not _is_one_value(kind, given) else [given]
    values: list[object] = []
    for item in items:
        try:
            values += _spelled_out(kind, item, place, reader)
            _check_count(len(values))
        except ValueError as error:
            reader.findings.add(reader.file, place, str(error))
            return []
    return values


def required(kind: Any) -> Any:
    """`kind` without its `| None`."""
    arguments = typing.get_args(kind)
    union = typing.get_origin(kind) in (typing.Union, types.UnionType)
    return arguments[0] if union and arguments[1:] == (type(None),) else kind


def _is_one_value(kind: Any, items: list[object]) -> bool:
    """Where a value is itself a list, only a list of lists offers a choice."""
    if kind is Zone:
        return not any(isinstance(item, list | dict) for item in items)
    if typing.get_origin(kind) not in (tuple, list):
        return False
    inner = typing.get_args(kind)[0]
    return all(
        not isinstance(item, list)
        or ((inner is Zone or typing.get_origin(inner)) and _is_one_value(inner, item))
        for item in items
    )


def _spelled_out(kind: Any, item: object, place: str, reader: OptionReader) -> Sequence[object]:
    if item == ALL and kind in (StationId, TrainId):
        ids = reader.stations if kind is StationId else reader.trains
        item = item if ALL in (ids or ()) else {}
    if not isinstance(item, dict) or attrs.has(kind) or kind not in _RANGES:
        return [item]
    spread = reader.fill(_RANGES[kind], item, place)
    return list(spread.values(reader)) if spread else []


def _steps(first: float, last: float, step: float) -> list[float]:
    """In decimals, so that 0.8 to 1.2 in steps of 0.1 ends on 1.2 exactly."""
    if last < first:
        raise ValueError("`to` comes before `from`")
    start, end, stride = (Decimal(str(number)) for number in (first, last, step))
    _check_count(count := int((end - start) / stride) + 1)
    return [float(start + stride * at) for at in range(count)]


def _between(ids: list[str], one: str | None, other: str | None) -> list[str]:
    if not ids:
        return []
    first, last = sorted((ids.index(one or ids[0]), ids.index(other or ids[-1])))
    return ids[first : last + 1]


def _check_count(count: int) -> None:
    if count > MOST_CASES:
        raise ValueError(f"it has more values than the limit of {MOST_CASES:,} cases")
