"""Telling whether anything that a result depends on has changed."""

import hashlib
import json
import sys
from collections.abc import Mapping, Set
from importlib.metadata import entry_points, version
from pathlib import Path
from typing import Any

import attrs

from rerail.registry import Registry

# Stored digests count these fields whatever their value. No field is ever added here.
ALWAYS_COUNTED = {"Scenario": ("control", "observed", "constraints", "objectives")}


def fingerprint(*values: object) -> str:
    """A digest that depends on the values alone: not on the process, nor on how they were typed."""
    return hashlib.sha256(json.dumps(_plain(values)).encode()).hexdigest()


def software(registry: Registry) -> dict[str, str]:
    """The releases that do the solving, and the source of plugins from other packages.

    A plugin under development changes without a new version number.
    """
    packages = {point.dist.name for point in entry_points(group="rerail") if point.dist}
    found = {package: version(package) for package in {"rerail", "ortools", *packages}}
    for (kind, name), origin in registry.origins.items():
        module = sys.modules.get(registry.classes[kind][name].__module__)
        file = getattr(module, "__file__", None)
        if file and not origin.startswith("rerail_plugins."):
            found[f"{kind}.{name}"] = fingerprint(Path(file))
    return found


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping | Set):
        items = value.items() if isinstance(value, Mapping) else value
        return sorted(map(_plain, items), key=repr)
    if isinstance(value, Path):
        return _plain(value.read_bytes()) if value.is_file() else value.name
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if attrs.has(type(value)):
        return _fields(value)
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return _plain(vars(value)) if hasattr(value, "__dict__") else repr(value)


def _fields(record: Any) -> dict[str, Any]:
    """Defaults are left out, so that a field added in a later release changes no digest."""
    fields = (field for field in attrs.fields(type(record)) if field.init)
    given = ((field, getattr(record, field.name)) for field in fields)
    return {
        field.name: _plain(value) for field, value in given if not _left_out(record, field, value)
    }


def _left_out(record: Any, field: "attrs.Attribute[Any]", value: Any) -> bool:
    """Stored digests count a plugin's lists, tables and records even where they are defaults."""
    default: Any = field.default
    if isinstance(value, str | int | float | tuple | None) and value == default:
        return True
    own = type(record).__module__.partition(".")[0] in ("rerail", "rerail_plugins")
    if not own or field.name in ALWAYS_COUNTED.get(type(record).__name__, ()):
        return False
    if hasattr(default, "factory") and not default.takes_self:
        default = default.factory()
    return type(value) is type(default) and bool(value == default)
