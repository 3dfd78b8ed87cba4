from typing import Any

from attrs import evolve, frozen

from rerail import Draft, NoPlanError, Option, Problem, Proposal, Search
from rerail_plugins.objectives.cancelled_stops import CancelledStops
from rerail_plugins.objectives.lost_time import LostTime
from rerail_plugins.objectives.total_delay import TotalDelay

CLEAR_GAIN = 0.25
"""A share of the score that no gates were ever seen to make up for."""


@frozen
class Dispatch:
    """The least lost time, by the measures that the scenario allows. No worse than two-stage.

    Each measure in turn improves the timetable of least delay, with the gates open. Then the gates
    are planned, and the result must still beat the start with its own gates.
    """

    name = "dispatch"
    needs = frozenset({"continuous"})
    uses_measures = uses_scores = True

    def propose(self, problem: Problem) -> Proposal:
        times, runner = problem.find_timetable(), problem.runner
        quiet = evolve(runner.share(2 if problem.scenario.demand else 1.1), progress=lambda _: None)
        search = Search(Draft.of(problem.variant(quiet), times), _objectives(problem), quiet)
        measures = problem.measures if search.start.disturbed_until else ()
        for measure in sorted(measures, key=lambda measure: getattr(measure, "order", 0)):
            runner.progress(f"Trying the measure {measure.name}")
            search.apply(measure)
        if quiet.out_of_time() and problem.measures:
            problem.note("Time ran out for the measures; this is the best plan so far.")
        if search.unsafe < (1 - CLEAR_GAIN) * search.score:
            problem.note("A much better timetable was left out, as it would overflow a platform.")
        best = _gated(problem, search)
        for note in best.problem.notes:
            problem.note(note)
        return Proposal(best.draft.times, best.options, service=best.draft.scenario.service)


def _objectives(problem: Problem) -> list[Any]:
    """Those in force. Lost time takes the place of total delay, unless the scenario names that."""
    named, price = problem.scenario.objectives, CancelledStops()
    kept = [o for o in problem.objectives if o.name != TotalDelay.name or o.name in named]
    usual: list[Any] = [LostTime()] if problem.scenario.demand else [TotalDelay(), price]
    if price in usual and price.name not in named and len(problem.measures) > 1:
        problem.note(f"With no demand, a cancelled stop counts as {price.weight:,g} s of delay.")
    return [*kept, *(objective for objective in usual if objective.name not in named)]


@frozen
class _Gated:
    draft: Draft
    problem: Problem
    options: tuple[Option, ...]

    @classmethod
    def of(cls, draft: Draft, problem: Problem, parts: float) -> "_Gated":
        own = draft.problem.variant(problem.runner.share(parts))
        options = own.plan_gates(draft.times)
        return cls(draft.gated(options[0] if options else None), own, options)

    def shortcomings(self) -> tuple[float, float]:
        """By how much its first option passes limits, and misses the fairness asked for."""
        for first in self.options[:1]:
            broken = self.problem.violations(self.draft.times, first)
            return sum(v.shortfall for v in broken), first.fairness - first.asked
        return 0, 0


def _gated(problem: Problem, search: Search) -> _Gated:
    if search.best is search.start:
        return _Gated.of(search.start, problem, 1)
    try:
        found = _Gated.of(search.best, problem, 1.5)
    except NoPlanError:
        return _Gated.of(search.start, problem, 1)
    score, (excess, unfair) = found.draft.score(search.objectives), found.shortcomings()
    if not (excess or unfair) and score < search.first_score - CLEAR_GAIN * abs(search.first_score):
        return found
    start = _Gated.of(search.start, problem, 1)
    most_excess, most_unfair = start.shortcomings()
    as_safe = excess <= 1.01 * most_excess + 1e-6 and unfair <= most_unfair
    return found if as_safe and score < start.draft.score(search.objectives) else start
