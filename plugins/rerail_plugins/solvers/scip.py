from typing import Any

from attrs import frozen

from rerail import Request, Solution
from rerail_plugins.solvers import mathopt


@frozen
class Scip:
    """SCIP, which comes with OR-Tools."""

    name = "scip"
    capabilities = frozenset({"continuous", "integer"})

    def solve(self, model: Any, request: Request) -> Solution:
        settings = mathopt.parameters(request)
        if request.threads:
            settings.threads = request.threads
        return mathopt.run("GSCIP", model, settings, request)
