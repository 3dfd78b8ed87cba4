"""The best draft so far, which each measure in turn tries to better."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from rerail.errors import NoPlanError
from rerail.model.runner import Runner
from rerail.problem.draft import Draft
from rerail.registry import blaming

ROUNDING = 1e-6


class Search:
    """`best` has the least `score` by the objectives, and no more overflow than its forerunners.

    Less overflow is worth a higher score, up to that of the start. `unsafe` is the least score that
    was refused for its overflow.
    """

    def __init__(self, start: Draft, objectives: Iterable[Any], runner: Runner) -> None:
        self.objectives, self.runner = tuple(objectives), runner
        self.start = self.best = start
        self.first_score = self.score = start.score(self.objectives)
        self.unsafe = math.inf

    def apply(self, measure: Any) -> None:
        with blaming(measure):
            measure.improve(self)

    def offer(self, change: Callable[..., Draft | None], *arguments: Any, gain: float = 0) -> float:
        """Try `change(*arguments)`, and keep it if it scores more than `gain` below the best.

        Returns its score, which is infinite if it cannot be run, overflows, or time is up.
        """
        try:
            draft = None if self.runner.out_of_time() else change(*arguments)
        except NoPlanError:
            draft = None
        if draft is None:
            return math.inf
        score = draft.score(self.objectives)
        better = score < self.score - gain - ROUNDING
        if score >= self.first_score or not (better or self.best.overflow):
            return score
        if draft.overflow > self.best.overflow + ROUNDING:
            self.unsafe = min(self.unsafe, score)
            return math.inf
        if better or draft.overflow < self.best.overflow / 2:
            self.best, self.score = draft, score
        return score
