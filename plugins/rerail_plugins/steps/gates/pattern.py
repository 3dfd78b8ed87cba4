"""A *pattern* says for each departure whether it leaves full.

Everyone who fits must get on, so a train either leaves full or refuses nobody. Given the pattern,
what remains is a linear program. Its solution may *stray*, leaving people behind a train with
room, at a penalty that grows until it no longer does.
"""

import numpy as np

from rerail import Model, Program
from rerail_plugins.steps.gates.incumbent import ZERO, Floats, Mask, slacks

PENALTIES = 0.02 * 5.0 ** np.arange(8)
"""One after the other, while solutions stray."""


class Pattern:
    """At first that of `x`. `trust` is how many penalties to skip, if that start is good."""

    def __init__(self, model: Model, x: Floats, trust: int) -> None:
        self._model, self._full, self._level, self._trusted = model, _full(model, x), trust, trust

    @property
    def stalled(self) -> bool:
        return self._level > 1.5 * len(PENALTIES)

    def penalty(self, program: Program) -> Floats:
        """A cost on the sum of the rows that the pattern has at their lower bounds."""
        chosen = np.zeros(len(program.row_lower), dtype=bool)
        chosen[np.where(self._full, *self._model.pairs[::-1])] = True
        weights = program.weights * (chosen & np.isfinite(program.row_lower))[program.rows]
        straying = np.bincount(program.columns, weights, len(program.lower))
        return np.asarray(PENALTIES.take(self._level, mode="clip") * straying)

    def move(self, slack: Floats, replayed: Floats, flip: bool) -> None:
        """To the pattern of a solution with this `slack`, or to its neighbour with `flip`.

        A departure that strays is as in the replay, though with no trust a full one is given up.
        Where no penalty has helped, it is as with the gates shut, which can nearly always be kept.
        """
        model, strays = self._model, slack.min(axis=0) > 0
        full = np.where(slack.max(axis=0) == 0, self._full ^ flip, slack[1] < slack[0])
        real, unknown = _full(model, replayed), np.isnan(slack[0])
        self._full = np.select(
            [strays, unknown], [real & (bool(self._trusted) | ~self._full), real], full
        )
        if self._level >= len(PENALTIES) - 1:
            self._full[strays] = _full(model, model.point(model.shut_gates()))[strays]
        self._level += bool(strays.any())


def _full(model: Model, x: Floats) -> Mask:
    refused, room = slacks(model, model.limits, x)
    return np.asarray(room <= refused + ZERO)
