"""Filling an attrs class from a table of the scenario file, with every problem reported."""

import datetime
import math
import types
import typing
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, TypeVar

import attrs
import cattrs

from rerail.data.clock import LATEST, Clock, format_clock, parse_clock
from rerail.data.limits import LIMITS
from rerail.data.line import Line
from rerail.data.option_types import Direction, Seconds, StationId, TrainId, Zone
from rerail.errors import Findings, did_you_mean
from rerail.reading.spelling import as_known
from rerail.reading.tables.table import ColumnName

T = TypeVar("T")


@attrs.define
class OptionReader:
    """Reads the tables of one file. Station and train ids are checked where they are known."""

    file: Path
    findings: Findings
    stations: Mapping[str, int] | None = None
    trains: Collection[str] | None = None
    aliases: Mapping[str, str] = attrs.field(factory=dict)
    line: Line | None = None
    has_files: bool = True
    """Whether an option may name a file."""
    paths: dict[str, Path] = attrs.field(init=False, factory=dict)
    """By their places, the files that have been named so far."""
    _converter: cattrs.Converter = attrs.field(init=False, factory=cattrs.Converter)

    def __attrs_post_init__(self) -> None:
        hooks: dict[Any, Any] = {
            bool: _flag,
            int: _whole,
            float: _number,
            str: _text,
            Clock: _clock,
            datetime.date: _date,
            Path: self._path,
            StationId: self._station,
            TrainId: self._train,
            Zone: self._zone,
            Direction: self._direction,
        }
        for kind in hooks:
            self._converter.register_structure_hook(kind, lambda value, kind: hooks[kind](value))

    def fill(self, cls: type[T], table: object, place: str, others: Iterable[str] = ()) -> T | None:
        """An instance of `cls`, or None once the reasons are among the findings.

        `others` are keys that the table may have for someone else, and which a typo may be for.
        """
        before = len(self.findings.problems)
        values = self.values(cls, table, place, others)
        if len(self.findings.problems) > before:
            return None
        try:
            return cls(**values)
        except ValueError as error:
            self.findings.add(self.file, place, str(error.args[0]) if error.args else repr(error))
            return None

    def values(
        self, cls: type, table: object, place: str, others: Iterable[str] = ()
    ) -> dict[str, Any]:
        """The arguments for `cls` that could be read, so that checking can go on with them."""
        if not isinstance(table, Mapping):
            self.findings.add(self.file, place, f"expected a table, found {table!r}")
            return {}
        fields = fields_by_key(cls)
        values = {}
        for key, value in table.items():
            if key not in fields:
                self.findings.add(self.file, place, _unknown(key, [*fields, *others], "key"))
                continue
            before = len(self.findings.problems)
            read = self._field(fields[key], value, f"{place}.{key}".lstrip("."))
            if len(self.findings.problems) == before:
                values[fields[key].alias or key] = read
        for key, field in fields.items():
            if key not in table and field.default is attrs.NOTHING:
                self.findings.add(self.file, place, f"missing key {key!r}")
        return values

    def _field(self, field: "attrs.Attribute[Any]", value: object, place: str) -> Any:
        before = len(self.findings.problems)
        read = self.value(field.type or Any, value, place)
        if field.validator and len(self.findings.problems) == before:
            try:
                field.validator(None, field, read)
            except ValueError as error:
                self.findings.add(self.file, place, str(error.args[0]))
            except AttributeError:
                pass  # It looks at other fields, and runs again when the class is built.
        return read

    def value(self, kind: Any, value: object, place: str) -> Any:
        """`value` as the annotated type `kind`."""
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        try:
            if origin in (typing.Union, types.UnionType) and arguments[1:] == (type(None),):
                return self.value(arguments[0], value, place)
            if kind == ColumnName and isinstance(value, list | tuple):
                return tuple(map(_text, value))
            if kind == ColumnName or arguments == (str, int, type(None)):
                return value if isinstance(value, str) else _whole(value)
            if origin in (tuple, list):
                return origin(self._items(arguments, value, place, fixed=origin is tuple))
            if origin in (dict, Mapping):
                pairs = _table(value).items()
                return {key: self.value(arguments[1], v, f"{place}.{key}") for key, v in pairs}
            if kind is Path:
                self.paths[place] = self._path(value)
                return self.paths[place]
            if kind == Seconds:
                return _seconds(value)
            if origin is Literal:
                return _choice(value, arguments)
            if attrs.has(kind):
                return self.fill(kind, value, place)
            return self._converter.structure(value, kind)
        except (ValueError, TypeError, cattrs.BaseValidationError) as error:
            self.findings.add(self.file, place, str(error))
            return None

    def _items(self, kinds: tuple[Any, ...], value: object, place: str, fixed: bool) -> list[Any]:
        items = value if isinstance(value, list | tuple) else [value]
        if not fixed or kinds[-1] is ...:
            kinds = kinds[:1] * len(items)
        if len(items) != len(kinds):
            raise ValueError(f"expected a list of {len(kinds)} values, found {value!r}")
        numbered = enumerate(zip(kinds, items, strict=True), start=1)
        return [self.value(kind, item, f"{place}[{number}]") for number, (kind, item) in numbered]

    def with_full_paths(self, value: Any, place: str = "") -> Any:
        """Tables that have been read, with each file's name made to hold in any folder."""
        if isinstance(value, Mapping):
            places = {key: f"{place}.{key}".lstrip(".") for key in value}
            return {key: self.with_full_paths(value[key], places[key]) for key in value}
        if isinstance(value, list | tuple):
            numbered = enumerate(value, start=1)
            return [self.with_full_paths(item, f"{place}[{number}]") for number, item in numbered]
        # One file may stand for a list of them.
        path = self.paths.get(place) or self.paths.get(f"{place}[1]")
        return str(path.resolve()) if path else value

    def _path(self, value: object) -> Path:
        if not self.has_files:
            raise ValueError("a file can be named only in the scenario file")
        path = self.file.parent / _text(value)
        try:
            path.stat()
        except OSError as error:
            cause = "no such file" if isinstance(error, FileNotFoundError) else error.strerror
            raise ValueError(f"{cause}: {path}") from None
        return path

    def _station(self, value: object) -> str:
        return _known(_text(value), self.stations, "station")

    def _train(self, value: object) -> str:
        id = as_known(_text(value), self.aliases)
        return _known(self.aliases.get(id, id), self.trains, "train")

    def _direction(self, value: object) -> int:
        directions = {"up": 1, "down": -1}
        if self.stations is None:
            return directions.get(_text(value), 1)
        first, *_, last = self.stations
        ends = (
            {way: self.line.ends(way) for way in (1, -1)} if self.line else {1: [last], -1: [first]}
        )
        directions |= {id: way for way, ids in ends.items() for id in ids}
        return directions[_known(_text(value), directions, "direction")]

    def _zone(self, value: object) -> tuple[str, ...]:
        if not isinstance(value, list | tuple) or not value:
            raise ValueError(f"expected a list of neighbouring stations, found {value!r}")
        ids = [_text(item) for item in value]
        if self.stations is None:
            return tuple(ids)
        position = self.stations
        ids = [as_known(id, position) for id in ids]
        if unknown := [_unknown(id, position, "station") for id in ids if id not in position]:
            raise ValueError(" and ".join(unknown))
        ids.sort(key=position.__getitem__)
        if self.line and self.line.links and len(set(ids)) == len(ids):
            return _along_the_track(ids, self.line)
        for one, other in pairwise(ids):
            if one == other:
                raise ValueError(f"{one} is listed twice")
            if between := list(position)[position[one] + 1 : position[other]]:
                raise ValueError(f"the zone is not contiguous: it leaves out {', '.join(between)}")
        return tuple(ids)


