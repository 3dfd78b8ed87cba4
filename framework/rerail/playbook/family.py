"""A `[[cases]]` table: every combination of the values that it lists."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import attrs
from attrs import frozen

from rerail.data.limits import LIMITS
from rerail.data.scenario import Scenario
from rerail.errors import InputError, did_you_mean
from rerail.playbook.case import Case
from rerail.playbook.ranges import alternatives
from rerail.reading.options import OptionReader, keys_of
from rerail.registry import Registry, blaming

OWN_KEYS = ("type", "demand_scale")


@frozen
class Family:
    """The cases of one failure type in one table. They are made on demand, and never kept."""

    place: str
    failure_type: Any
    values: Mapping[str, list[object]]
    demand_scales: list[float]

    @property
    def size(self) -> int:
        return len(self.demand_scales) * math.prod(map(len, self.values.values()))

    def cases(self, base: Scenario, reader: OptionReader) -> Iterator[Case | str]:
        """Each case, or the reason why a combination cannot happen on this timetable."""
        for values in product(*self.values.values()):
            given = dict(zip(self.values, values, strict=True))
            if (failure := self._failure(given, reader)) is None:
                continue
            try:
                with blaming(failure):
                    span = base.span(failure)
            except InputError as error:
                yield from [str(error)] * len(self.demand_scales)
            else:
                yield from (Case(failure, given, span, scale) for scale in self.demand_scales)

    def check_values(self, reader: OptionReader) -> None:
        """Read each value once, which is much quicker than reading each combination."""
        if not all(self.values.values()):
            self._check_apart(reader)
            return
        first = {key: values[0] for key, values in self.values.items()}
        self._failure(first, reader)
        for key, values in self.values.items():
            for value in values[1:]:
                self._failure(first | {key: value}, reader)

    def _check_apart(self, reader: OptionReader) -> None:
        """With a range that could not be read there is no whole failure, only its other values."""
        kinds = _kinds(self.failure_type)
        for key, values in self.values.items():
            for value in values:
                reader.value(kinds[key], value, f"{self.place}.{key}")
        for key in keys_of(self.failure_type, required=True):
            if key not in self.values:
                reader.findings.add(reader.file, self.place, f"missing key {key!r}")

    def _failure(self, given: Mapping[str, object], reader: OptionReader) -> Any:
        with blaming(self.failure_type):
            return reader.fill(self.failure_type, given, self.place)


def read_families(
    table: Mapping[str, Any], place: str, reader: OptionReader, registry: Registry
) -> list[Family]:
    """A family for each failure type that the table lists. Each takes the keys that it knows."""
    types = _types(table, place, reader, registry)
    known = [*OWN_KEYS, *(key for cls in types for key in keys_of(cls))]
    for key in (key for key in table if types and key not in known):
        reader.findings.add(reader.file, place, f"unknown key {key!r}{did_you_mean(key, known)}")
    scales = _demand_scales(table.get("demand_scale", 1), f"{place}.demand_scale", reader)
    return [Family(place, cls, _values(cls, table, place, reader), scales) for cls in types]


def _types(
    table: Mapping[str, Any], place: str, reader: OptionReader, registry: Registry
) -> list[Any]:
    classes = registry.classes["failures"]
    if table.get("type", []) == []:
        cause = f"missing key 'type'; choose from {', '.join(classes)}"
        reader.findings.add(reader.file, place, cause)
        return []
    names = reader.value(tuple[str, ...], table["type"], f"{place}.type")
    for name in (name for name in names if name is not None and name not in classes):
        reader.findings.add(reader.file, f"{place}.type", registry.unknown("failures", name))
    # Without all the types, a key of the unknown one would be blamed too.
    return [classes[name] for name in dict.fromkeys(names)] if classes.keys() >= {*names} else []


def _demand_scales(given: object, place: str, reader: OptionReader) -> list[float]:
    listed = alternatives(float, given, place, reader)
    scales = [reader.value(float, scale, place) for scale in listed]
    if (largest := max(filter(None, scales), default=0)) > LIMITS.factor:
        cause = f"must be at most {LIMITS.factor:,}, found {largest:,.0f}"
        reader.findings.add(reader.file, place, cause)
    return scales


def _values(
    cls: Any, table: Mapping[str, Any], place: str, reader: OptionReader
) -> dict[str, list[object]]:
    return {
        key: alternatives(kind, table[key], f"{place}.{key}", reader)
        for key, kind in _kinds(cls).items()
        if key in table
    }


def _kinds(cls: Any) -> dict[str, Any]:
    with blaming(cls):
        fields = attrs.fields(attrs.resolve_types(cls)) if attrs.has(cls) else ()
    return {field.name.rstrip("_"): field.type or Any for field in fields if field.init}
