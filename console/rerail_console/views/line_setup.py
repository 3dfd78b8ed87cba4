"""What the desk's page needs once: the line, and what its form may offer."""

import datetime
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from rerail import Fleet, OptionInfo, PluginInfo, Scenario, format_clock
from rerail_console.plan_request import RequestReader
from rerail_console.views.schematic import spots
from rerail_plugins.writers.wording import capital, towards

USUAL_STRATEGY = "dispatch"
"""For a scenario that names none that fits. It gives a control room standing orders."""


def line_setup(scenario: Scenario, reader: RequestReader) -> dict[str, Any]:
    """The form opens on the failures, measures and strategy of the scenario file."""
    line = scenario.line
    strategies = [
        _plugin(info) | {"usesMeasures": getattr(info.cls, "uses_measures", False)}
        for info in reader.strategies.values()
        if info.name not in reader.unfit
    ]
    strategy = None if scenario.strategy in reader.unfit else scenario.strategy
    return {
        "name": scenario.name,
        "stations": _stations(scenario),
        "links": [
            [line.position[id] for id in link] for link in line.links or pairwise(line.position)
        ],
        "directions": {"up": capital(towards(line, 1)), "down": capital(towards(line, -1))},
        "failureTypes": [_plugin(info) for info in reader.failure_types.values()],
        "measures": [_plugin(info) for info in reader.measures.values()],
        "strategies": strategies,
        "suggested": {
            "failures": _as_json(scenario.source.get("failures", [])),
            "measures": [
                name for name, setting in scenario.measures.items() if setting is not False
            ],
            "strategy": strategy or USUAL_STRATEGY,
        },
    }


def _stations(scenario: Scenario) -> list[dict[str, Any]]:
    placed = spots(scenario.line)
    fleet = Fleet(scenario, constraints=())
    return [
        {
            "id": station.id,
            "name": station.name,
            "canTurn": fleet.turns_at(station.id),
            **placed[station.id]._asdict(),
        }
        for station in scenario.line.stations
    ]


def _plugin(info: PluginInfo) -> dict[str, Any]:
    options = [_option(option) for option in info.options]
    return {"name": info.name, "summary": info.summary, "options": options}


def _option(option: OptionInfo) -> dict[str, Any]:
    default = option.default
    if option.kind == "clock" and isinstance(default, int):
        default = format_clock(default)
    return {
        "key": option.key,
        "kind": option.kind,
        "isRequired": option.is_required,
        "default": default if isinstance(default, str | int | float) else None,
        "choices": option.choices,
    }


def _as_json(value: Any) -> Any:
    """TOML has times and dates of its own, which a form holds as text."""
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else value
