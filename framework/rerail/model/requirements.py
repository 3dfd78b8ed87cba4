"""The passenger rules as rows of a program. They are stated once for each timetable."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.model.columns import Columns
from rerail.model.expression import Expression, Variables
from rerail.model.program import Program
from rerail.passengers.checkpoints import Call, Checkpoints
from rerail.passengers.demand_profile import Period
from rerail.passengers.flow import Amount, Amounts, Flow, Place

WIDEST_SPREAD = 1e6


class Requirements(Flow):
    """A flow whose amounts are expressions, so that each requirement becomes a row.

    `pairs` has two rows for each `require_either_zero`. A row's `keys` entry is that of its
    violation in a `RuleCheck`.
    """

    def __init__(
        self, checkpoints: Checkpoints, rules: Sequence[Any], calls: Sequence[Call] = ()
    ) -> None:
        super().__init__(checkpoints)
        self.columns, self._calls = Columns(checkpoints), calls
        self.fairness = Expression((Columns.fairness,), (1.0,), 0.0)
        self.keys: list[tuple[int, int]] = []
        self._rows: list[tuple[Expression, float, float, bool, Place]] = []
        self._pairs: list[int] = []
        self._spreads: list[range] = []
        self._apply(rules)
        self.names = [rules[rule].name for rule, _ in self.keys]
        self.pairs: Indices = np.array(self._pairs, dtype=np.int64) + np.array([[0], [1]])
        self.yielding: Mask = np.array([row[3] for row in self._rows], dtype=bool)
        self.size = self.columns.size + len(self._spreads)

    @property
    def calls(self) -> Sequence[Call]:
        return self._calls or super().calls

    def served(self, station: str) -> Amount:
        return Variables(self.columns.served.tolist())[self._position[station]]

    def total(self, amounts: Iterable[Amount]) -> Amount:
        return Expression.total(amounts)

    def require(
        self,
        amount: Amount,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        at: Place = None,
        what: str = "the amount",
        unit: str = "passengers",
        unless_unavoidable: bool = False,
    ) -> None:
        self.keys.append(self._next_key())
        lower = -math.inf if at_least is None else float(at_least)
        upper = math.inf if at_most is None else float(at_most)
        self._rows.append((Expression.of(amount), lower, upper, unless_unavoidable, at))

    def require_either_zero(self, one: Amount, other: Amount, *, at: Place = None) -> None:
        self._pairs.append(len(self._rows))
        self.keys += [self._next_key()] * 2
        self._rows.append((Expression.of(one), 0, math.inf, True, at))
        self._rows.append((Expression.of(other), 0, math.inf, True, at))

    def require_spread(
        self,
        amounts: Mapping[str, Amount],
        *,
        at_most: Amount,
        what: str = "the amount",
        unit: str = "passengers",
    ) -> None:
        least = Expression((self.columns.size + len(self._spreads),), (1.0,), 0.0)
        self._spreads.append(range(len(self._rows), len(self._rows) + len(amounts)))
        self.keys += [self._next_key()] * 2 * len(amounts)
        self._rows += [(a - least, 0, math.inf, False, None) for a in amounts.values()]
        self._rows += [(a - least - at_most, -math.inf, 0, False, None) for a in amounts.values()]

    @cached_property
    def program(self) -> Program:
        """The rows, over columns that have no useful bounds yet."""
        amounts = [row[0] for row in self._rows]
        flat, offsets = Expression.total(amounts), np.array([a.offset for a in amounts])
        spreads = np.full(len(self._spreads), WIDEST_SPREAD)
        blank = Program.empty().with_columns(np.zeros(self.columns.size - 1), 0)
        return blank.with_columns(-spreads, spreads).with_rows(
            np.repeat(np.arange(len(amounts)), [len(amount.columns) for amount in amounts]),
            np.array(flat.columns, dtype=np.int64),
            flat.weights,
            np.array([row[1] for row in self._rows]) - offsets,
            np.array([row[2] for row in self._rows]) - offsets,
        )

    def weights(self, amount: Amount) -> Floats:
        """An amount as an array of weights, with its constant first."""
        flat = Expression.of(amount)
        return np.bincount([0, *flat.columns], [flat.offset, *flat.weights], self.size).astype(
            float
        )

    def completed(self, x: Floats) -> Floats:
        """With the variables that the spreads have added."""
        for column, rows in enumerate(self._spreads, start=self.columns.size):
            own = slice(*np.searchsorted(self.program.rows, [rows.start, rows.stop]))
            terms = self.program.weights[own] * x[self.program.columns[own]]
            amounts = np.bincount(self.program.rows[own] - rows.start, terms, len(rows))
            x[column] = min(amounts - self.program.row_lower[rows], default=0)
        return x

    @cached_property
    def moments(self) -> Floats:
        """When each row is settled: by the last call or gate period that it speaks of."""
        profile, columns, program = self._profile, self.columns, self.program
        settled = np.full(self.size, -np.inf)
        settled[columns.by_call], settled[columns.served] = self._checkpoints.time, np.inf
        settled[columns.entered[:, 1:]] = profile.moments[:-1] + 1  # Once a period has begun.
        moments = np.full(len(self._rows), -np.inf)
        np.maximum.at(moments, program.rows, settled[program.columns])
        for row in np.flatnonzero(moments == -np.inf).tolist():
            moments[row] = self._moment(self._rows[row][4])
        return moments

    def _moment(self, at: Place) -> float:
        if isinstance(at, Call):
            return float(self._checkpoints.time[at.index])
        return at.start + 1 if isinstance(at, Period) else math.inf

    def _all_amounts(self) -> Amounts:
        by_call = [Variables(row.tolist()) for row in self.columns.by_call]
        entered = [Variables(row.tolist()) for row in self.columns.entered]
        return Amounts._make([*by_call, entered, None])