def _along_the_track(ids: list[str], line: Line) -> tuple[str, ...]:
    import networkx as nx

    zone = line.track.subgraph(ids)
    if len(parts := sorted(map(min, nx.weakly_connected_components(zone)))) > 1:
        raise ValueError(f"the zone is not contiguous: it does not join {parts[0]} to {parts[1]}")
    if line.is_ring and len(ids) < len(line.stations):
        return tuple(nx.topological_sort(zone))
    return tuple(ids)


def keys_of(cls: type, required: bool = False) -> list[str]:
    """The keys that a scenario file may give for a class, or those that it must."""
    fields = fields_by_key(cls).items()
    return [key for key, field in fields if not required or field.default is attrs.NOTHING]


def fields_by_key(cls: type) -> "dict[str, attrs.Attribute[Any]]":
    """The fields of a class, by the keys that a scenario file gives them under."""
    if not attrs.has(cls):
        return {}
    fields = attrs.fields(attrs.resolve_types(cls))
    return {field.name.rstrip("_"): field for field in fields if field.init}


def _unknown(id: str, known: Collection[str], what: str) -> str:
    return f"unknown {what} {id!r}{did_you_mean(id, known)}"


def _known(id: str, known: Collection[str] | None, what: str) -> str:
    if known is None:
        return id
    id = as_known(id, known)
    if id not in known:
        raise ValueError(_unknown(id, known, what))
    return id


def _choice(value: object, choices: tuple[Any, ...]) -> object:
    if value not in choices:
        raise ValueError(_unknown(str(value), [str(choice) for choice in choices], "value"))
    return value


def _table(value: object) -> Mapping[str, object]:
    if not isinstance(value, Mapping):
        raise ValueError(f"expected a table, found {value!r}")
    return value


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"expected true or false, found {value!r}")
    return value


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"expected text in quotes, found {value!r}")
    return value


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"expected a number, found {value!r}")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"must be a finite number, found {value}")
    if value < 0:
        raise ValueError(f"must not be negative, found {value}")
    if value > LIMITS.number:
        raise ValueError(f"must be at most {LIMITS.number:,}, found {value}")
    return float(value)


def _whole(value: object) -> int:
    if not (number := _number(value)).is_integer():
        raise ValueError(f"expected a whole number, found {value}")
    return int(number)


def _seconds(value: object) -> int:
    if (seconds := _whole(value)) > 86_400:
        raise ValueError(f"must be at most a day (86400 seconds), found {value}")
    return seconds


def _clock(value: object) -> int:
    if (time := parse_clock(value)) > LATEST:
        raise ValueError(f"must be at most {format_clock(LATEST)}, found {value}")
    return time


def _date(value: object) -> datetime.date:
    if type(value) is datetime.date:
        return value
    try:
        return datetime.date.fromisoformat(_text(value))
    except ValueError:
        raise ValueError(f"expected a date such as 2026-01-07, found {value!r}") from None
