"""The gate search. Start with `search.py`."""

from collections.abc import Sequence

from attrs import frozen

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
        if problem.scenario.control.orders == "crowd":
            return crowd_option(problem, times, fairness)
        from rerail_plugins.steps.gates.search import best_option

        return best_option(problem, times, fairness, [option.gates for option in known])
