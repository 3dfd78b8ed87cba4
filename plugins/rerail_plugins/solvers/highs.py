from typing import Any

from attrs import evolve, frozen

from rerail import Request, Solution, Status
from rerail_plugins.solvers import mathopt

INTERIOR_POINT_FROM = 20_000


@frozen
class Highs:
    """HiGHS, which comes with OR-Tools."""

    name = "highs"
    capabilities = frozenset({"continuous", "integer"})
    concurrent = True

    def solve(self, model: Any, request: Request) -> Solution:
        settings = mathopt.parameters(request)
        # MathOpt refuses its own `threads` for HiGHS. HiGHS keeps a pool for each calling
        # thread, and every solve has a new one, so its own option is safe.
        settings.highs.int_options["threads"] = request.threads or 1
        if not any(model.variables.integers):
            # Devex pricing: on these staircase models steepest edge costs more than it saves.
            settings.highs.int_options["simplex_dual_edge_weight_strategy"] = 1
            if len(model.variables.ids) > INTERIOR_POINT_FROM:
                settings.highs.string_options.update(solver="ipm", run_crossover="off")
        found = _run(model, settings, request)
        # For a linear program MathOpt passes on the current objective, which bounds nothing yet.
        unfinished = found.status is not Status.OPTIMAL and not any(model.variables.integers)
        return evolve(found, bound=None) if unfinished else found


def _run(model: Any, settings: Any, request: Request) -> Solution:
    """Now and then HiGHS ends in an unknown state, which the other presolve setting avoids."""
    # The linear programs come already reduced, and are quicker without it.
    for presolve in ("on", "off") if any(model.variables.integers) else ("off", "on"):
        settings.highs.string_options["presolve"] = presolve
        try:
            return mathopt.run("HIGHS", model, settings, request)
        except Exception as error:
            if "HighsModelStatus was Unknown" not in str(error):
                raise
    return Solution(Status.STOPPED)
