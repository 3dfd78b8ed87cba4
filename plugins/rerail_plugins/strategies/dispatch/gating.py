"""Planning the gates of the best draft, and of the start if that might yet be better."""

from collections.abc import Sequence
from typing import Any

from attrs import frozen

from rerail import Draft, NoPlanError, Option, Problem


@frozen
class Gated:
    draft: Draft
    problem: Problem
    options: tuple[Option, ...]

    @classmethod
    def of(cls, draft: Draft, problem: Problem, parts: float) -> "Gated":
        own = draft.problem.variant(problem.runner.share(parts))
        options = own.plan_gates(draft.times)
        return cls(draft.gated(options[0] if options else None), own, options)

    def shortcomings(self) -> tuple[float, float]:
        """By how much its first option passes limits, and misses the fairness asked for."""
        for first in self.options[:1]:
            broken = self.problem.violations(self.draft.times, first)
            return sum(v.shortfall for v in broken), first.fairness - first.asked
        return 0, 0


def with_gates(problem: Problem, drafts: Sequence[Draft], objectives: Sequence[Any]) -> Gated:
    """`drafts` are the measures' best, if they have one, and then the start.

    The start's forecast has the gates at their best, so a draft that beats it with its real gates
    needs no further comparison.
    """
    *better, start = drafts
    try:
        found = Gated.of(better[0], problem, 1.5) if better else None
    except NoPlanError as error:
        problem.note(f"Orders that promised better were left out. {error}")
        found = None
    if found is None:
        return Gated.of(start, problem, 1)
    score, (excess, unfair) = found.draft.score(objectives), found.shortcomings()
    most = problem.scenario.control.max_orders
    if most is not None and start.order_count > max(most, found.draft.order_count):
        return found
    if not (excess or unfair) and score < start.score(objectives):
        return found
    usual = Gated.of(start, problem, 1)
    most_excess, most_unfair = usual.shortcomings()
    as_safe = excess <= 1.01 * most_excess + 1e-6 and unfair <= most_unfair
    return found if as_safe and score < usual.draft.score(objectives) else usual
