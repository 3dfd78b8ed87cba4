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
    """Each is a plugin's object. Which methods it has says what it does."""

    constraints: tuple[Any, ...]
    objectives: tuple[Any, ...]
    failures: tuple[Any, ...] = ()

    @cached_property
    def passenger_rules(self) -> tuple[Any, ...]:
        """The constraints and failures that limit passengers."""
        return _having("constrain", (*self.constraints, *self.failures))

    @property
    def scoring(self) -> tuple[Any, ...]:
        """The objectives that score a whole timetable, and count for something."""
        return _having("score", self._weighted)

    def has(self, name: str) -> bool:
        """Whether the constraint of this name is in force."""
        return any(rule.name == name for rule in self.constraints)

    def delay_prices(self, events: Sequence[Event]) -> Floats:
        """(events + 1,): the cost of each second of delay. The last is midnight's, which is 0."""
        prices = np.zeros(len(events) + 1)
        for objective in _having("delay_cost", self.objectives):
            with blaming(objective):
                costs = np.array(list(map(objective.delay_cost, events)), dtype=float)
                prices[:-1] += weight(objective) * costs
            if not (prices >= 0).all():
                raise PluginError(f"plugin {objective.name!r}: a delay cost cannot be negative")
        return prices

    def passenger_cost(self, flow: Flow) -> Amount:
        """The weighted sum of the objectives on passengers."""
        objectives = _having("cost", self._weighted)
        return flow.total([_cost(objective, flow, weight(objective)) for objective in objectives])

    def least_passenger_cost(self, flow: Flow) -> float:
        """A cost that no plan can beat, if every objective can name one."""
        total = 0.0
        for objective in _having("cost", self._weighted):
            with blaming(objective):
                least = objective.least(flow) if hasattr(objective, "least") else -math.inf
            total += weight(objective) * least
        return total

    def tie_cost(self, flow: Flow) -> Amount:
        """What chooses among plans of equal cost."""
        objectives = _having("cost", self.objectives)
        tie_breakers = [each for each in objectives if getattr(each, "breaks_ties", False)]
        return flow.total([_cost(objective, flow, 1.0) for objective in tie_breakers])

    @property
    def _weighted(self) -> list[Any]:
        return [objective for objective in self.objectives if weight(objective)]


def weight(objective: Any) -> float:
    return float(getattr(objective, "weight", 1.0))


def _having(method: str, plugins: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(plugin for plugin in plugins if hasattr(plugin, method))


def _cost(objective: Any, flow: Flow, factor: float) -> Amount:
    with blaming(objective):
        return factor * objective.cost(flow)
