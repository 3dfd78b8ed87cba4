import math
from importlib.util import find_spec
from typing import Any

import numpy as np
from attrs import frozen

from rerail import Request, Solution, SolverUnavailableError, Status
from rerail_plugins.solvers.silence import silence

OPEN_SOLVERS = "or use --solver highs or --solver scip"


@frozen
class Gurobi:
    """Gurobi, through gurobipy. The licence in its wheel covers 2,000 variables and rows."""

    name = "gurobi"
    capabilities = frozenset({"continuous", "integer"})

    def missing(self) -> str | None:
        if find_spec("gurobipy") is None:
            way_out = f"run pip install gurobipy (the extra rerail[gurobi]), {OPEN_SOLVERS}"
            return f"gurobipy is not installed; {way_out}"
        return None

    def solve(self, model: Any, request: Request) -> Solution:
        import gurobipy as gp

        try:
            with gp.Env(params=_parameters(request)) as env, gp.Model(env=env) as target:
                variables = _copy(model, target)
                if request.hint is not None:
                    target.setAttr("Start", variables, list(request.hint))
                with silence():
                    target.optimize()
                return _solution(target, variables)
        except gp.GurobiError as error:
            if error.errno == gp.GRB.Error.SIZE_LIMIT_EXCEEDED:
                rows = len(model.linear_constraints.ids)
                size = f"{len(model.variables.ids):,} variables, {rows:,} rows"
                cause = f"the model ({size}) is too large for this Gurobi licence"
            elif error.errno == gp.GRB.Error.NO_LICENSE:
                cause = f"Gurobi is installed but has no valid licence ({error})"
            else:
                raise
            raise SolverUnavailableError(
                f"{cause}; point GRB_LICENSE_FILE at a full licence, {OPEN_SOLVERS}"
            ) from None


def _parameters(request: Request) -> dict[str, Any]:
    # OutputFlag is set before the environment starts, or the licence banner would print.
    settings = {"OutputFlag": 0, "MIPGap": request.gap, "Seed": request.seed}
    settings["Threads"] = request.threads or 0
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

    if target.Status == GRB.INTERRUPTED:  # gurobipy catches Ctrl-C itself while it solves.
        raise KeyboardInterrupt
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
