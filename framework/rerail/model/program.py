"""A linear or mixed-integer program as arrays, which a search can vary cheaply between solves."""

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike

from rerail.data.arrays import Floats, Indices, Mask, ranges

SLACK = 1e-7


@frozen(eq=False)
class Program:
    """Variables with bounds, and rows with bounds. The matrix is listed entry by entry, row by row.

    Column 0 is fixed at 1. So a cost is one array of weights, with its constant first.
    """

    lower: Floats
    upper: Floats
    whole: Mask
    row_lower: Floats
    row_upper: Floats
    rows: Indices
    columns: Indices
    weights: Floats

    @classmethod
    def empty(cls) -> "Program":
        one, none, nowhere = np.ones(1), np.zeros(0), np.zeros(0, dtype=np.int64)
        return cls(one, one, one < 0, none, none, nowhere, nowhere, none)

    def with_columns(
        self, lower: ArrayLike, upper: ArrayLike, whole: ArrayLike = False
    ) -> "Program":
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
        """Add a row for each of `lower` and `upper`. `rows` counts them from 0."""
        lower, upper = np.broadcast_arrays(np.atleast_1d(lower), upper)
        rows, columns, weights = (a.ravel() for a in np.broadcast_arrays(rows, columns, weights))
        size = len(self.lower)
        places = (rows * size + columns).astype(np.int64)
        order = np.argsort(places, kind="stable")  # Quick, as they come in sorted runs.
        is_new = np.diff(places[order], prepend=-1) > 0
        places, summed = places[order][is_new], np.bincount(is_new.cumsum() - 1, weights[order])
        kept = np.abs(summed) > 1e-12
        return evolve(
            self,
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
            rows=np.append(self.rows, len(self.row_lower) + places[kept] // size),
            columns=np.append(self.columns, places[kept] % size),
            weights=np.append(self.weights, summed[kept]),
        )

    def with_choices(self, pairs: Indices) -> "Program":
        """Add a binary for each pair of rows: 0 has the first at its lower bound, 1 the second."""
        count, rows = pairs.shape[1], pairs.ravel()
        room = (self.tightened().span()[1] - self.row_lower)[rows]
        starts = np.searchsorted(self.rows, rows)
        sizes = np.searchsorted(self.rows, rows, side="right") - starts
        entries, signs = ranges(starts, sizes), np.repeat([-1, 1], count)
        return self.with_columns(np.zeros(count), 1, whole=True).with_rows(
            np.r_[np.repeat(np.arange(2 * count), sizes), np.arange(2 * count)],
            np.r_[self.columns[entries], np.tile(len(self.lower) + np.arange(count), 2)],
            np.r_[self.weights[entries], signs * room],
            -np.inf,
            self.row_lower[rows] + room * (signs > 0),
        )

    def bounded(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> "Program":
        lows, highs, at = self.lower.copy(), self.upper.copy(), np.asarray(columns)
        lows[at], highs[at] = lower, upper
        return evolve(self, lower=lows, upper=highs)

    def without(self, rows: ArrayLike) -> "Program":
        """These rows bind no more. All rows keep their numbers."""
        lower, upper, at = self.row_lower.copy(), self.row_upper.copy(), np.asarray(rows)
        lower[at], upper[at] = -np.inf, np.inf
        return evolve(self, row_lower=lower, row_upper=upper)

    def relaxed(self) -> "Program":
        return evolve(self, whole=np.zeros_like(self.whole))

    def tightened(self) -> "Program":
        """With the bounds that rows of one free variable imply."""
        free = self.lower < self.upper
        shift, live = self.activity(np.where(free, 0, self.lower)), free[self.columns]
        lone = live & (self.by_row(live) == 1)[self.rows]
        rows, lower, upper = self.rows[lone], self.lower.copy(), self.upper.copy()
        ends = (
            np.array([self.row_lower[rows], self.row_upper[rows]]) - shift[rows]
        ) / self.weights[lone]
        np.maximum.at(lower, self.columns[lone], ends.min(axis=0))
        np.minimum.at(upper, self.columns[lone], ends.max(axis=0))
        lower[self.whole] = np.ceil(lower[self.whole] - SLACK)
        upper[self.whole] = np.floor(upper[self.whole] + SLACK)
        return evolve(self, lower=lower, upper=upper)

    def units(self) -> Floats:
        """For each row, the least that one more of a variable moves it; 0 if it is always whole."""
        free, units = (self.lower < self.upper)[self.columns], np.full(len(self.row_lower), np.inf)
        np.minimum.at(units, self.rows[free], np.abs(self.weights[free]))
        fractional = free & (~self.whole[self.columns] | (self.weights % 1 != 0))
        return np.where(self.by_row(fractional) > 0, units, 0)

    def by_row(self, entries: ArrayLike) -> Floats:
        """For each row, the sum of a value given for each matrix entry."""
        return np.bincount(self.rows, np.asarray(entries), len(self.row_lower)).astype(float)

    def activity(self, x: Floats) -> Floats:
        return self.by_row(self.weights * x[self.columns])

    def excess(self, x: Floats) -> Floats:
        """How far each row is outside its bounds."""
        activity = self.activity(x)
        return np.maximum(np.maximum(activity - self.row_upper, self.row_lower - activity), 0)

    def span(self) -> tuple[Floats, Floats]:
        """The least and the most that each row can be, by the variables' bounds alone."""
        ends = self.weights * np.array([self.lower[self.columns], self.upper[self.columns]])
        return self.by_row(ends.min(axis=0)), self.by_row(ends.max(axis=0))
