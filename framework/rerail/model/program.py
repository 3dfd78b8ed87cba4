"""A linear or mixed-integer program as arrays, which a search can vary cheaply between solves."""

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike

from rerail.data.arrays import Floats, Indices, Mask, ranges

SLACK = 1e-7
"""A bound that is missed by less than this is the noise of floating point."""


@frozen(eq=False)
class Program:
    """Variables with bounds, and rows with bounds. Each method returns a changed copy.

    The matrix is a list of *entries*, sorted by row. Column 0 is fixed at 1. So a cost is one array
    of weights, with its constant first.
    """

    lower: Floats
    """(columns,): each variable's lower bound."""
    upper: Floats
    """(columns,): each variable's upper bound."""
    whole: Mask
    """(columns,): whether the variable is an integer."""
    row_lower: Floats
    """(rows,): each row's lower bound, or minus infinity."""
    row_upper: Floats
    """(rows,): each row's upper bound, or infinity."""
    rows: Indices
    """(entries,): each entry's row."""
    columns: Indices
    """(entries,): each entry's column."""
    weights: Floats
    """(entries,): each entry's coefficient."""

    @classmethod
    def empty(cls) -> "Program":
        """A program with column 0 alone, and no rows."""
        return cls(
            lower=np.ones(1),
            upper=np.ones(1),
            whole=np.zeros(1, dtype=bool),
            row_lower=np.zeros(0),
            row_upper=np.zeros(0),
            rows=np.zeros(0, dtype=np.int64),
            columns=np.zeros(0, dtype=np.int64),
            weights=np.zeros(0),
        )

    def with_columns(
        self, lower: ArrayLike, upper: ArrayLike, whole: ArrayLike = False
    ) -> "Program":
        """Add a variable for each of these bounds. The three arguments are broadcast together."""
        lower, upper, whole = np.broadcast_arrays(lower, upper, whole)
        return evolve(
            self,
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            whole=np.append(self.whole, whole.astype(bool)),
        )

    def with_rows(
        self,
        rows: ArrayLike,
        columns: ArrayLike,
        weights: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
    ) -> "Program":
        """Add a row for each of the bounds `lower` and `upper`.

        `rows`, `columns` and `weights` are the new entries, and are broadcast together. `rows`
        counts the new rows from 0. Entries for the same row and column are added up.
        """
        lower, upper = np.broadcast_arrays(np.atleast_1d(lower), upper)
        rows, columns, weights = map(np.ravel, np.broadcast_arrays(rows, columns, weights))
        width = len(self.lower)
        cells = (rows * width + columns).astype(np.int64)
        order = np.argsort(cells, kind="stable")  # Quick, as they come in sorted runs.
        is_new_cell = np.diff(cells[order], prepend=-1) > 0
        cells = cells[order][is_new_cell]
        summed = np.bincount(is_new_cell.cumsum() - 1, weights[order])
        kept = np.abs(summed) > 1e-12
        return evolve(
            self,
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
            rows=np.append(self.rows, len(self.row_lower) + cells[kept] // width),
            columns=np.append(self.columns, cells[kept] % width),
            weights=np.append(self.weights, summed[kept]),
        )

    def with_choices(self, pairs: Indices) -> "Program":
        """Add a binary for each pair of rows: 0 has the first at its lower bound, 1 the second.

        `pairs` is (2, choices), as `Model.pairs` is. With M the most that a row can be above its
        lower bound, the new rows are

            first  - M * binary <= its lower bound
            second + M * binary <= its lower bound + M
        """
        count, rows = pairs.shape[1], pairs.ravel()
        _, most = self.tightened().span()
        room = (most - self.row_lower)[rows]
        starts = np.searchsorted(self.rows, rows)
        sizes = np.searchsorted(self.rows, rows, side="right") - starts
        copied = ranges(starts, sizes)
        new_rows = np.arange(2 * count)
        is_second = new_rows >= count
        binaries = np.tile(len(self.lower) + np.arange(count), 2)
        return self.with_columns(np.zeros(count), 1, whole=True).with_rows(
            rows=np.concatenate([np.repeat(new_rows, sizes), new_rows]),
            columns=np.concatenate([self.columns[copied], binaries]),
            weights=np.concatenate([self.weights[copied], np.where(is_second, room, -room)]),
            lower=-np.inf,
            upper=self.row_lower[rows] + np.where(is_second, room, 0),
        )

    def bounded(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> "Program":
        """With new bounds for these variables, in place of those that they had."""
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        new_lower[np.asarray(columns)] = lower
        new_upper[np.asarray(columns)] = upper
        return evolve(self, lower=new_lower, upper=new_upper)

    def without(self, rows: ArrayLike) -> "Program":
        """These rows, given by number or as a mask, bind no more. All rows keep their numbers."""
        row_lower, row_upper = self.row_lower.copy(), self.row_upper.copy()
        row_lower[np.asarray(rows)] = -np.inf
        row_upper[np.asarray(rows)] = np.inf
        return evolve(self, row_lower=row_lower, row_upper=row_upper)

    def relaxed(self) -> "Program":
        """With every variable continuous."""
        return evolve(self, whole=np.zeros_like(self.whole))

    def tightened(self) -> "Program":
        """With the bounds that rows of one free variable imply."""
        is_free = self.lower < self.upper
        fixed_part = self.activity(np.where(is_free, 0, self.lower))
        is_free_entry = is_free[self.columns]
        is_alone = is_free_entry & (self.by_row(is_free_entry) == 1)[self.rows]
        rows, columns = self.rows[is_alone], self.columns[is_alone]
        row_bounds = np.array([self.row_lower[rows], self.row_upper[rows]])
        implied = (row_bounds - fixed_part[rows]) / self.weights[is_alone]
        lower, upper = self.lower.copy(), self.upper.copy()
        np.maximum.at(lower, columns, implied.min(axis=0))
        np.minimum.at(upper, columns, implied.max(axis=0))
        lower[self.whole] = np.ceil(lower[self.whole] - SLACK)
        upper[self.whole] = np.floor(upper[self.whole] + SLACK)
        return evolve(self, lower=lower, upper=upper)

    def units(self) -> Floats:
        """For each row, the least that one more of a variable moves it; 0 if it is always whole."""
        is_free_entry = (self.lower < self.upper)[self.columns]
        units = np.full(len(self.row_lower), np.inf)
        np.minimum.at(units, self.rows[is_free_entry], np.abs(self.weights[is_free_entry]))
        is_fractional = is_free_entry & (~self.whole[self.columns] | (self.weights % 1 != 0))
        return np.where(self.by_row(is_fractional) > 0, units, 0)

    def by_row(self, entries: ArrayLike) -> Floats:
        """For each row, the sum of a value given for each matrix entry."""
        return np.bincount(self.rows, np.asarray(entries), len(self.row_lower)).astype(float)

    def activity(self, x: Floats) -> Floats:
        """Each row's value where the variables have the values `x`."""
        return self.by_row(self.weights * x[self.columns])

    def excess(self, x: Floats) -> Floats:
        """How far each row is outside its bounds at `x`, or 0."""
        activity = self.activity(x)
        return np.maximum(np.maximum(activity - self.row_upper, self.row_lower - activity), 0)

    def span(self) -> tuple[Floats, Floats]:
        """The least and the most that each row can be, by the variables' bounds alone."""
        extremes = self.weights * np.array([self.lower[self.columns], self.upper[self.columns]])
        return self.by_row(extremes.min(axis=0)), self.by_row(extremes.max(axis=0))
