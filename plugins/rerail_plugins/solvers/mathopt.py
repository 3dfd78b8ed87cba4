"""Running the solvers that come with OR-Tools."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from datetime import timedelta
from typing import Any

from rerail import Request, Solution, Status
from rerail_plugins.solvers.silence import silence


def parameters(request: Request) -> Any:
    """The request as MathOpt's parameters, less the threads, which differ by solver."""
    from ortools.math_opt.parameters_pb2 import SolveParametersProto

    settings = SolveParametersProto(random_seed=request.seed, relative_gap_tolerance=request.gap)
    if request.time_limit is not None:
        settings.time_limit.FromTimedelta(timedelta(seconds=request.time_limit))
    return settings


def run(solver_type: str, model: Any, settings: Any, request: Request) -> Solution:
    # The protocol-buffer entry point: the usual one wraps each value in Python objects, which
    # takes longer than solving a model of this kind.
    from ortools.math_opt import callback_pb2, model_parameters_pb2, parameters_pb2
    from ortools.math_opt.core.python import solver
    from ortools.util.python.solve_interrupter import SolveInterrupter

    extras = model_parameters_pb2.ModelSolveParametersProto()
    if request.hint is not None:
        hint = extras.solution_hints.add().variable_values
        hint.ids.extend(model.variables.ids)
        hint.values.extend(request.hint)
    interrupter = SolveInterrupter()
    arguments = (
        model,
        parameters_pb2.SolverTypeProto.Value(f"SOLVER_TYPE_{solver_type}"),
        parameters_pb2.SolverInitializerProto(),
        settings,
        extras,
        None,
        callback_pb2.CallbackRegistrationProto(),
        None,
        # HiGHS takes no notice of an interrupter, and SCIP prints errors when given one.
        interrupter.pybind_interrupter if solver_type == "CP_SAT" else None,
    )
    with silence():
        return _solution(_interruptibly(lambda: solver.solve(*arguments), interrupter.interrupt))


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


def _interruptibly(solve: Callable[[], Any], interrupt: Callable[[], None]) -> Any:
    """Solve in another thread, since Python sees Ctrl-C only between its own steps."""
    future: Future[Any] = Future()

    def work() -> None:
        try:
            future.set_result(solve())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while not wait([future], timeout=0.1).done:
            pass
    except KeyboardInterrupt:
        interrupt()
        raise
    return future.result()
