"""The gate search. Start with `search.py`."""

from collections.abc import Sequence

from attrs import evolve, frozen

from rerail import Option, Problem, Times
from rerail_plugins.steps.gates.crowds import crowd_option


@frozen
class Descent:
    """The best gates for a timetable, by descent over which trains leave full (Model 4).

    Crowd orders need no descent, and no solver: see `crowds/`.
    """

    name = "descent"

    def plan_gates(
        self, problem: Problem, times: Times, fairness: float, known: Sequence[Option]
    ) -> Option:
        problem = _expecting(problem, times)
        if problem.scenario.control.orders == "crowd":
            return crowd_option(problem, times, fairness)
        from rerail_plugins.steps.gates.search import best_option

        return best_option(problem, times, fairness, [option.gates for option in known])


def _expecting(problem: Problem, times: Times) -> Problem:
    """Who comes to the gates depends on when trains pass a barrier on the other track."""
    service = problem.scenario.service
    if not (service and service.opposite and problem.scenario.barriers):
        return problem
    timed = problem.running(evolve(service, expected=times))
    timed.notes = problem.notes
    return timed
