"""A *pattern* says for each departure whether it leaves full.

Everyone who fits must get on, so a train either refuses nobody or has no room left:

    refused = 0  or  room = 0

`model.pairs` has these two rows for each departure, and for any other either-or of a rule. Once a
pattern has chosen one row of each pair, what remains is a linear program. The chosen rows are not
forced to zero, which could leave no solution, but penalised. So a solution may have *underfilled*
departures, which refuse people though they have room. The penalty grows until none is left.
"""

import numpy as np

from rerail import Model, Program
from rerail_plugins.steps.gates.arrays import ZERO, Floats, Mask

PENALTIES = 0.02 * 5.0 ** np.arange(8)
"""The price of each passenger in a chosen row, one after the other while departures are
underfilled. A low price lets the solution find a better pattern, and a high one makes it real."""
MOST_RAISES = 12
"""The descent gives up after this many rounds with underfilled departures, the last few of them at
the highest penalty."""


def pair_slacks(model: Model, program: Program, x: Floats) -> Floats:
    """(2, pairs), in passengers: those refused, and the room left, at each departure.

    Both are NaN for a pair that the program leaves out.
    """
    slacks = (program.activity(x) - program.row_lower)[model.pairs]
    return np.where(np.isfinite(slacks).all(axis=0), slacks, np.nan)


def underfilled(slacks: Floats, tolerance: float) -> Mask:
    """(pairs,): the departures that refuse people though they have room."""
    return np.asarray(slacks.min(axis=0) > tolerance)


def exactly_full(slacks: Floats) -> Mask:
    """(pairs,): the departures that have no room and refuse nobody, and so fit either pattern."""
    return np.asarray(slacks.max(axis=0) == 0)


class FullTrainPattern:
    """The pattern and the penalty of a descent. It starts as the pattern of `x`.

    `first_penalty` is an index into `PENALTIES`. Above 0, the start is taken to be a good one.
    """

    def __init__(self, model: Model, x: Floats, first_penalty: int) -> None:
        self._model = model
        self._is_full = _leaves_full(model, x)
        self._penalty_index = first_penalty
        self._is_warm_start = first_penalty > 0

    @property
    def stalled(self) -> bool:
        return self._penalty_index > MOST_RAISES

    def penalty(self, program: Program) -> Floats:
        """(columns,): a cost on the room of each full train, and on those whom others refuse."""
        refused_rows, room_rows = self._model.pairs
        chosen_rows = np.where(self._is_full, room_rows, refused_rows)
        is_penalised = np.zeros(len(program.row_lower), dtype=bool)
        is_penalised[chosen_rows] = True
        is_penalised &= np.isfinite(program.row_lower)
        weights = program.weights * is_penalised[program.rows]
        sum_of_rows = np.bincount(program.columns, weights, len(program.lower))
        price = PENALTIES[min(self._penalty_index, len(PENALTIES) - 1)]
        return np.asarray(price * sum_of_rows)

    def move(self, slacks: Floats, replayed: Floats, flip: bool) -> None:
        """Take the pattern of a solution with these `slacks`, whose gates replay as `replayed`.

        With `flip`, each departure that is exactly full changes to the other kind.
        """
        model = self._model
        refused, room = slacks
        was_full = self._is_full
        is_full = np.where(exactly_full(slacks), was_full ^ flip, room < refused)

        full_in_replay = _leaves_full(model, replayed)
        is_left_out = np.isnan(refused)
        is_full[is_left_out] = full_in_replay[is_left_out]

        is_underfilled = underfilled(slacks, 0)
        if self._penalty_index >= len(PENALTIES) - 1:
            # No penalty has helped. The pattern of shut gates can nearly always be kept.
            remedy = _leaves_full(model, model.point(model.shut_gates()))
        elif self._is_warm_start:
            remedy = full_in_replay
        else:  # A train that the solution was asked to fill, and did not, is given up.
            remedy = full_in_replay & ~was_full
        is_full[is_underfilled] = remedy[is_underfilled]

        self._is_full = is_full
        if is_underfilled.any():
            self._penalty_index += 1


def _leaves_full(model: Model, x: Floats) -> Mask:
    refused, room = pair_slacks(model, model.limits, x)
    return np.asarray(room <= refused + ZERO)
