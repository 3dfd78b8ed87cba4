"""Running the solvers that come with OR-Tools."""

from datetime import timedelta
from typing import Any

from attrs import evolve

from rerail import Request, Solution, Status
from rerail_plugins.solvers import native, process
from rerail_plugins.solvers.background import interruptibly

BRIEF_UP_TO = 10_000
"""A linear program with this many variables takes seconds at most."""


def parameters(request: Request) -> Any:
    """The request as MathOpt's parameters, less the threads, which differ by solver."""
    from ortools.math_opt.parameters_pb2 import SolveParametersProto

    settings = SolveParametersProto(random_seed=request.seed, relative_gap_tolerance=request.gap)
    if request.time_limit is not None:
        settings.time_limit.FromTimedelta(timedelta(seconds=request.time_limit))
    return settings


def run(solver_type: str, model: Any, settings: Any, request: Request) -> Solution:
    """Whatever may take long is solved in a child process, which Ctrl-C can end.

    MathOpt's interrupter will not do: HiGHS ignores it, SCIP prints errors, and CP-SAT may run on.
    The child also takes the line that HiGHS prints in branch and bound whatever its settings.
    """
    linear = not any(model.variables.integers)
    brief = linear and len(model.variables.ids) <= BRIEF_UP_TO
    call = solver_type, model, settings, _extras(model, request)
    if brief or not process.available():
        result = interruptibly(lambda: native.solve(*call))
    else:
        result = process.solve(*call)
    found = _solution(result)
    # For a linear program MathOpt passes on the current objective, which bounds nothing yet.
    return evolve(found, bound=None) if linear and found.status is not Status.OPTIMAL else found


def _extras(model: Any, request: Request) -> Any:
    from ortools.math_opt.model_parameters_pb2 import ModelSolveParametersProto

    extras = ModelSolveParametersProto()
    if request.hint is not None:
        hint = extras.solution_hints.add().variable_values
        hint.ids.extend(model.variables.ids)
        hint.values.extend(request.hint)
    return extras


def _solution(result: Any) -> Solution:
    from ortools.math_opt import result_pb2, solution_pb2

    reason = result.termination.reason
    # Every model here has a bounded cost, so "infeasible or unbounded" is infeasible.
    if reason in (
        result_pb2.TERMINATION_REASON_INFEASIBLE,
        result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED,
    ):
        return Solution(Status.INFEASIBLE)
    bound = result.termination.objective_bounds.dual_bound
    for found in (solution.primal_solution for solution in result.solutions):
        if found.feasibility_status == solution_pb2.SOLUTION_STATUS_FEASIBLE:
            optimal = reason == result_pb2.TERMINATION_REASON_OPTIMAL
            status = Status.OPTIMAL if optimal else Status.FEASIBLE
            return Solution(status, list(found.variable_values.values), bound)
    return Solution(Status.STOPPED, bound=bound)
