"""Collecting equations term by term, many at a time."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rerail.data.arrays import Indices
from rerail.model.program import Program


class Equations:
    """Each says that a variable is a sum of terms.

    Where a weight is known only within a range, the variable lies between two sums.
    """

    def __init__(self) -> None:
        self._defined: list[Indices] = []
        self._terms: list[list[NDArray[Any]]] = []

    def define(self, columns: Indices) -> Indices:
        """Begin an equation for each of these variables, and return the equations' numbers."""
        first = sum(map(len, self._defined))
        self._defined.append(columns)
        return first + np.arange(len(columns))

    def add(self, equations: ArrayLike, columns: ArrayLike, weights: ArrayLike) -> None:
        """Add a term to each equation. `weights` may be two rows: the least and the most."""
        least, most = np.atleast_2d(weights)[[0, -1]]
        self._terms.append(list(np.broadcast_arrays(equations, columns, least, most)))

    def added_to(self, program: Program) -> Program:
        """Each equation becomes the row `variable - sum = 0`, or two rows if it has a range."""
        defined = np.concatenate(self._defined)
        rows, columns, least, most = map(np.concatenate, zip(*self._terms, strict=True))
        rows = np.concatenate([np.arange(len(defined)), rows])
        columns = np.concatenate([defined, columns])
        with_least = np.concatenate([np.ones(len(defined)), -least])
        with_most = np.concatenate([np.ones(len(defined)), -most])
        has_range = np.bincount(rows, np.abs(with_most - with_least) > 1e-9) > 0
        program = program.with_rows(rows, columns, with_least, 0, np.where(has_range, np.inf, 0))

        again = has_range[rows]
        second_rows = (np.cumsum(has_range) - 1)[rows[again]]
        upper = np.zeros(has_range.sum())
        return program.with_rows(second_rows, columns[again], with_most[again], -np.inf, upper)
