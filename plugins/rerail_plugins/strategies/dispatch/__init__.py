"""The strategy `dispatch`. Read `Dispatch.propose` below, and then the files in this order:

1. `score.py`: the objectives by which every draft is scored.
2. `order_search.py`: from the first estimate to standing orders that the event graph confirms.
3. `combinations.py`: which measure starts from which draft. The measures are in `measures/`.
4. `final_gates.py`: the gates of the best draft, and whether it then still beats the start.
5. `late_repair.py`: the same orders on days on which the repair comes late.
"""

from collections.abc import Sequence

from attrs import evolve, frozen

from rerail import Draft, Problem, Proposal, StandingOrder
from rerail_plugins.strategies.dispatch.final_gates import best_with_gates
from rerail_plugins.strategies.dispatch.late_repair import LongerDay, longer_days
from rerail_plugins.strategies.dispatch.order_search import OrderSearch
from rerail_plugins.strategies.dispatch.score import objectives


@frozen
class Dispatch:
    """The least lost time, by a few standing orders from the measures that the scenario allows.

    The measures search on estimates of trains, passengers and gates together. The best is then
    timed on the event graph, and its gates are planned.
    """

    name = "dispatch"
    needs = frozenset({"continuous"})
    uses_measures = True
    uses_scores = True

    def propose(self, problem: Problem) -> Proposal:
        problem.runner.progress("Rescheduling the trains")
        quiet = _without_progress(problem)
        days = longer_days(quiet)
        if earlier_plan := _earlier_plan(problem, days):
            return earlier_plan

        # `holding` also keeps each train from leaving on the strength of a repair.
        start = Draft.of(quiet, quiet.find_timetable()).holding({})
        order_search = OrderSearch(start, objectives(problem), days)
        found = None
        if problem.measures and start.disturbed_until:
            problem.runner.progress("Trying the measures")
            found = order_search.run()

        chosen = best_with_gates(
            problem, found.draft if found else None, start, order_search.prefers
        )
        for note in (*chosen.problem.notes, *order_search.notes_on(chosen.draft)):
            problem.note(note)
        orders: tuple[StandingOrder, ...] = ()
        if found:
            # Orders that no train will meet stay on the sheet, in case the repair slips again.
            are_idle = not (found.draft.order_count or start.order_count)
            orders = found.sheet_orders if are_idle or chosen.ungated is found.draft else ()
        return Proposal(
            chosen.draft.times,
            chosen.options,
            service=chosen.draft.scenario.service,
            standing_orders=orders,
            overruns=tuple(day.overrun(orders) for day in days),
        )


def _without_progress(problem: Problem) -> Problem:
    """A variant that shares the notes but reports no progress, as each draft would repeat it."""
    quiet = problem.variant(evolve(problem.runner, progress=lambda _: None))
    quiet.notes = problem.notes
    return quiet


def _earlier_plan(problem: Problem, days: Sequence[LongerDay]) -> Proposal | None:
    """In a re-plan, the earlier times and orders if nothing has changed since they were made."""
    scenario, history = problem.scenario, problem.scenario.history
    if not (history and history.is_unchanged):
        return None
    times = {event: history.times.get(event, due) for event, due in scenario.planned.items()}
    if problem.violations(times):
        return None
    orders = history.standing_orders
    overruns = tuple(day.overrun(orders) for day in days)
    options = problem.plan_gates(times)
    return Proposal(
        times, options, service=scenario.service, standing_orders=orders, overruns=overruns
    )
