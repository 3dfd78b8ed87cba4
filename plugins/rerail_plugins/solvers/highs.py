import time
from typing import Any

from attrs import evolve, field, frozen

from rerail import Request, Solution, Status
from rerail_plugins.solvers import mathopt
from rerail_plugins.solvers.highs_library import Simplex, library

Options = dict[str, str]
# Devex pricing: on these staircase models steepest edge costs more than it saves.
SIMPLEX = {"simplex_dual_edge_weight_strategy": "1", "simplex_strategy": "0"}
# The quickest first. Linear programs come reduced, and all in passengers; scaling them anew for
# each solve would spoil the start that the last one's basis gives.
INTEGER_METHODS = {"presolve": "on"}, {"presolve": "off"}
LINEAR_METHODS = (
    {"presolve": "off", "simplex_scale_strategy": "0"},
    {"presolve": "on", "solver": "simplex"},
    {"presolve": "on", "solver": "ipm"},
)


@frozen
class Highs:
    """HiGHS, which comes with OR-Tools."""

    name = "highs"
    capabilities = frozenset({"continuous", "integer"})

    _simplex: Simplex = field(factory=Simplex, init=False, eq=False, repr=False)

    def solve(self, model: Any, request: Request) -> Solution:
        """A solve that fails is tried another way, in the time that is left.

        HiGHS turns the hint for a linear program into a starting basis. That is several times as
        quick, but the basis may be nearly singular, and then the dual simplex method gives up.
        """
        began, hint = time.monotonic(), request.hint
        for options in INTEGER_METHODS if any(model.variables.integers) else LINEAR_METHODS:
            attempt = evolve(request, hint=hint, time_limit=_time_left(request, began))
            if attempt.time_limit == 0:
                return Solution(Status.STOPPED)
            try:
                return self._run(model, attempt, options)
            except Exception as error:
                failure, hint = error, None
        if "HighsModelStatus was Unknown" in str(failure):
            return Solution(Status.STOPPED)
        raise failure

    def _run(self, model: Any, request: Request, options: Options) -> Solution:
        if library() and not any(model.variables.integers):
            return self._simplex.solve(model, request, SIMPLEX | options)
        settings = mathopt.parameters(request)
        settings.highs.string_options.update(SIMPLEX | options)
        # MathOpt refuses its own `threads` for HiGHS. HiGHS keeps a pool for each calling
        # thread, and every solve has a new one, so its own option is safe.
        settings.highs.int_options["threads"] = request.threads or 1
        return mathopt.run("HIGHS", model, settings, request)


def _time_left(request: Request, began: float) -> float | None:
    if request.time_limit is None:
        return None
    return max(request.time_limit - (time.monotonic() - began), 0)
