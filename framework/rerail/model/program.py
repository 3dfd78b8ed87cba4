"""A MathOpt model as arrays, so that a search can vary it cheaply between solves."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike, NDArray
from ortools.math_opt import model_pb2
from ortools.math_opt.python.variables import as_flat_linear_expression

from rerail.passengers.inflow import Floats

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Row = tuple[Sequence[int], Sequence[float], float, float]
"""Columns, their weights, and a lower and an upper bound."""
SLACK = 1e-7


@frozen(eq=False)
class Linear:
    """`weights @ x + offset`."""

    weights: Floats
    offset: float = 0.0

    @classmethod
    def of(cls, expression: Any, size: int) -> "Linear":
        flat, weights = as_flat_linear_expression(expression), np.zeros(size)
        for variable, weight in flat.terms.items():
            weights[variable.id] = weight
        return cls(weights, flat.offset)

    def __call__(self, x: Floats) -> float:
        return float((self.weights * x[: len(self.weights)]).sum() + self.offset)

    def plus(self, other: "Linear", times: float = 1.0) -> "Linear":
        return Linear(self.weights + times * other.weights, self.offset + times * other.offset)

    def times(self, factor: float) -> "Linear":
        return Linear(self.weights * factor, self.offset * factor)

    def span(self, program: "Program") -> tuple[float, float]:
        """Its least and its most, by the variables' bounds alone."""
        rising = self.weights > 0
        low, high = program.lower[: len(rising)], program.upper[: len(rising)]
        return self(np.where(rising, low, high)), self(np.where(rising, high, low))


