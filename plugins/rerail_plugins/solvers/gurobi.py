import math
import weakref
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np

from rerail import Request, Solution, SolverUnavailableError, Status
from rerail_plugins.solvers.background import interruptibly

OPEN_SOLVERS = "or use --solver highs or --solver scip"


class Gurobi:
    """Gurobi, through gurobipy. The licence in its wheel covers 2,000 variables and rows."""

    name = "gurobi"
    capabilities = frozenset({"continuous", "integer"})

    def __init__(self) -> None:
        self._environment: Any = None
        self._release: Callable[[], object] = lambda: None

    def missing(self) -> str | None:
        if find_spec("gurobipy") is None:
            way_out = f"run pip install gurobipy (the extra rerail[gurobi]), {OPEN_SOLVERS}"
            return f"gurobipy is not installed; {way_out}"
        return None

    def solve(self, model: Any, request: Request) -> Solution:
        import gurobipy as gp

        try:
            with gp.Model(env=self._started()) as target:
                for name, value in _parameters(request).items():
                    target.setParam(name, value)
                variables = _copy(model, target)
                if request.hint is not None:
                    target.setAttr("Start", variables, list(request.hint))
                # In the main thread gurobipy would catch Ctrl-C itself, and print that it has.
                interruptibly(target.optimize, target.terminate)
                return _solution(target, variables)
        except gp.GurobiError as error:
            if (advice := _advice(error, model, starting=self._environment is None)) is None:
                raise
            self.close()
            raise SolverUnavailableError(f"{advice}, {OPEN_SOLVERS}") from None

    def close(self) -> None:
        """Give the licence back. That also happens when the solver is collected, or at exit."""
        self._release()
        self._environment = None

    def _started(self) -> Any:
        """One environment for all solves, since each is a licence checkout."""
        import gurobipy as gp

        if self._environment is None:
            # OutputFlag is set before the environment starts, or the licence banner would print.
            self._environment = gp.Env(params={"OutputFlag": 0})
            self._release = weakref.finalize(self, self._environment.dispose)
        return self._environment


def _advice(error: Any, model: Any, starting: bool) -> str | None:
    """The cause and the way out, for an error of the licence or its server."""
    from gurobipy import GRB

    codes, full_licence = GRB.Error, "point GRB_LICENSE_FILE at a full licence"
    if error.errno == codes.SIZE_LIMIT_EXCEEDED:
        size = f"{len(model.variables.ids):,} variables, {len(model.linear_constraints.ids):,} rows"
        return f"the model ({size}) is too large for this Gurobi licence; {full_licence}"
    if error.errno == codes.NO_LICENSE:
        return (
            f"Gurobi is installed but has no valid licence ({error}); {full_licence}, "
            "check that any token server it names is running"
        )
    if starting or error.errno in (codes.NETWORK, codes.JOB_REJECTED, codes.CLOUD, codes.CSWORKER):
        return (
            f"Gurobi could not start or lost its server ({error}); check the "
            "network, and the server and credentials in gurobi.lic or GRB_LICENSE_FILE"
        )
    return None


def _parameters(request: Request) -> dict[str, Any]:
    settings = {"MIPGap": request.gap, "Seed": request.seed, "Threads": request.threads or 0}
    if request.time_limit is not None:
        settings["TimeLimit"] = request.time_limit
    return settings


def _copy(model: Any, target: Any) -> list[Any]:
    import gurobipy as gp

    columns, rows, matrix = (
        model.variables,
        model.linear_constraints,
        model.linear_constraint_matrix,
    )
    costs = np.zeros(len(columns.ids))
    costs[list(model.objective.linear_coefficients.ids)] = (
        model.objective.linear_coefficients.values
    )
    variables: list[Any] = target.addMVar(
        len(costs),
        lb=list(columns.lower_bounds),
        ub=list(columns.upper_bounds),
        obj=costs,
        vtype=["I" if whole else "C" for whole in columns.integers],
    ).tolist()
    target.ObjCon = model.objective.offset
    terms, weights = [variables[at] for at in matrix.column_ids], list(matrix.coefficients)
    starts = np.searchsorted(matrix.row_ids, np.arange(len(rows.ids) + 1)).tolist()
    for row, (lower, upper) in enumerate(zip(rows.lower_bounds, rows.upper_bounds, strict=True)):
        first, last = starts[row : row + 2]
        amount = gp.LinExpr(weights[first:last], terms[first:last])
        if lower == upper:
            target.addLConstr(amount, "=", upper)
        elif lower == -math.inf:
            target.addLConstr(amount, "<", upper)
        elif upper == math.inf:
            target.addLConstr(amount, ">", lower)
        else:
            target.addRange(amount, lower, upper)
    return variables


def _solution(target: Any, variables: list[Any]) -> Solution:
    from gurobipy import GRB

    if target.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return Solution(Status.INFEASIBLE)
    optimal = target.Status == GRB.OPTIMAL
    if target.IsMIP:
        bound = getattr(target, "ObjBound", None)
    else:
        bound = target.ObjVal if optimal else None
    if not target.SolCount:
        return Solution(Status.STOPPED, bound=bound)
    values = target.getAttr("X", variables)
    return Solution(Status.OPTIMAL if optimal else Status.FEASIBLE, values, bound)
