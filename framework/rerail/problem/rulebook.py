"""The constraint sets and objectives that are in force, with their options."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from attrs import frozen

from rerail.data.timetable import Event
from rerail.errors import PluginError
from rerail.passengers.flow import Amount, Flow
from rerail.reading.options import OptionReader, keys_of
from rerail.registry import Registry, blaming


@frozen
class Rulebook:
    constraints: tuple[Any, ...]
    objectives: tuple[Any, ...]
    failures: tuple[Any, ...] = ()

    @classmethod
    def read(
        cls,
        registry: Registry,
        reader: OptionReader,
        constraints: Mapping[str, Any],
        objectives: Mapping[str, Any],
    ) -> "Rulebook":
        """Apply the `[constraints]` and `[objectives]` tables. Problems go to the reader."""
        weighted = {
            name: {"weight": value} if type(value) in (int, float) else value
            for name, value in objectives.items()
        }
        return cls(
            _in_force("constraints", constraints, registry, reader),
            _in_force("objectives", weighted, registry, reader),
        )

    @cached_property
    def passenger_rules(self) -> tuple[Any, ...]:
        return tuple(
            rule for rule in (*self.constraints, *self.failures) if hasattr(rule, "constrain")
        )

    def has(self, name: str) -> bool:
        return any(rule.name == name for rule in self.constraints)

    def delay_prices(self, events: Mapping[Event, int]) -> dict[Event, float]:
        """What each second of an event's delay costs."""
        prices = dict.fromkeys(events, 0.0)
        for objective in (o for o in self.objectives if hasattr(o, "delay_cost")):
            with blaming(objective):
                weight = _weight(objective)
                for event in events:
                    prices[event] += weight * objective.delay_cost(event)
            if not all(price >= 0 for price in prices.values()):
                raise PluginError(f"plugin {objective.name!r}: a delay cost cannot be negative")
        return prices

    def passenger_cost(self, flow: Flow) -> Amount:
        return self._sum(flow, [(objective, _weight(objective)) for objective in self.objectives])

    def least_passenger_cost(self, flow: Flow) -> float:
        """A cost that no plan can beat, if every objective can name one."""
        total = 0.0
        for objective in (o for o in self.objectives if _weight(o) and hasattr(o, "cost")):
            with blaming(objective):
                least = objective.least(flow) if hasattr(objective, "least") else -math.inf
            total += _weight(objective) * least
        return total

    def tie_cost(self, flow: Flow) -> Amount:
        """What chooses among plans of equal cost."""
        return self._sum(
            flow, [(o, 1.0) for o in self.objectives if getattr(o, "breaks_ties", False)]
        )

    def _sum(self, flow: Flow, weighted: list[tuple[Any, float]]) -> Amount:
        terms = []
        for objective, weight in weighted:
            if weight and hasattr(objective, "cost"):
                with blaming(objective):
                    terms.append(weight * objective.cost(flow))
        return flow.total(terms)


def _weight(objective: Any) -> float:
    return float(getattr(objective, "weight", 1.0))


def _in_force(
    kind: str, settings: Mapping[str, Any], registry: Registry, reader: OptionReader
) -> tuple[Any, ...]:
    """A class is in force if the scenario says so, or else unless it sets `default = False`."""
    classes, parts = registry.classes[kind], []
    for name in (name for name in settings if name not in classes):
        reader.findings.add(reader.file, kind, registry.unknown(kind, name))
    for name, cls in classes.items():
        place = f"{kind}.{name}"
        setting = settings.get(
            name, getattr(cls, "default", True) and not keys_of(cls, required=True)
        )
        if setting is False and getattr(cls, "essential", False):
            reader.findings.add(
                reader.file, place, "no plan makes sense without it, so it stays on"
            )
        elif setting is not False:
            with blaming(cls):
                parts.append(reader.fill(cls, {} if setting is True else setting, place))
    return tuple(part for part in parts if part is not None)
