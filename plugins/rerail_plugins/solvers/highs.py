import time
from collections.abc import Iterator
from typing import Any

from attrs import evolve, frozen

from rerail import Request, Solution, Status
from rerail_plugins.solvers import mathopt

INTERIOR_POINT_FROM = 20_000
Options = dict[str, str]


@frozen
class Highs:
    """HiGHS, which comes with OR-Tools."""

    name = "highs"
    capabilities = frozenset({"continuous", "integer"})
    concurrent = True

    def solve(self, model: Any, request: Request) -> Solution:
        """A solve that fails is tried another way, in the time that is left.

        HiGHS turns the hint for a linear program into a starting basis. That is several times as
        quick, but the basis may be nearly singular, and then the dual simplex method gives up.
        """
        began, hint = time.monotonic(), request.hint
        for options in _methods(model):
            attempt = evolve(request, hint=hint, time_limit=_time_left(request, began))
            if attempt.time_limit == 0:
                return Solution(Status.STOPPED)
            try:
                return mathopt.run("HIGHS", model, _settings(model, attempt, options), attempt)
            except Exception as error:
                failure, hint = error, None
        if "HighsModelStatus was Unknown" in str(failure):
            return Solution(Status.STOPPED)
        raise failure


def _methods(model: Any) -> Iterator[Options]:
    """The quickest first."""
    if any(model.variables.integers):
        yield {"presolve": "on"}
        yield {"presolve": "off"}
        return
    methods = [{"solver": "simplex"}, {"solver": "ipm"}]
    if len(model.variables.ids) > INTERIOR_POINT_FROM:
        methods = [{"solver": "ipm", "run_crossover": "off"}, {"solver": "simplex"}]
    # The linear programs come already reduced, and are quicker without presolve.
    yield methods[0] | {"presolve": "off"}
    yield from (method | {"presolve": "on"} for method in methods)


def _time_left(request: Request, began: float) -> float | None:
    if request.time_limit is None:
        return None
    return max(request.time_limit - (time.monotonic() - began), 0)


def _settings(model: Any, request: Request, options: Options) -> Any:
    settings = mathopt.parameters(request)
    settings.highs.string_options.update(options)
    # MathOpt refuses its own `threads` for HiGHS. HiGHS keeps a pool for each calling
    # thread, and every solve has a new one, so its own option is safe.
    settings.highs.int_options["threads"] = request.threads or 1
    if not any(model.variables.integers):
        # Devex pricing: on these staircase models steepest edge costs more than it saves.
        settings.highs.int_options["simplex_dual_edge_weight_strategy"] = 1
    return settings
