"""One run's solver, with its settings and the time that is left."""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from attrs import evolve, field, frozen

from rerail.errors import InputError, PluginError
from rerail.model.solver import Request, Status
from rerail.passengers.inflow import Floats
from rerail.registry import blaming

if TYPE_CHECKING:
    from rerail.model.program import Linear, Program

WHOLE_NUMBER_SECONDS = 4.0


class Answer(NamedTuple):
    status: Status
    x: Floats | None = None
    bound: float = -math.inf


INFEASIBLE = Answer(Status.INFEASIBLE, None, math.inf)


@frozen
class Session:
    """A search that is not `thorough` takes the first good plan, and proves nothing."""

    solver: Any = None
    request: Request = field(factory=Request)
    deadline: float = math.inf
    progress: Callable[[str], None] = lambda message: None
    thorough: bool = True

    @property
    def time_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def has_fractions(self) -> bool:
        return "continuous" in getattr(self.solver, "capabilities", ["continuous"])

    def out_of_time(self) -> bool:
        return self.time_left <= 0

    def within(self, seconds: float) -> "Session":
        return evolve(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def by_default_within(self, seconds: float) -> "Session":
        """This session, with a time limit if the user has set none."""
        return self.within(seconds) if self.deadline == math.inf else self

    def share(self, parts: float) -> "Session":
        """This session with one of `parts` equal parts of the time left."""
        return self.within(self.time_left / parts)

    def solve_relaxed(
        self, program: "Program", cost: "Linear", hint: Floats | None = None
    ) -> Answer:
        """Solve without insisting on whole numbers.

        A solver that has nothing else keeps them. It comes close quickly and would take long to
        prove the rest, so it gets a short time and twice the gap.
        """
        if self.has_fractions:
            return self.solve(program.relaxed(), cost, hint)
        seconds = WHOLE_NUMBER_SECONDS * max(len(program.lower) / 1000, 1)
        return self.within(seconds).solve(program, cost, gap=2 * self.request.gap)

    def solve(
        self,
        program: "Program",
        cost: "Linear",
        hint: Floats | None = None,
        gap: float | None = None,
    ) -> Answer:
        if self.solver is None:
            raise InputError(
                "this step needs a solver, but the strategy declares that it needs none"
            )
        if self.out_of_time():
            return Answer(Status.STOPPED)
        if (reduction := program.reduced()) is None:
            return INFEASIBLE
        small, free, x = reduction
        if not free.any():
            return Answer(Status.OPTIMAL, x, cost(x))
        weights = np.pad(cost.weights, (0, len(free) - len(cost.weights)))
        model = small.proto(evolve(cost, weights=weights[free], offset=cost(x)))
        request = evolve(
            self.request,
            time_limit=max(self.time_left, 0.001) if self.deadline < math.inf else None,
            gap=self.request.gap if gap is None else gap,
            hint=None if hint is None else np.clip(hint[free], small.lower, small.upper).tolist(),
        )
        with blaming(self.solver):
            solution = self.solver.solve(model, request)
            status, values, bound = Status(solution.status), solution.values, solution.bound
        if status is Status.INFEASIBLE:
            return INFEASIBLE
        if values is None:
            return Answer(status, None, -math.inf if bound is None else bound)
        if len(values) != free.sum():
            raise PluginError(
                f"plugin {self.solver.name!r} did not give one value for each variable"
            )
        x[free] = values
        if bound is None and status is Status.OPTIMAL and not small.whole.any():
            bound = cost(x)
        return Answer(status, x, -math.inf if bound is None else bound)
