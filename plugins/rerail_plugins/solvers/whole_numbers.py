"""Restating a model with continuous variables in whole numbers alone.

A continuous variable that an equation defines is substituted out, which is exact. Any other is
put on a fine grid, and its rows are widened by what rounding to the grid can change. So every
solution of the model has a neighbour here, and a bound found here holds there.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import define

GRID = 0.001
CONSTANT = -1
Terms = dict[int, float]
"""Weights by variable, with the constant term under `CONSTANT`."""


@define
class WholeNumbers:
    """`model` is the restated model. Its costs are within `error` of the original's."""

    model: Any
    error: float
    size: int
    steps: dict[int, float]
    defined: dict[int, Terms]

    @classmethod
    def of(cls, source: Any) -> "WholeNumbers":
        variables, costs = source.variables, source.objective.linear_coefficients
        rows: list[Terms] = [{} for _ in source.linear_constraints.ids]
        matrix = source.linear_constraint_matrix
        for row, column, weight in zip(
            matrix.row_ids, matrix.column_ids, matrix.coefficients, strict=True
        ):
            rows[row][column] = weight
        limits = list(
            zip(
                source.linear_constraints.lower_bounds,
                source.linear_constraints.upper_bounds,
                strict=True,
            )
        )
        defined = _definitions(rows, limits, list(variables.integers))
        for column in defined:
            rows.append({column: 1.0})
            limits.append((variables.lower_bounds[column], variables.upper_bounds[column]))

        steps = {
            c: 1.0 if whole else GRID
            for c, whole in enumerate(variables.integers)
            if c not in defined
        }
        restated = cls(type(source)(), 0.0, len(variables.ids), steps, defined)
        restated._add_variables(variables)
        restated._add_rows(rows, limits)
        restated._set_cost(
            {CONSTANT: source.objective.offset, **dict(zip(costs.ids, costs.values, strict=True))}
        )
        return restated

    def restate(self, values: Sequence[float]) -> list[float]:
        return [float(round(values[column] / step)) for column, step in self.steps.items()]

    def original(self, values: Sequence[float]) -> list[float]:
        known = {
            c: value * step for (c, step), value in zip(self.steps.items(), values, strict=True)
        }
        known[CONSTANT] = 1.0
        known |= {
            c: sum(w * known[other] for other, w in terms.items())
            for c, terms in self.defined.items()
        }
        return [known[column] for column in range(self.size)]

    def _add_variables(self, variables: Any) -> None:
        columns, steps = list(self.steps), np.array(list(self.steps.values()))
        target = self.model.variables
        target.ids.extend(columns)
        target.lower_bounds.extend(np.floor(np.array(variables.lower_bounds)[columns] / steps))
        target.upper_bounds.extend(np.ceil(np.array(variables.upper_bounds)[columns] / steps))
        target.integers.extend([True] * len(columns))

    def _add_rows(self, rows: list[Terms], limits: list[tuple[float, float]]) -> None:
        target, matrix = self.model.linear_constraints, self.model.linear_constraint_matrix
        for number, (row, (lower, upper)) in enumerate(zip(rows, limits, strict=True)):
            terms, constant, error = self._on_grid(row)
            target.ids.append(number)
            target.lower_bounds.append(lower - constant - error - 1e-7)
            target.upper_bounds.append(upper - constant + error + 1e-7)
            matrix.row_ids.extend([number] * len(terms))
            matrix.column_ids.extend(terms)
            matrix.coefficients.extend(terms.values())

    def _set_cost(self, cost: Terms) -> None:
        terms, self.model.objective.offset, self.error = self._on_grid(cost)
        self.model.objective.linear_coefficients.ids.extend(terms)
        self.model.objective.linear_coefficients.values.extend(terms.values())

    def _on_grid(self, row: Terms) -> tuple[Terms, float, float]:
        """The row's weights for each step, its constant, and the most that the grid moves it."""
        terms = _substituted(row, self.defined)
        constant = terms.pop(CONSTANT, 0.0)
        error = (
            sum(abs(weight) for column, weight in terms.items() if self.steps[column] < 1)
            * GRID
            / 2
        )
        return (
            {column: terms[column] * self.steps[column] for column in sorted(terms)},
            constant,
            error,
        )


def _definitions(
    rows: list[Terms], limits: list[tuple[float, float]], whole: list[bool]
) -> dict[int, Terms]:
    """Gaussian elimination: each equation defines one continuous variable by those that remain."""
    defined: dict[int, Terms] = {}
    users: dict[int, set[int]] = defaultdict(set)
    for row, (lower, upper) in zip(rows, limits, strict=True):
        terms = _substituted({**row, CONSTANT: -upper}, defined) if lower == upper else {}
        if pivots := [column for column in terms if column != CONSTANT and not whole[column]]:
            pivot = max(pivots, key=lambda column: (round(abs(terms[column]), 6), -column))
            scale = -terms.pop(pivot)
            defined[pivot] = {column: weight / scale for column, weight in terms.items()}
            for user in users.pop(pivot, set()) | {pivot}:
                defined[user] = _substituted(defined[user], {pivot: defined[pivot]})
                for column in defined[user]:
                    users[column].add(user)
    return defined


def _substituted(row: Terms, defined: dict[int, Terms]) -> Terms:
    terms: Terms = defaultdict(float)
    for column, weight in row.items():
        for other, factor in defined.get(column, {column: 1.0}).items():
            terms[other] += weight * factor
    return {column: weight for column, weight in terms.items() if abs(weight) > 1e-10}
