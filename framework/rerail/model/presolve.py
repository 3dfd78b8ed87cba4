"""Handing a solver no more of a program than it must decide."""

from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from rerail.data.arrays import Floats, Indices
from rerail.model.program import SLACK, Program


class Reduced(NamedTuple):
    """A program in the `free` columns of another, whose remaining columns have their `values`."""

    program: Program
    free: Indices
    values: Floats


def reduce(program: Program, cost: Floats) -> Reduced | None:
    """Without fixed or unused variables, and rows of one variable; None if the bounds clash.

    The smaller model is quicker to hand over, and fits smaller licences.
    """
    program = _without_idle_rows(program).tightened()
    # The second tightening turns these rows into bounds, so that they can go.
    is_settled = program.by_row((program.lower < program.upper)[program.columns]) <= 1
    program = program.tightened()
    if (program.lower > program.upper + SLACK).any():
        return None

    rows, columns = program.rows, program.columns
    is_free = np.zeros(len(cost), dtype=bool)
    is_free[columns[~is_settled[rows]]] = True
    is_free &= program.lower < program.upper
    cheapest = np.where(cost < 0, program.upper, program.lower)
    values = np.where(is_free, 0, cheapest)
    fixed_part = program.activity(values)
    row_lower, row_upper = program.row_lower - fixed_part, program.row_upper - fixed_part
    is_empty = program.by_row(is_free[columns]) == 0
    if (row_lower[is_empty] > 10 * SLACK).any() or (row_upper[is_empty] < -10 * SLACK).any():
        return None

    keeps_entry = is_free[columns] & ~is_settled[rows]
    keeps_row = program.by_row(keeps_entry) > 0
    new_row, new_column = np.cumsum(keeps_row) - 1, np.cumsum(is_free) - 1
    small = Program(
        lower=program.lower[is_free],
        upper=program.upper[is_free],
        whole=program.whole[is_free],
        row_lower=row_lower[keeps_row],
        row_upper=row_upper[keeps_row],
        rows=new_row[rows[keeps_entry]],
        columns=new_column[columns[keeps_entry]],
        weights=program.weights[keeps_entry],
    )
    return Reduced(small, np.flatnonzero(is_free), values)


def _without_idle_rows(program: Program) -> Program:
    """Without the matrix entries of rows that have no bounds."""
    has_bound = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    kept = has_bound[program.rows]
    return evolve(
        program,
        rows=program.rows[kept],
        columns=program.columns[kept],
        weights=program.weights[kept],
    )


def proto(program: Program, cost: Floats, offset: float) -> Any:
    """The MathOpt `ModelProto` that minimises `cost`."""
    from ortools.math_opt import model_pb2

    model = model_pb2.ModelProto()
    model.variables.ids.extend(range(len(program.lower)))
    model.variables.lower_bounds.extend(program.lower.tolist())
    model.variables.upper_bounds.extend(program.upper.tolist())
    model.variables.integers.extend(program.whole.tolist())
    model.linear_constraints.ids.extend(range(len(program.row_lower)))
    model.linear_constraints.lower_bounds.extend(program.row_lower.tolist())
    model.linear_constraints.upper_bounds.extend(program.row_upper.tolist())
    model.linear_constraint_matrix.row_ids.extend(program.rows.tolist())
    model.linear_constraint_matrix.column_ids.extend(program.columns.tolist())
    model.linear_constraint_matrix.coefficients.extend(program.weights.tolist())
    model.objective.offset = offset
    model.objective.linear_coefficients.ids.extend(np.flatnonzero(cost).tolist())
    model.objective.linear_coefficients.values.extend(cost[cost != 0].tolist())
    return model
