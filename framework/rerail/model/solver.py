"""What a solver plugin is asked, and what it answers."""

from collections.abc import Sequence
from enum import StrEnum

from attrs import frozen

EVERY_KIND = frozenset({"continuous", "integer"})


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "stopped with a plan"
    STOPPED = "stopped with no plan"
    INFEASIBLE = "infeasible"


@frozen(kw_only=True)
class Request:
    """How to solve. `gap` is relative; `hint` is a known solution, a value for each variable."""

    time_limit: float | None = None
    gap: float = 0.001
    threads: int | None = None
    seed: int = 0
    hint: Sequence[float] | None = None


@frozen
class Solution:
    """`values` are in the order of the model's variables. No solution costs less than `bound`."""

    status: Status
    values: Sequence[float] | None = None
    bound: float | None = None