@frozen(eq=False)
class Program:
    """Variables with bounds, and rows with bounds. The matrix is listed entry by entry."""

    lower: Floats
    upper: Floats
    whole: Mask
    row_lower: Floats
    row_upper: Floats
    rows: Indices
    columns: Indices
    weights: Floats

    @classmethod
    def of(cls, model: Any, rows: Sequence[Row]) -> "Program":
        """A MathOpt model's variables, with these rows."""
        variables, none = model.export_model().variables, np.zeros(0, dtype=np.int64)
        bounds = np.array(variables.lower_bounds), np.array(variables.upper_bounds)
        whole, empty = np.array(variables.integers, dtype=bool), np.zeros(0)
        return cls(*bounds, whole, empty, empty, none, none, empty).with_rows(rows)

    def by_row(self, entries: ArrayLike) -> Floats:
        """For each row, the sum of a value given for each matrix entry."""
        return np.bincount(self.rows, np.asarray(entries), len(self.row_lower)).astype(float)

    def row_starts(self) -> list[int]:
        """Where each row's entries begin, and where the last row's end."""
        starts: list[int] = np.searchsorted(self.rows, np.arange(len(self.row_lower) + 1)).tolist()
        return starts

    def activity(self, x: Floats) -> Floats:
        return self.by_row(self.weights * x[self.columns])

    def excess(self, x: Floats) -> Floats:
        """How far each row is outside its bounds."""
        activity = self.activity(x)
        return np.maximum(np.maximum(activity - self.row_upper, self.row_lower - activity), 0)

    def highest(self) -> Floats:
        """The most that each row can be, by the variables' bounds alone."""
        ends = np.where(self.weights > 0, self.upper[self.columns], self.lower[self.columns])
        return self.by_row(self.weights * ends)

    def sum_of(self, rows: Indices) -> Linear:
        """How far these rows are above their lower bounds, in all."""
        chosen = np.isin(self.rows, rows)
        weights = np.bincount(self.columns[chosen], self.weights[chosen], len(self.lower))
        return Linear(weights.astype(float), -float(self.row_lower[rows].sum()))

    def relaxed(self) -> "Program":
        return evolve(self, whole=np.zeros_like(self.whole))

    def bounded(self, at: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> "Program":
        places, lows, highs = np.asarray(at, dtype=np.int64), self.lower.copy(), self.upper.copy()
        lows[places], highs[places] = lower, upper
        return evolve(self, lower=lows, upper=highs)

    def with_rows(self, rows: Sequence[Row]) -> "Program":
        if not rows:
            return self
        columns, weights, lower, upper = zip(*rows, strict=True)
        numbers = len(self.row_lower) + np.repeat(np.arange(len(rows)), [len(c) for c in columns])
        return evolve(
            self,
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
            rows=np.concatenate([self.rows, numbers]),
            columns=np.append(self.columns, np.fromiter(chain(*columns), np.int64)),
            weights=np.append(self.weights, np.fromiter(chain(*weights), float)),
        )

    def at_most(self, amount: Linear, limit: float) -> "Program":
        columns = np.flatnonzero(amount.weights)
        row = columns.tolist(), amount.weights[columns].tolist(), -np.inf, limit - amount.offset
        return self.with_rows([row])

    def with_choices(self, ones: Indices, others: Indices) -> "Program":
        """Add a binary for each pair of rows, which says which is at its lower bound."""
        first, count, room = len(self.lower), len(ones), self.highest() - self.row_lower
        starts, rows = self.row_starts(), []
        for side, sign in (ones, -1), (others, 1):
            for choice, row in enumerate(side.tolist(), start=first):
                span = slice(starts[row], starts[row + 1])
                limit = self.row_lower[row] + (room[row] if sign > 0 else 0)
                weights = [*self.weights[span], sign * room[row]]
                rows.append(([*self.columns[span], choice], weights, -np.inf, limit))
        return evolve(
            self.with_rows(rows),
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, np.ones(count)),
            whole=np.append(self.whole, np.ones(count, dtype=bool)),
        )

    def reduced(self) -> "tuple[Program, Mask, Floats] | None":
        """The program without fixed variables, and with rows of one variable made into bounds.

        Also returns which variables remain, and the values of the others; or None if the bounds
        alone clash. The smaller model is quicker to hand over, and fits smaller licences.
        """
        lower, upper = self.lower.copy(), self.upper.copy()
        for _ in range(2):
            free = lower < upper
            shift = self.activity(np.where(free, 0, lower))
            live = free[self.columns] & (self.weights != 0)
            lone = live & (self.by_row(live) == 1)[self.rows]
            rows, weights = self.rows[lone], self.weights[lone]
            ends = np.array([self.row_lower[rows], self.row_upper[rows]]) - shift[rows]
            np.maximum.at(lower, self.columns[lone], (ends / weights).min(axis=0))
            np.minimum.at(upper, self.columns[lone], (ends / weights).max(axis=0))
            lower[self.whole] = np.ceil(lower[self.whole] - SLACK)
            upper[self.whole] = np.floor(upper[self.whole] + SLACK)
            if (lower > upper + SLACK).any():
                return None
            upper = np.maximum(lower, upper)
        free, sizes = lower < upper, self.by_row(live)
        fixed = np.where(free, 0, lower)
        shift, live = self.activity(fixed), live & free[self.columns]
        row_lower, row_upper, empty = (
            self.row_lower - shift,
            self.row_upper - shift,
            self.by_row(live) == 0,
        )
        if (row_lower[empty] > 10 * SLACK).any() or (row_upper[empty] < -10 * SLACK).any():
            return None
        kept = ~empty & (sizes > 1) & (np.isfinite(row_lower) | np.isfinite(row_upper))
        live &= kept[self.rows]
        rows, columns = (
            (np.cumsum(kept) - 1)[self.rows[live]],
            (np.cumsum(free) - 1)[self.columns[live]],
        )
        order = np.lexsort((columns, rows))
        bounds = lower[free], upper[free], self.whole[free], row_lower[kept], row_upper[kept]
        return Program(*bounds, rows[order], columns[order], self.weights[live][order]), free, fixed

    def proto(self, cost: Linear) -> Any:
        """The MathOpt `ModelProto` that minimises `cost`."""
        model = model_pb2.ModelProto()
        model.variables.ids.extend(range(len(self.lower)))
        model.variables.lower_bounds.extend(self.lower.tolist())
        model.variables.upper_bounds.extend(self.upper.tolist())
        model.variables.integers.extend(self.whole.tolist())
        model.linear_constraints.ids.extend(range(len(self.row_lower)))
        model.linear_constraints.lower_bounds.extend(self.row_lower.tolist())
        model.linear_constraints.upper_bounds.extend(self.row_upper.tolist())
        model.linear_constraint_matrix.row_ids.extend(self.rows.tolist())
        model.linear_constraint_matrix.column_ids.extend(self.columns.tolist())
        model.linear_constraint_matrix.coefficients.extend(self.weights.tolist())
        model.objective.offset = cost.offset
        model.objective.linear_coefficients.ids.extend(np.flatnonzero(cost.weights).tolist())
        model.objective.linear_coefficients.values.extend(cost.weights[cost.weights != 0].tolist())
        return model
