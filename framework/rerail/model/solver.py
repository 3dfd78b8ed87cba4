"""What a solver plugin is asked, and what it answers."""

from collections.abc import Sequence
from enum import StrEnum

from attrs import frozen

EVERY_KIND = frozenset({"continuous", "integer"})
"""The kinds of variable that a solver is taken to have, unless it lists its `capabilities`."""


class Status(StrEnum):
    """How a solve ended, or the search for a plan."""

    OPTIMAL = "optimal"
    """There is a solution, and none is better by more than the gap that was asked for."""
    FEASIBLE = "stopped with a plan"
    """There is a solution, but it is not proved to be the best."""
    STOPPED = "stopped with no plan"
    """No solution was found, though there may be one."""
    INFEASIBLE = "infeasible"
    """It is proved that there is no solution."""


@frozen(kw_only=True)
class Request:
    """How a solver plugin is to solve a model."""

    time_limit: float | None = None
    """In seconds, or None for no limit."""
    gap: float = 0.001
    """The solver may stop once its solution is within this share of its bound."""
    threads: int | None = None
    """The most threads to use, or None to leave that to the solver."""
    seed: int = 0
    """The seed of the solver's random choices."""
    hint: Sequence[float] | None = None
    """A known solution to start from: a value for each variable."""


@frozen
class Solution:
    """What a solver plugin returns."""

    status: Status
    """How the solve ended."""
    values: Sequence[float] | None = None
    """A value for each of the model's variables, in their order, or None if there is none."""
    bound: float | None = None
    """No solution costs less than this. It is None if the solver gives no bound."""
