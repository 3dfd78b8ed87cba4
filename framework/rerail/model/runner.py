"""One run's solver, with its settings and the time that is left."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, field, frozen

from rerail.compiling.stopwatch import seconds_compiling
from rerail.data.arrays import Floats
from rerail.errors import InputError, PluginError
from rerail.model.presolve import proto, reduce
from rerail.model.program import Program
from rerail.model.solver import EVERY_KIND, Request, Solution, Status
from rerail.registry import blaming


class Answer(NamedTuple):
    """The best `x` found, if any. None costs less than `bound`: infinite if there is none."""

    x: Floats | None = None
    bound: float = -math.inf


@frozen
class Runner:
    """Solves programs until its `deadline`. `progress` takes a line of text for the user."""

    solver: Any = None
    request: Request = field(factory=Request)
    deadline: float = math.inf
    progress: Callable[[str], None] = lambda message: None
    failures: list[str] = field(factory=list)
    _compiled_before: float = field(factory=seconds_compiling, repr=False, kw_only=True)

    @property
    def gap(self) -> float:
        return self.request.gap

    @property
    def time_left(self) -> float:
        """Compiling takes none of it."""
        compiled_since = seconds_compiling() - self._compiled_before
        return self.deadline + compiled_since - time.monotonic()

    def out_of_time(self) -> bool:
        return self.time_left <= 0

    def has(self, kind: str) -> bool:
        """Whether the solver has "continuous" variables, or "integer" ones."""
        return kind in getattr(self.solver, "capabilities", EVERY_KIND)

    def within(self, seconds: float) -> "Runner":
        """This runner with at most so many seconds left."""
        deadline = time.monotonic() + min(self.time_left, seconds)
        return evolve(self, deadline=deadline, compiled_before=seconds_compiling())

    def share(self, parts: float) -> "Runner":
        """This runner with one of `parts` equal parts of the time left."""
        return self.within(self.time_left / parts)

    def solve(
        self, program: Program, cost: Floats, hint: Floats | None = None, gap: float | None = None
    ) -> Answer:
        """Minimise `cost`. A solver that fails gives no answer, and the plan has a note of it."""
        if self.solver is None:
            raise InputError(
                "this step needs a solver, but the strategy declares that it needs none"
            )
        if self.out_of_time():
            return Answer()
        cost = np.pad(cost, (0, len(program.lower) - len(cost)))
        if (reduced := reduce(program, cost)) is None:
            return Answer(None, math.inf)
        small, free, x = reduced
        if not len(free):
            return Answer(x, float(cost @ x))
        if small.whole.any() and not self.has("integer"):
            return Answer()
        start = None if hint is None else np.clip(hint[free], small.lower, small.upper).tolist()
        request = evolve(self.request, gap=self.gap if gap is None else gap, hint=start)
        found = self._attempt(proto(small, cost[free], float(cost @ x)), request)
        if found.status is Status.INFEASIBLE:
            return Answer(None, math.inf)
        bound = -math.inf if found.bound is None else found.bound
        if found.values is None:
            return Answer(None, bound)
        x[free] = found.values
        linear_optimum = found.status is Status.OPTIMAL and not small.whole.any()
        return Answer(x, float(cost @ x if found.bound is None and linear_optimum else bound))

    def _attempt(self, model: Any, request: Request) -> Solution:
        """A solve that fails is tried once more, from nothing and with another seed."""
        for own in request, evolve(request, hint=None, seed=request.seed ^ 1):
            left = max(self.time_left, 0.001) if self.deadline < math.inf else None
            try:
                with blaming(self.solver):
                    found = self.solver.solve(model, evolve(own, time_limit=left))
                    if found.values is not None and not (
                        len(found.values) == len(model.variables.ids)
                        and np.isfinite(found.values).all()
                    ):
                        raise ValueError("it did not give one number for each variable")
                    return Solution(Status(found.status), found.values, found.bound)
            except PluginError as error:
                failure = str(error)
        self.failures.append(f"A solve failed, and the search went on without it: {failure}.")
        return Solution(Status.STOPPED)
