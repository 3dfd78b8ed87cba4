import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from attrs import evolve, frozen

from rerail import Draft, NoPlanError, Problem, Proposal, Search
from rerail_plugins.strategies.dispatch.combining import Found, combinations
from rerail_plugins.strategies.dispatch.gating import with_gates
from rerail_plugins.strategies.dispatch.score import objectives

PATIENCE = 8.0
"""The seconds that the measures get when there is no time limit. They seldom need a quarter."""
RULE_ORDERS = 2
"""The lines of the sheet that are kept for what the rules themselves demand."""


@frozen
class Dispatch:
    """The least lost time, by a few standing orders from the measures that the scenario allows.

    The measures search on estimates of trains, passengers and gates together. The best is then
    timed on the event graph, and its gates are planned.
    """

    name = "dispatch"
    needs = frozenset({"continuous"})
    uses_measures = uses_scores = True

    def propose(self, problem: Problem) -> Proposal:
        runner, scored = problem.runner, objectives(problem)
        quiet = evolve(runner, progress=lambda _: None)
        start = Draft.of(problem.variant(quiet), problem.find_timetable()).holding({})
        drafts = [start]
        if problem.measures and start.disturbed_until:
            runner.progress("Trying the measures")
            drafts[:0] = _best_by_measures(problem, start, scored)
        best = with_gates(problem, drafts, scored)
        for note in best.problem.notes:
            problem.note(note)
        draft = best.draft
        service = draft.scenario.service
        return Proposal(draft.times, best.options, None, service, draft.orders)


def _best_by_measures(problem: Problem, start: Draft, scored: Sequence[Any]) -> list[Draft]:
    """The best draft that the event graph confirms, unless that is the start."""
    runner = start.problem.runner.share(2 if problem.scenario.demand else 1.1)
    runner = runner if runner.deadline < math.inf else runner.within(PATIENCE)
    most = problem.scenario.control.max_orders
    most = math.inf if most is None else max(most - RULE_ORDERS, 0)
    new_search = partial(Search, objectives=scored, runner=runner, max_orders=most)
    measures = sorted(problem.measures, key=lambda measure: getattr(measure, "order", 0))

    first = new_search(start)
    if any(getattr(measure, "uses_estimates", False) for measure in measures):
        first.offer(start.following, (), gain=-math.inf)
    found, searches = combinations(Found(first.score, first.best, ()), measures, new_search)
    if runner.out_of_time():
        problem.note("Time ran out for the measures; this is the best plan so far.")
    for note in _unusable(searches):
        problem.note(note)
    for draft in dict.fromkeys(one.draft for one in found):
        try:
            draft = draft.confirmed()
        except NoPlanError as error:
            problem.note(f"Orders that promised better were left out. {error}")
            continue
        for measure in (measure for measure in measures if hasattr(measure, "tidy")):
            draft = measure.tidy(draft)
        return [] if draft is start else [draft]
    return []


def _unusable(searches: Mapping[str, Sequence[Search]]) -> Iterator[str]:
    """Why a measure was of no use, where every offer of it was refused."""
    for name, own in searches.items():
        reasons = [search.refusal for search in own if search.refusal]
        if reasons and not any(search.latest for search in own):
            yield f"The measure {name} could not be used. {reasons[0]}"
        elif min((search.unsafe for search in own), default=math.inf) < min(s.score for s in own):
            yield f"The measure {name} could do better, but a platform would overflow."
