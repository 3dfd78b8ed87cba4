"""The strategy `dispatch`. `searching.py` finds its orders, and `gating.py` its gates."""

from collections.abc import Sequence

from attrs import evolve, frozen

from rerail import Draft, Problem, Proposal
from rerail_plugins.strategies.dispatch.gating import with_gates
from rerail_plugins.strategies.dispatch.lengths import LongerDay, longer_days
from rerail_plugins.strategies.dispatch.score import objectives
from rerail_plugins.strategies.dispatch.searching import OrderSearch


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
        quiet = problem.variant(evolve(problem.runner, progress=lambda _: None))
        quiet.notes = problem.notes
        problem.runner.progress("Rescheduling the trains")
        days = longer_days(quiet)
        if kept := _as_before(problem, days):
            return kept
        start = Draft.of(quiet, quiet.find_timetable()).holding({})
        search, found = OrderSearch(start, objectives(problem), days), None
        if problem.measures and start.disturbed_until:
            problem.runner.progress("Trying the measures")
            found = search.best()
        best = with_gates(problem, found and found.draft, start, search.prefers)
        for note in best.problem.notes:
            problem.note(note)
        orders = found.orders if found and best.ungated is found.draft else ()
        overruns = tuple(day.overrun(orders) for day in days)
        service = best.draft.scenario.service
        return Proposal(best.draft.times, best.options, None, service, orders, overruns)


def _as_before(problem: Problem, days: Sequence[LongerDay]) -> Proposal | None:
    """The earlier plan, if nothing has changed since it was made."""
    scenario, history = problem.scenario, problem.scenario.history
    if not (history and history.is_unchanged):
        return None
    times = {event: history.times.get(event, due) for event, due in scenario.planned.items()}
    if problem.violations(times):
        return None
    orders = history.standing_orders
    overruns = tuple(day.overrun(orders) for day in days)
    return Proposal(times, problem.plan_gates(times), None, scenario.service, orders, overruns)
