"""The best draft so far, which a measure tries to better."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rerail.errors import NoPlanError
from rerail.model.runner import Runner
from rerail.problem.draft import Draft
from rerail.problem.problem import Problem
from rerail.registry import blaming

ROUNDING = 1e-6
"""Scores or overflows that differ by less count as equal, so that noise picks no draft."""


class Search:
    """A measure offers changes to a search, which scores each and keeps the best draft.

    For example, `search.offer(search.start.following, orders)` tries a set of standing orders.
    """

    start: Draft
    """The draft from which the search began."""
    best: Draft
    """The best draft so far. It never has more overflow than an earlier best."""
    score: float
    """The score of `best`. Less is better."""
    first_score: float
    """The score of `start`."""
    objectives: tuple[Any, ...]
    """The objectives whose weighted sum is the score."""
    runner: Runner
    """Once this runner is out of time, every offer is refused."""
    max_orders: float
    """The most orders that a draft may take."""
    problem: Problem
    """The problem before any change of service that this plan makes."""
    measures: Sequence[Any]
    """The measures whose kinds of order this search may use."""
    latest: Draft | None
    """The draft of the last offer that was not refused."""
    refusal: str | None
    """Why the last refused offer was refused."""
    unsafe: float
    """The least score that was refused because a platform would overflow, or infinity."""

    def __init__(
        self,
        start: Draft,
        objectives: Iterable[Any],
        runner: Runner,
        max_orders: float = math.inf,
    ) -> None:
        self.objectives = tuple(objectives)
        self.runner = runner
        self.max_orders = max_orders
        self.problem = start.unchanged
        self.measures = self.problem.measures
        self.start = start
        self.first_score = start.score(self.objectives)
        self.best = start
        self.score = self.first_score
        self.latest = None
        self.refusal = None
        self.unsafe = math.inf

    def apply(self, measure: Any) -> None:
        """Let a measure make its offers, by calling its `improve(search)`.

        Afterwards `best` has the result, and is still `start` if nothing helped. A fault in the
        measure is raised as a `PluginError` that names the measure.
        """
        with blaming(measure):
            measure.improve(self)

    def offer(self, change: Callable[..., Draft | None], *arguments: Any, gain: float = 0) -> float:
        """Score the draft `change(*arguments)`, and return its score: infinity if it is refused.

        The draft becomes `best` in any of these cases:

        - It scores more than `gain` below `best`.
        - It keeps to `max_orders`, and `best` does not.
        - It has less than half the overflow of `best`, and still scores below `start`.

        The offer is refused if time is up, if `change` returns None or raises `NoPlanError`, if the
        draft takes too many orders, or if it would add to the overflow. `refusal` then says why.
        """
        if self.runner.out_of_time():
            return self.refuse("Time is up.")
        score_to_beat = self.score - gain
        try:
            draft = change(*arguments)
            if draft is None:
                return self.refuse("There is no such change.")
            if draft.order_count > max(self.max_orders, self.best.order_count):
                return self.refuse("It takes more orders than `max_orders` allows.")
            draft, score = self._scored(draft, score_to_beat)
        except NoPlanError as error:
            return self.refuse(str(error))

        scores_better = score < score_to_beat - ROUNDING
        restores_max_orders = draft.order_count <= self.max_orders < self.best.order_count
        is_better = scores_better or restores_max_orders
        may_be_safer = score < self.first_score and self.best.overflow > 0
        # The overflow takes another forecast, so only a draft that may be kept is asked for it.
        if is_better or may_be_safer:
            if draft.overflow > self.best.overflow + ROUNDING:
                self.unsafe = min(self.unsafe, score)
                return self.refuse("A platform would overflow, even with all gates shut.")
            halves_overflow = draft.overflow < self.best.overflow / 2
            if is_better or halves_overflow:
                self.best = draft
                self.score = score
        self.latest = draft
        return score

    def refuse(self, reason: str) -> float:
        """Say why a change cannot be made, and return infinity.

        If none of a measure's changes could be made, the plan has a note with the reason.
        """
        self.refusal = reason
        return math.inf

    def _scored(self, draft: Draft, score_to_beat: float) -> tuple[Draft, float]:
        """A draft and its score. Refining takes time, so only a likely winner is refined."""
        score = draft.score(self.objectives)
        if score >= score_to_beat:
            return draft, score
        refined = draft.refined()
        if refined is draft:
            return draft, score
        return refined, refined.score(self.objectives)
