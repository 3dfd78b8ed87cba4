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
    was refused for its overflow, `refusal` says why the last refused offer was, and `latest` is
    the last draft that was not. `problem` is the day's before any change of this plan, and
    `measures` are those that the search may use.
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
        self.problem = start.unchanged
        self.measures: Sequence[Any] = self.problem.measures
        self.unsafe = math.inf
        self.refusal: str | None = None
        self.latest: Draft | None = None

    def apply(self, measure: Any) -> None:
        with blaming(measure):
            measure.improve(self)

    def offer(self, change: Callable[..., Draft | None], *arguments: Any, gain: float = 0) -> float:
        """Try `change(*arguments)`, and keep it if it scores more than `gain` below the best.

        Returns its score, which is infinite if it is refused.
        """
        if self.runner.out_of_time():
            return self.refuse("Time is up.")
        try:
            draft = change(*arguments)
            if draft is None:
                return self.refuse("There is no such change.")
            if draft.order_count > max(self.max_orders, self.best.order_count):
                return self.refuse("It takes more orders than `max_orders` allows.")
            score = draft.score(self.objectives)
            if score < self.score - gain and (refined := draft.refined()) is not draft:
                draft, score = refined, refined.score(self.objectives)
        except NoPlanError as error:
            return self.refuse(str(error))
        is_better = score < self.score - gain - ROUNDING
        is_better |= draft.order_count <= self.max_orders < self.best.order_count
        if not is_better and (score >= self.first_score or not self.best.overflow):
            self.latest = draft
            return score
        if draft.overflow > self.best.overflow + ROUNDING:
            self.unsafe = min(self.unsafe, score)
            return self.refuse("A platform would overflow, even with all gates shut.")
        if is_better or draft.overflow < self.best.overflow / 2:
            self.best, self.score = draft, score
        self.latest = draft
        return score

    def refuse(self, reason: str) -> float:
        """Say why a change cannot be made. The plan has a note if none of a measure's could."""
        self.refusal = reason
        return math.inf
