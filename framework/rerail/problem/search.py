"""The best draft so far, which each measure in turn tries to better."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rerail.errors import NoPlanError
from rerail.model.runner import Runner
from rerail.problem.draft import Draft
from rerail.registry import blaming

ROUNDING = 1e-6


class Search:
    """`best` has the least `score` by the objectives, and no more overflow than its forerunners.

    Less overflow is worth a higher score, up to that of the start. `unsafe` is the least score that
    was refused for its overflow, and `refusal` says why the last offer was, if it was. `problem` is
    the one that the search began with, and `measures` are those that it may use.
    """

    def __init__(
        self,
        start: Draft,
        objectives: Iterable[Any],
        runner: Runner,
        max_orders: float = math.inf,
    ) -> None:
        self.objectives, self.runner, self.max_orders = tuple(objectives), runner, max_orders
        self.start = self.best = start
        self.first_score = self.score = start.score(self.objectives)
        self.problem = start.problem
        self.measures: Sequence[Any] = self.problem.measures
        self.unsafe = math.inf
        self.refusal: str | None = None

    def apply(self, measure: Any) -> None:
        with blaming(measure):
            measure.improve(self)

    def offer(self, change: Callable[..., Draft | None], *arguments: Any, gain: float = 0) -> float:
        """Try `change(*arguments)`, and keep it if it scores more than `gain` below the best.

        Returns its score, which is infinite if it is refused.
        """
        self.refusal = None
        if self.runner.out_of_time():
            return self._refuse("Time is up.")
        try:
            draft = change(*arguments)
            if draft is None:
                return self._refuse("There is no such change.")
            if draft.order_count > max(self.max_orders, self.best.order_count):
                return self._refuse("It takes more orders than `max_orders` allows.")
            score = draft.score(self.objectives)
        except NoPlanError as error:
            return self._refuse(str(error))
        is_better = score < self.score - gain - ROUNDING
        is_better |= draft.order_count <= self.max_orders < self.best.order_count
        if not is_better and (score >= self.first_score or not self.best.overflow):
            return score
        if draft.overflow > self.best.overflow + ROUNDING:
            self.unsafe = min(self.unsafe, score)
            return self._refuse("A platform would overflow, even with all gates shut.")
        if is_better or draft.overflow < self.best.overflow / 2:
            self.best, self.score = draft, score
        return score

    def _refuse(self, reason: str) -> float:
        self.refusal = reason
        return math.inf
