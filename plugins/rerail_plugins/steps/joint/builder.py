"""Adding to a program one variable and one row at a time."""

import math
from collections.abc import Iterable

import numpy as np

from rerail import Program

Terms = list[tuple[int, float]]
"""Columns with their weights. Column 0 is the constant."""


def scaled(terms: Iterable[tuple[int, float]], factor: float) -> Terms:
    return [(column, factor * weight) for column, weight in terms]


class Builder:
    """`start` has a value for each new variable: the one that it has in the plan to beat."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._variables: list[tuple[float, bool]] = []
        self._entries: list[tuple[int, int, float]] = []
        self._bounds: list[tuple[float, float]] = []
        self.start: list[float] = []

    def variable(self, most: float, start: float, whole: bool = False) -> Terms:
        self._variables.append((most, whole))
        self.start.append(start)
        return [(len(self._program.lower) + len(self.start) - 1, 1.0)]

    def row(self, terms: Terms, at_least: float = -math.inf, at_most: float = math.inf) -> None:
        self._entries += [(len(self._bounds), column, weight) for column, weight in terms]
        self._bounds.append((at_least, at_most))

    def program(self) -> Program:
        upper, whole = np.reshape(self._variables, (-1, 2)).T
        rows, columns, weights = np.reshape(self._entries, (-1, 3)).T
        lower_rows, upper_rows = np.reshape(self._bounds, (-1, 2)).T
        return self._program.with_columns(0, upper, whole).with_rows(
            rows, columns, weights, lower_rows, upper_rows
        )
