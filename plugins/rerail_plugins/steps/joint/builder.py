"""Adding to a program one variable and one row at a time."""

import math
from collections.abc import Iterable

import numpy as np

from rerail import Program

LinearSum = list[tuple[int, float]]
"""Columns with their weights. Joining two lists with `+` adds the sums."""


def constant(value: float) -> LinearSum:
    """Column 0 of every program is fixed at 1."""
    return [(0, value)]


def scaled(terms: Iterable[tuple[int, float]], factor: float) -> LinearSum:
    return [(column, factor * weight) for column, weight in terms]


def minus(terms: Iterable[tuple[int, float]]) -> LinearSum:
    return scaled(terms, -1)


def column_of(variable: LinearSum) -> int:
    ((column, _),) = variable
    return column


class ProgramBuilder:
    """`start` has a value for each new variable: the one that it has in the plan to beat."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._variables: list[tuple[float, bool]] = []
        self._matrix: list[tuple[int, int, float]] = []
        self._row_bounds: list[tuple[float, float]] = []
        self.start: list[float] = []

    def variable(self, most: float, start: float, whole: bool = False) -> LinearSum:
        """Add a variable from 0 to `most`."""
        column = len(self._program.lower) + len(self._variables)
        self._variables.append((most, whole))
        self.start.append(start)
        return [(column, 1.0)]

    def row(self, terms: LinearSum, at_least: float = -math.inf, at_most: float = math.inf) -> None:
        row = len(self._row_bounds)
        self._matrix += [(row, column, weight) for column, weight in terms]
        self._row_bounds.append((at_least, at_most))

    def program(self) -> Program:
        upper, whole = np.reshape(self._variables, (-1, 2)).T
        rows, columns, weights = np.reshape(self._matrix, (-1, 3)).T
        row_lower, row_upper = np.reshape(self._row_bounds, (-1, 2)).T
        program = self._program.with_columns(0, upper, whole)
        return program.with_rows(rows, columns, weights, row_lower, row_upper)
