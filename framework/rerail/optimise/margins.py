"""Keeping rows a little inside their bounds, so that they survive the rounding of entries."""

import numpy as np
from attrs import evolve, frozen

from rerail.model.program import Mask, Program
from rerail.optimise.gate_model import ZERO, GateModel
from rerail.passengers.inflow import Floats


@frozen(eq=False)
class Margins:
    """`sizes` has a margin for each row. `gaps` keeps a pair's other row off zero."""

    model: GateModel
    passengers: float
    sizes: Floats
    gaps: Floats

    @classmethod
    def first(cls, model: GateModel, passengers: float) -> "Margins":
        """Rounding moves each running total by less than one passenger.

        So a row starts with some `passengers`' worth. It needs none where the variables' bounds
        keep the row anyway, and seldom where it sums whole entries alone.
        """
        program, sizes = model.program, np.zeros(len(model.program.row_lower))
        entries = program.whole[program.columns]
        plain = program.by_row(~entries | (program.weights != np.round(program.weights))) == 0
        worth = np.full(len(sizes), np.inf)
        np.minimum.at(worth, program.rows, np.abs(program.weights))
        safe = (program.highest() <= program.row_upper) & (program.row_lower == -np.inf)
        for rows in model.flow.families.values():
            sizes[rows] = np.where(plain | safe, 0, passengers * worth)[rows]
        return cls(model, passengers, sizes, np.zeros(len(model.ones)))

    def afresh(self) -> "Margins":
        """What one descent has learnt mostly costs passengers in another that starts far away."""
        return self.first(self.model, self.passengers)

    def forget_pattern(self) -> None:
        self.gaps[:] = 0

    def widen(self, program: Program, x: Floats, pattern: Mask) -> None:
        """Learn from a rounded plan that broke rows: what hit one may hit the rest of its rule."""
        excess = program.excess(x)
        for rows in self.model.flow.families.values():
            if (broken := excess[rows] > ZERO).any():
                sizes = self.sizes[rows]
                typical = min(np.median(excess[rows][broken]), np.median(sizes[broken]))
                own = np.minimum(1.5 * excess[rows] + sizes / 2, 4 * sizes + 1)
                self.sizes[rows] += np.where(broken, own, typical * (sizes > 0))
        # A row that is at its least with the gates shut has no room for a margin. It is kept by
        # keeping the trains before it from tipping over from clear to full.
        if (excess[self.model.flow.yielding] > ZERO).any():
            ones, _ = self.model.sides(program, x)
            tipped = ~pattern & (ones > ZERO)
            self.gaps[tipped] += np.minimum(1.5 * ones + 1, 4 * self.gaps + 4)[tipped]

    def apply(self, program: Program, shut: Floats, pattern: Mask) -> Program:
        """Narrow the rows, but not past where shut gates leave them, if that is within bounds."""
        activity, lower, upper = program.activity(shut), program.row_lower, program.row_upper
        sizes = np.pad(self.sizes, (0, len(lower) - len(self.sizes)))
        sizes[self.model.others] = np.where(pattern, 0, self.gaps)
        kept = program.excess(shut) <= ZERO
        high = np.minimum(upper, np.maximum(upper - sizes, np.where(kept, activity, -np.inf)))
        low = np.maximum(lower, np.minimum(lower + sizes, np.where(kept, activity, np.inf)))
        crossed = low > high
        return evolve(
            program,
            row_lower=np.where(crossed, lower, low),
            row_upper=np.where(crossed, upper, high),
        )
