"""Keeping rows a little inside their bounds, so that they survive rounding and the replay."""

import numpy as np
from attrs import evolve

from rerail import Model, Program
from rerail_plugins.steps.gates.arrays import ZERO, Floats


def breakable_rows(program: Program) -> np.ndarray:
    """(rows,): whether the variables' bounds alone let each row go outside its own bounds."""
    least, most = program.span()
    return np.asarray((least < program.row_lower) | (most > program.row_upper))


class Margins:
    """A margin for each row of `model.limits`. All arrays are (rows,), in each row's unit.

    Margins grow as candidates break rows, but never so far as to rule out shut gates.
    """

    def __init__(self, model: Model) -> None:
        limits = model.limits
        shut = model.point(model.shut_gates())
        # NaN where even shut gates break the row.
        self._with_gates_shut = np.where(limits.excess(shut) <= ZERO, limits.activity(shut), np.nan)
        # Rounding moves each running total by less than one passenger. A row with 0 gets no margin.
        self._one_passenger = limits.units() * breakable_rows(limits)
        self._one_passenger[model.pairs] = 0
        self._margins = np.zeros(len(limits.row_lower))

    def widen(self, excess: Floats) -> None:
        """Widen every margin by half a passenger, and that of a broken row by its `excess` too.

        A large excess comes from a wrong pattern and not from rounding, so growth is capped.
        """
        passenger = self._one_passenger
        most_growth = 4 * self._margins + 2 * passenger + 1
        growth = np.where(passenger > 0, np.minimum(excess, most_growth), 0)
        self._margins += growth + passenger / 2

    def applied(self, program: Program) -> Program:
        """The program with narrower rows. A row whose margins would cross stays as it is."""
        row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
        lower = row_lower[: len(self._margins)]
        upper = row_upper[: len(self._margins)]
        raised = np.maximum(lower, np.fmin(lower + self._margins, self._with_gates_shut))
        lowered = np.minimum(upper, np.fmax(upper - self._margins, self._with_gates_shut))
        has_room = raised <= lowered
        lower[has_room] = raised[has_room]
        upper[has_room] = lowered[has_room]
        return evolve(program, row_lower=row_lower, row_upper=row_upper)
