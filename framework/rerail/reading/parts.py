"""The tables of a scenario that choose plugins: constraint sets, objectives, measures and steps."""

from collections.abc import Mapping
from typing import Any

from rerail.errors import did_you_mean
from rerail.reading.options import OptionReader, keys_of
from rerail.registry import Registry, blaming

TABLES = "constraints", "objectives", "measures", "steps"
STEPS = {
    # The key in `[steps]`: the method that it needs, and the built-in step.
    "timetable": ("find_timetable", "branching"),
    "gates": ("plan_gates", "descent"),
    "joint": ("plan_jointly", "narrowing"),
}


def read_parts(
    tables: Mapping[str, Mapping[str, Any]], registry: Registry, reader: OptionReader
) -> dict[str, Any]:
    """What is in force, with its options, by the name of the table. Problems go to the reader."""
    weighted = {
        name: {"weight": value} if type(value) in (int, float) else value
        for name, value in tables.get("objectives", {}).items()
    }
    return {
        "constraints": _in_force("constraints", tables.get("constraints", {}), registry, reader),
        "objectives": _in_force("objectives", weighted, registry, reader),
        "measures": _in_force("measures", tables.get("measures", {}), registry, reader),
        "steps": _steps(tables.get("steps", {}), registry, reader),
    }


def _in_force(
    kind: str, settings: Mapping[str, Any], registry: Registry, reader: OptionReader
) -> tuple[Any, ...]:
    """A class is in force if the scenario says so, or else unless it sets `default = False`.

    A measure is a permission, so it is off unless listed.
    """
    classes, parts = registry.classes[kind], []
    for name in (name for name in settings if name not in classes):
        reader.findings.add(reader.file, kind, registry.unknown(kind, name))
    for name, cls in classes.items():
        place = f"{kind}.{name}"
        usual = kind != "measures" and getattr(cls, "default", True)
        setting = settings.get(name, usual and not keys_of(cls, required=True))
        if setting is False and getattr(cls, "essential", False):
            reader.findings.add(
                reader.file, place, "no plan makes sense without it, so it stays on"
            )
        elif setting is not False:
            with blaming(cls):
                parts.append(reader.fill(cls, {} if setting is True else setting, place))
    return tuple(part for part in parts if part is not None)


def _steps(settings: Mapping[str, Any], registry: Registry, reader: OptionReader) -> dict[str, Any]:
    """A step is given by its name, or by a table with the name under `use` and its options."""
    classes, steps = registry.classes["steps"], {}
    for key in (key for key in settings if key not in STEPS):
        reader.findings.add(reader.file, "steps", f"unknown key {key!r}{did_you_mean(key, STEPS)}")
    for key, (method, built_in) in STEPS.items():
        given, place = settings.get(key, {}), f"steps.{key}"
        options = dict(given) if isinstance(given, Mapping) else {"use": given}
        name = str(options.pop("use", built_in))
        if name not in classes:
            reader.findings.add(reader.file, place, registry.unknown("steps", name))
        elif not hasattr(classes[name], method):
            reader.findings.add(reader.file, place, f"the step {name!r} has no method {method}")
        else:
            with blaming(classes[name]):
                steps[key] = reader.fill(classes[name], options, place)
    return steps
