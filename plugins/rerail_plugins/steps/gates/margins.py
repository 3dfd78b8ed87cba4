"""Keeping rows a little inside their bounds, so that they survive rounding and the replay."""

import numpy as np
from attrs import evolve

from rerail import Model, Program
from rerail_plugins.steps.gates.incumbent import ZERO, Candidate, Floats, Mask, slacks


class Margins:
    """They grow as candidates break rows, but never so as to rule out the shut gates."""

    def __init__(self, model: Model, shut: Floats, start: Floats) -> None:
        limits, self._model = model.limits, model
        self._shut = np.where(limits.excess(shut) <= ZERO, limits.activity(shut), np.nan)
        self._sizes = np.zeros(len(limits.row_lower))
        # Rounding moves each running total by less than one passenger, so that is a row's unit.
        # It needs none if it sums whole entries alone, or if it belongs to a pair.
        free = (limits.lower < limits.upper)[limits.columns]
        self._unit = np.full(len(self._sizes), np.inf)
        np.minimum.at(self._unit, limits.rows[free], np.abs(limits.weights[free]))
        fractional = free & (~limits.whole[limits.columns] | (limits.weights % 1 != 0))
        least, most = limits.span()
        can_break = (least < limits.row_lower) | (most > limits.row_upper)
        self._unit[(limits.by_row(fractional) == 0) | ~can_break] = 0
        self._unit[model.pairs] = 0
        entries = start[np.concatenate(list(model.entries.values()))]
        self._sizes += self._unit * (np.abs(entries - entries.round()) > 1e-4).any()

    def widen(self, candidate: Candidate, pattern: Mask, missed: bool) -> None:
        """Give every row its unit, and if the candidate has only just `missed`, learn from it."""
        broken, sizes = candidate.excess > ZERO, self._sizes
        if missed:
            sizes += (
                broken
                * np.minimum(1.5 * candidate.excess, 4 * sizes + 2 * self._unit + 1)
                * (self._unit > 0)
            )
            sizes += 0.5 * self._unit * (sizes > 0)
        np.maximum(sizes, self._unit, out=sizes)
        # A row that shut gates only just keep has no room for a margin. It is kept by keeping the
        # trains before it from tipping over from clear to full.
        if missed and (broken & (self._model.limits.row_upper - self._shut < sizes)).any():
            refused, room = (
                slacks(self._model, self._model.limits, candidate.x)[0],
                self._model.pairs[1],
            )
            sizes[room] += (~pattern & (refused > ZERO)) * np.minimum(
                1.5 * refused + 1, 4 * sizes[room] + 4
            )

    def applied(self, program: Program, pattern: Mask) -> Program:
        rows, sizes = slice(len(self._sizes)), self._sizes.copy()
        sizes[self._model.pairs[1, pattern]] = 0
        lower, upper = program.row_lower.copy(), program.row_upper.copy()
        high = np.minimum(upper[rows], np.fmax(upper[rows] - sizes, self._shut))
        low = np.maximum(lower[rows], np.fmin(lower[rows] + sizes, self._shut))
        lower[rows], upper[rows] = np.where(low <= high, [low, high], [lower[rows], upper[rows]])
        return evolve(program, row_lower=lower, row_upper=upper)
