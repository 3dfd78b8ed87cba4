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
from rerail.passengers.flow import Amount, Amounts, Flow, RequirementKey, Where

WIDEST_SPREAD = 1e6
"""The bound on the smallest amount of a spread. A larger one would cost the solver precision."""


class Requirements(Flow):
    """A flow whose amounts are expressions, so that each requirement becomes a row.

    Each `require_spread` adds a variable after those of `columns`, for its smallest amount.
    """

    def __init__(
        self, checkpoints: Checkpoints, rules: Sequence[Any], calls: Sequence[Call] = ()
    ) -> None:
        """The rules are shown these `calls` in place of the usual ones, if any are given."""
        super().__init__(checkpoints)
        self.columns = Columns(checkpoints)
        self.fairness = Expression.variable(Columns.fairness)
        self._calls = calls
        # Each of these lists is by row.
        self.keys: list[RequirementKey] = []
        """The key that the row's violation has in a `RuleCheck`."""
        self._amounts_limited: list[Expression] = []
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._yields: list[bool] = []
        self._about: list[Where] = []

        self._firsts_of_pairs: list[int] = []
        self._spreads: list[range] = []
        """For each spread, the rows that keep its variable below each amount."""
        self._apply(rules)
        self.names = [rules[rule].name for rule, _ in self.keys]
        """(rows,): the name of the row's rule."""
        firsts = np.array(self._firsts_of_pairs, dtype=np.int64)
        self.pairs: Indices = np.array([firsts, firsts + 1])
        """(2, pairs): the two rows of each `require_either_zero`."""
        self.yielding: Mask = np.array(self._yields, dtype=bool)
        """(rows,): whether the row gives way where no gates can keep it."""
        self.size = self.columns.size + len(self._spreads)

    @property
    def calls(self) -> Sequence[Call]:
        return self._calls or super().calls

    def served(self, station: str) -> Amount:
        return Expression.variable(self.columns.served.item(self._position[station]))

    def total(self, amounts: Iterable[Amount]) -> Amount:
        return Expression.total(amounts)

    def require(
        self,
        amount: Amount,
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        at: Where = None,
        what: str = "the amount",
        unit: str = "passengers",
        unless_unavoidable: bool = False,
    ) -> None:
        lower = -math.inf if at_least is None else float(at_least)
        upper = math.inf if at_most is None else float(at_most)
        self._add_row(self._next_key(), amount, lower, upper, unless_unavoidable, at)

    def require_either_zero(self, one: Amount, other: Amount, *, at: Where = None) -> None:
        key = self._next_key()
        self._firsts_of_pairs.append(len(self.keys))
        self._add_row(key, one, 0, math.inf, yields=True, about=at)
        self._add_row(key, other, 0, math.inf, yields=True, about=at)

    def require_spread(
        self,
        amounts: Mapping[str, Amount],
        *,
        at_most: Amount,
        what: str = "the amount",
        unit: str = "passengers",
    ) -> None:
        key = self._next_key()
        smallest = Expression.variable(self.columns.size + len(self._spreads))
        self._spreads.append(range(len(self.keys), len(self.keys) + len(amounts)))
        for amount in amounts.values():
            self._add_row(key, amount - smallest, 0, math.inf)
        for amount in amounts.values():
            self._add_row(key, amount - smallest - at_most, -math.inf, 0)

    @cached_property
    def program(self) -> Program:
        """The rows, over columns that have no useful bounds yet."""
        amounts = self._amounts_limited
        all_terms = Expression.total(amounts)
        offsets = np.array([amount.offset for amount in amounts])
        widest = np.full(len(self._spreads), WIDEST_SPREAD)
        blank = Program.empty().with_columns(np.zeros(self.columns.size - 1), 0)
        return blank.with_columns(-widest, widest).with_rows(
            rows=np.repeat(np.arange(len(amounts)), [len(amount.columns) for amount in amounts]),
            columns=np.array(all_terms.columns, dtype=np.int64),
            weights=all_terms.weights,
            lower=np.array(self._lower) - offsets,
            upper=np.array(self._upper) - offsets,
        )

    def weights(self, amount: Amount) -> Floats:
        """An amount as an array of weights, with its constant first."""
        terms = Expression.of(amount)
        columns, weights = [Columns.one, *terms.columns], [terms.offset, *terms.weights]
        return np.bincount(columns, weights, self.size).astype(float)

    def completed(self, x: Floats) -> Floats:
        """`x`, in which each spread's variable, so far 0, has been set to its smallest amount."""
        program = self.program
        for column, rows in enumerate(self._spreads, start=self.columns.size):
            entries = slice(*np.searchsorted(program.rows, [rows.start, rows.stop]))
            terms = program.weights[entries] * x[program.columns[entries]]
            activity = np.bincount(program.rows[entries] - rows.start, terms, len(rows))
            x[column] = min(activity - program.row_lower[rows], default=0)
        return x

    @cached_property
    def moments(self) -> Floats:
        """(rows,), in seconds: when the last call or gate period in the row is settled."""
        columns, program = self.columns, self.program
        settled = np.full(self.size, -np.inf)
        settled[columns.by_call] = self._checkpoints.time
        settled[columns.served] = np.inf
        period_starts = self._profile.boundaries[:-1]
        settled[columns.entered[:, 1:]] = period_starts + 1  # Once the period has begun.
        moments = np.full(len(self.keys), -np.inf)
        np.maximum.at(moments, program.rows, settled[program.columns])
        for row in np.flatnonzero(moments == -np.inf).tolist():
            moments[row] = self._moment(self._about[row])
        return moments

    def _moment(self, about: Where) -> float:
        if isinstance(about, Call):
            return float(self._checkpoints.time[about.index])
        return about.start + 1 if isinstance(about, Period) else math.inf

    def _add_row(
        self,
        key: RequirementKey,
        amount: Amount,
        lower: float,
        upper: float,
        yields: bool = False,
        about: Where = None,
    ) -> None:
        self.keys.append(key)
        self._amounts_limited.append(Expression.of(amount))
        self._lower.append(lower)
        self._upper.append(upper)
        self._yields.append(yields)
        self._about.append(about)

    def _all_amounts(self) -> Amounts:
        by_call = [Variables(row.tolist()) for row in self.columns.by_call]
        entered = [Variables(row.tolist()) for row in self.columns.entered]
        return Amounts._make([*by_call, entered, None])
