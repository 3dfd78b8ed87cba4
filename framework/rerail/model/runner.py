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
    """What `Runner.solve` has found."""

    x: Floats | None = None
    """The best solution, with a value for each variable; or None if none was found."""
    bound: float = -math.inf
    """No solution costs less. It is infinity if the program is proved to have no solution."""


@frozen
class Runner:
    """A run's solver and its clock. Every step solves its programs through one."""

    solver: Any = None
    """The solver plugin, or None if the strategy needs none."""
    request: Request = field(factory=Request)
    """The gap, threads and seed that the user has asked for."""
    deadline: float = math.inf
    """When to stop, on the clock of `time.monotonic`. Time spent compiling is added to it."""
    progress: Callable[[str], None] = lambda message: None
    """Call it with a line of text to tell the user what is going on."""
    failures: list[str] = field(factory=list)
    """A sentence for each solve that has failed. They become notes of the plan."""
    _compiled_before: float = field(factory=seconds_compiling, repr=False, kw_only=True)

    @property
    def gap(self) -> float:
        """The relative gap at which a search may stop."""
        return self.request.gap

    @property
    def time_left(self) -> float:
        """The seconds until the deadline. Time spent compiling does not count."""
        compiled_since = seconds_compiling() - self._compiled_before
        return self.deadline + compiled_since - time.monotonic()

    def out_of_time(self) -> bool:
        """Whether the deadline has passed."""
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
        """Minimise `cost`, which has a weight for each variable; any that are left off are 0.

        `hint` is a known solution, and `gap` replaces the run's. A solver that fails gives an empty
        answer, and the plan has a note of it.
        """
        if self.solver is None:
            raise InputError(
                "this step needs a solver, but the strategy declares that it needs none"
            )
        if self.out_of_time():
            return Answer()
        cost = np.pad(cost, (0, len(program.lower) - len(cost)))
        reduced = reduce(program, cost)
        if reduced is None:
            return Answer(None, math.inf)
        small, free, x = reduced
        if not len(free):
            return Answer(x, float(cost @ x))
        if small.whole.any() and not self.has("integer"):
            return Answer()
        start = None if hint is None else np.clip(hint[free], small.lower, small.upper).tolist()
        request = evolve(self.request, gap=self.gap if gap is None else gap, hint=start)
        solution = self._attempt(proto(small, cost[free], float(cost @ x)), request)
        if solution.status is Status.INFEASIBLE:
            return Answer(None, math.inf)
        bound = -math.inf if solution.bound is None else solution.bound
        if solution.values is None:
            return Answer(None, bound)
        x[free] = solution.values
        if solution.bound is None and solution.status is Status.OPTIMAL and not small.whole.any():
            bound = float(cost @ x)  # The optimum of a linear program is its own bound.
        return Answer(x, float(bound))

    def _attempt(self, model: Any, request: Request) -> Solution:
        """A solve that fails is tried once more, from nothing and with another seed."""
        afresh = evolve(request, hint=None, seed=request.seed ^ 1)
        for attempt in (request, afresh):
            try:
                return self._ask_solver(model, attempt)
            except PluginError as error:
                failure = str(error)
        self.failures.append(f"A solve failed, and the search went on without it: {failure}.")
        return Solution(Status.STOPPED)

    def _ask_solver(self, model: Any, request: Request) -> Solution:
        time_limit = max(self.time_left, 0.001) if self.deadline < math.inf else None
        with blaming(self.solver):
            solution = self.solver.solve(model, evolve(request, time_limit=time_limit))
            values = solution.values
            if values is not None and (
                len(values) != len(model.variables.ids) or not np.isfinite(values).all()
            ):
                raise ValueError("it did not give one number for each variable")
            return Solution(Status(solution.status), values, solution.bound)
