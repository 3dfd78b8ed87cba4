"""Planning the gates of the best draft, and of the start if that might yet be better."""

from collections.abc import Callable

from attrs import frozen

from rerail import Draft, NoPlanError, Option, Problem


@frozen
class Gated:
    """`draft` is the `ungated` one with the figures of its first option."""

    ungated: Draft
    draft: Draft
    problem: Problem
    options: tuple[Option, ...]

    @classmethod
    def of(cls, draft: Draft, problem: Problem, parts: float) -> "Gated":
        own = draft.problem.variant(problem.runner.share(parts))
        options = own.plan_gates(draft.times)
        return cls(draft, draft.gated(options[0] if options else None), own, options)

    def shortcomings(self) -> tuple[float, float]:
        """By how much its first option passes limits, and misses the fairness asked for.

        On branches and rings, the replay lets a new service bear on which trains people have
        taken already. A crowd that this leaves in the past is no reason to prefer another service.
        """
        scenario = self.problem.scenario
        for first in self.options[:1]:
            broken = self.problem.violations(self.draft.times, first)
            if (
                scenario.history
                and scenario.control.orders == "crowd"
                and not scenario.line.is_plain
            ):
                broken = [violation for violation in broken if not violation.unavoidable]
            return sum(v.shortfall for v in broken), first.fairness - first.asked
        return 0, 0


def with_gates(
    problem: Problem, best: Draft | None, start: Draft, prefers: Callable[[Draft, Draft], bool]
) -> Gated:
    """The measures' `best` with its gates, if it is as safe and fair as the start, and preferred.

    The start's forecast has the gates at their best, so a draft that beats that with its real gates
    needs no further comparison.
    """
    if best is None or best is start:
        return Gated.of(start, problem, 1)
    try:
        found = Gated.of(best, problem, 1.5)
    except NoPlanError as error:
        problem.note(f"Orders that promised better were left out. {error}")
        return Gated.of(start, problem, 1)
    excess, unfair = found.shortcomings()
    if not (excess or unfair) and prefers(found.draft, start):
        return found
    usual = Gated.of(start, problem, 1)
    most_excess, most_unfair = usual.shortcomings()
    as_safe = excess <= 1.01 * most_excess + 1e-6 and unfair <= most_unfair
    return found if as_safe and prefers(found.draft, usual.draft) else usual
