from typing import Any

from attrs import frozen

from rerail import Request, Solution
from rerail_plugins.solvers import mathopt


@frozen
class CpSat:
    """CP-SAT, which comes with OR-Tools and knows whole numbers alone."""

    name = "cp-sat"
    capabilities = frozenset({"integer"})

    def solve(self, model: Any, request: Request) -> Solution:
        settings = mathopt.parameters(request)
        if request.threads:
            settings.threads = request.threads
        return mathopt.run("CP_SAT", model, settings, request)
