"""Planning the gates of the best draft, and of the start if that might yet be better."""

from collections.abc import Callable
from typing import NamedTuple

from attrs import frozen

from rerail import Draft, NoPlanError, Option, Problem

EXCESS_TOLERANCE = 1.01
"""A draft is as safe as the start if it passes the limits by at most this many times as much.

With exactly 1, a passenger lost to rounding would throw away much better orders.
"""
TIME_PARTS = 1.5
"""The best draft's gates get the time left divided by this. The rest is for the start's gates."""


class Shortcomings(NamedTuple):
    excess: float
    """By how much the limits are passed, summed over the violations."""
    unfairness: float
    """By how much the fairness that was asked for had to be loosened."""


@frozen
class GatedDraft:
    """A draft whose gates have been planned."""

    ungated: Draft
    draft: Draft
    """The `ungated` draft with the figures of the first option."""
    problem: Problem
    """The problem on which the gates were planned, which has their notes."""
    options: tuple[Option, ...]

    @classmethod
    def plan(cls, draft: Draft, problem: Problem, parts: float = 1) -> "GatedDraft":
        """Plan the gates in one of so many `parts` of the time that `problem` has left."""
        variant = draft.problem.variant(problem.runner.share(parts))
        options = variant.plan_gates(draft.times)
        return cls(draft, draft.gated(options[0] if options else None), variant, options)

    def shortcomings(self) -> Shortcomings:
        """Those of the first option."""
        if not self.options:
            return Shortcomings(0, 0)
        option, scenario = self.options[0], self.problem.scenario
        violations = self.problem.violations(self.draft.times, option)
        if scenario.history and scenario.control.orders == "crowd" and not scenario.line.is_plain:
            # On branches and rings, a new service bears on which trains people have taken already.
            # A crowd that this leaves in the past is no reason to prefer another service.
            violations = [violation for violation in violations if not violation.unavoidable]
        excess = sum(violation.shortfall for violation in violations)
        return Shortcomings(excess, option.fairness - option.asked)


def best_with_gates(
    problem: Problem, best: Draft | None, start: Draft, prefers: Callable[[Draft, Draft], bool]
) -> GatedDraft:
    """`best` if it is as safe and as fair as `start` and is preferred, or else `start`."""
    if best is None or best is start:
        return GatedDraft.plan(start, problem)
    try:
        gated_best = GatedDraft.plan(best, problem, TIME_PARTS)
    except NoPlanError as error:
        problem.note(f"Orders that promised better were left out. {error}")
        return GatedDraft.plan(start, problem)

    # The start's forecast has the gates at their best, so beating that settles the matter.
    excess, unfairness = gated_best.shortcomings()
    if not excess and not unfairness and prefers(gated_best.draft, start):
        return gated_best

    gated_start = GatedDraft.plan(start, problem)
    limit = gated_start.shortcomings()
    is_as_safe = excess <= EXCESS_TOLERANCE * limit.excess + 1e-6
    is_as_fair = unfairness <= limit.unfairness
    if is_as_safe and is_as_fair and prefers(gated_best.draft, gated_start.draft):
        return gated_best
    return gated_start
