from typing import Any

from attrs import frozen

from rerail import Request, Solution
from rerail_plugins.solvers import mathopt


@frozen
class Glop:
    """Glop, the simplex solver of OR-Tools. It solves linear programs alone, on one thread."""

    name = "glop"
    capabilities = frozenset({"continuous"})
    concurrent = True

    def solve(self, model: Any, request: Request) -> Solution:
        return mathopt.run("GLOP", model, mathopt.parameters(request), request)
