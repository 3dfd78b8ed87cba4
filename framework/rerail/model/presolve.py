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
    binding = (np.isfinite(program.row_lower) | np.isfinite(program.row_upper))[program.rows]
    rows, columns = program.rows[binding], program.columns[binding]
    weights = program.weights[binding]
    before = evolve(program, rows=rows, columns=columns, weights=weights).tightened()
    settled = before.by_row((before.lower < before.upper)[columns]) <= 1
    program = before.tightened()
    if (program.lower > program.upper + SLACK).any():
        return None
    free = np.zeros(len(cost), dtype=bool)
    free[columns[~settled[rows]]] = True
    free &= program.lower < program.upper
    values = np.where(free, 0, np.where(cost < 0, program.upper, program.lower))
    shift, live = program.activity(values), free[columns] & ~settled[rows]
    lower, upper = program.row_lower - shift, program.row_upper - shift
    empty = program.by_row(free[columns]) == 0
    if (lower[empty] > 10 * SLACK).any() or (upper[empty] < -10 * SLACK).any():
        return None
    kept = program.by_row(live) > 0
    small = Program(
        *(program.lower[free], program.upper[free], program.whole[free], lower[kept], upper[kept]),
        (np.cumsum(kept) - 1)[rows[live]],
        (np.cumsum(free) - 1)[columns[live]],
        weights[live],
    )
    return Reduced(small, np.flatnonzero(free), values)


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
