"""The constraint sets and objectives that are in force, with their options."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from rerail.data.arrays import Floats
from rerail.data.timetable import Event
from rerail.errors import PluginError
from rerail.passengers.flow import Amount, Flow
from rerail.registry import blaming


@frozen
class Rulebook:
    constraints: tuple[Any, ...]
    objectives: tuple[Any, ...]
    failures: tuple[Any, ...] = ()

    @cached_property
    def passenger_rules(self) -> tuple[Any, ...]:
        return tuple(
            rule for rule in (*self.constraints, *self.failures) if hasattr(rule, "constrain")
        )

    @property
    def scoring(self) -> tuple[Any, ...]:
        """The objectives that judge a whole timetable, and count for something."""
        return tuple(o for o in self.objectives if hasattr(o, "score") and weight(o))

    def has(self, name: str) -> bool:
        return any(rule.name == name for rule in self.constraints)

    def delay_prices(self, events: Sequence[Event]) -> Floats:
        """What each second of an event's delay costs, with nothing for midnight at the end."""
        prices = np.zeros(len(events) + 1)
        for objective in (o for o in self.objectives if hasattr(o, "delay_cost")):
            with blaming(objective):
                prices[:-1] += weight(objective) * np.array(
                    [*map(objective.delay_cost, events)], dtype=float
                )
            if not (prices >= 0).all():
                raise PluginError(f"plugin {objective.name!r}: a delay cost cannot be negative")
        return prices

    def passenger_cost(self, flow: Flow) -> Amount:
        return self._sum(flow, [(objective, weight(objective)) for objective in self.objectives])

    def least_passenger_cost(self, flow: Flow) -> float:
        """A cost that no plan can beat, if every objective can name one."""
        total = 0.0
        for objective in (o for o in self.objectives if weight(o) and hasattr(o, "cost")):
            with blaming(objective):
                least = objective.least(flow) if hasattr(objective, "least") else -math.inf
            total += weight(objective) * least
        return total

    def tie_cost(self, flow: Flow) -> Amount:
        """What chooses among plans of equal cost."""
        return self._sum(
            flow, [(o, 1.0) for o in self.objectives if getattr(o, "breaks_ties", False)]
        )

    def _sum(self, flow: Flow, weighted: list[tuple[Any, float]]) -> Amount:
        terms = []
        for objective, factor in weighted:
            if factor and hasattr(objective, "cost"):
                with blaming(objective):
                    terms.append(factor * objective.cost(flow))
        return flow.total(terms)


def weight(objective: Any) -> float:
    return float(getattr(objective, "weight", 1.0))
