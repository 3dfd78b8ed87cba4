"""What a scenario may choose from, described so that a program can make a form of it."""

import types
import typing
from pathlib import Path
from typing import Any, Literal

import attrs

from rerail.data.clock import Clock
from rerail.data.option_types import Direction, Seconds, StationId, TrainId, Zone
from rerail.reading.options import fields_by_key
from rerail.registry import Registry, blaming

OPTION_KINDS: dict[Any, str] = {
    Zone: "zone",
    StationId: "station",
    tuple[StationId, ...]: "stations",
    list[StationId]: "stations",
    TrainId: "train",
    Direction: "direction",
    Clock: "clock",
    Seconds: "seconds",
    bool: "flag",
    int: "whole",
    float: "number",
    str: "text",
    Path: "file",
}


@attrs.frozen
class OptionInfo:
    """One key of a plugin's table in a scenario file."""

    key: str
    """Its name in the file."""
    kind: str
    """What it takes: `zone`, `station`, `stations`, `train`, `direction`, `clock`, `seconds`,
    `flag`, `whole`, `number`, `text`, `file`, `choice`, or `other` for a list or a table."""
    is_required: bool = False
    """Whether it must be given."""
    default: Any = None
    """The value if it is left out, where that is a fixed one."""
    choices: tuple[Any, ...] = ()
    """The values of a `choice`."""


@attrs.frozen
class PluginInfo:
    """A failure type, a measure, a strategy or any other class that a plugin has registered."""

    name: str
    """The name by which a scenario chooses it."""
    summary: str
    """The first line of its docstring."""
    options: tuple[OptionInfo, ...]
    """The keys of its table. A failure with a `duration` also has `longest`."""
    cls: type
    """The class itself."""


def describe_plugins(registry: Registry, kind: str) -> list[PluginInfo]:
    """The classes of one kind, in the order in which they were registered."""
    described = []
    for name, cls in registry.classes[kind].items():
        with blaming(cls):
            options = {key: _option(key, field) for key, field in fields_by_key(cls).items()}
        if kind == "failures" and "duration" in options:
            options.setdefault("longest", OptionInfo("longest", "seconds"))
        summary = (cls.__doc__ or "").strip().partition("\n")[0]
        described.append(PluginInfo(name, summary, tuple(options.values()), cls))
    return described


def _option(key: str, field: "attrs.Attribute[Any]") -> OptionInfo:
    annotation = _without_none(field.type)
    is_required = field.default is attrs.NOTHING
    is_fixed = not is_required and not hasattr(field.default, "factory")
    default = field.default if is_fixed else None
    if typing.get_origin(annotation) is Literal:
        return OptionInfo(key, "choice", is_required, default, typing.get_args(annotation))
    return OptionInfo(key, OPTION_KINDS.get(annotation, "other"), is_required, default)


def _without_none(annotation: Any) -> Any:
    arguments = typing.get_args(annotation)
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    return arguments[0] if is_union and arguments[1:] == (type(None),) else annotation
