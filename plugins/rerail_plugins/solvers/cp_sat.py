from typing import Any

from attrs import evolve, frozen

from rerail import Request, Solution
from rerail_plugins.solvers import mathopt
from rerail_plugins.solvers.whole_numbers import WholeNumbers


@frozen
class CpSat:
    """CP-SAT, which comes with OR-Tools. It knows whole numbers alone."""

    name = "cp-sat"
    capabilities = frozenset({"integer"})

    def solve(self, model: Any, request: Request) -> Solution:
        restated = WholeNumbers.of(model)
        if request.hint is not None:
            request = evolve(request, hint=restated.restate(request.hint))
        settings = mathopt.parameters(request)
        settings.threads = request.threads or 1
        # These models are all linear rows, so the whole relaxation is worth having from the start.
        settings.cp_sat.linearization_level = 2
        settings.cp_sat.add_lp_constraints_lazily = False
        settings.cp_sat.root_lp_iterations = 100_000
        settings.cp_sat.cut_level = settings.cp_sat.cp_model_probing_level = 0
        settings.cp_sat.catch_sigint_signal = False
        settings.cp_sat.mip_max_bound = 1e12  # It cuts wider ranges to this without a word.
        found = mathopt.run("CP_SAT", restated.model, settings, request)
        return Solution(
            found.status,
            None if found.values is None else restated.original(found.values),
            None if found.bound is None else found.bound - restated.error,
        )
