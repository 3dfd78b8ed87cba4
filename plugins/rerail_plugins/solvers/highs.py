from typing import Any

from attrs import frozen

from rerail import Request, Solution
from rerail_plugins.solvers import mathopt

INTERIOR_POINT_FROM = 2500


@frozen
class Highs:
    """HiGHS, which comes with OR-Tools."""

    name = "highs"
    capabilities = frozenset({"continuous", "integer"})

    def solve(self, model: Any, request: Request) -> Solution:
        settings = mathopt.parameters(request)
        # MathOpt refuses its own `threads` for HiGHS. HiGHS keeps a pool for each calling
        # thread, and every solve has a new one, so its own option is safe.
        settings.highs.int_options["threads"] = request.threads or 1
        if not any(model.variables.integers) and len(model.variables.ids) > INTERIOR_POINT_FROM:
            settings.highs.string_options["solver"] = "ipm"
        return mathopt.run("HIGHS", model, settings, request)
