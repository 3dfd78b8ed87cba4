"""Keeping rows a little inside their bounds, so that they survive rounding and the replay."""

import numpy as np
from attrs import evolve

from rerail import Model, Program
from rerail_plugins.steps.gates.incumbent import ZERO, Floats


class Margins:
    """They grow as candidates break rows, but never so as to rule out shut gates."""

    def __init__(self, model: Model) -> None:
        limits, shut = model.limits, model.point(model.shut_gates())
        self._shut = np.where(limits.excess(shut) <= ZERO, limits.activity(shut), np.nan)
        # Rounding moves each running total by less than one passenger, so that is a row's unit.
        least, most = limits.span()
        can_break = (least < limits.row_lower) | (most > limits.row_upper)
        self._unit = limits.units() * can_break
        self._unit[model.pairs] = 0
        self._sizes = np.zeros(len(self._unit))

    def widen(self, excess: Floats) -> None:
        sizes, unit = self._sizes, self._unit
        sizes += np.minimum(excess, 4 * sizes + 2 * unit + 1) * (unit > 0) + unit / 2

    def applied(self, program: Program) -> Program:
        rows = slice(len(self._sizes))
        lower, upper = program.row_lower.copy(), program.row_upper.copy()
        high = np.minimum(upper[rows], np.fmax(upper[rows] - self._sizes, self._shut))
        low = np.maximum(lower[rows], np.fmin(lower[rows] + self._sizes, self._shut))
        lower[rows], upper[rows] = np.where(low <= high, [low, high], [lower[rows], upper[rows]])
        return evolve(program, row_lower=lower, row_upper=upper)
