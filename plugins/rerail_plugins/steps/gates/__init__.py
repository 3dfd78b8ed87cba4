"""The gate search. Start with `search.py`."""

from collections.abc import Sequence

from attrs import frozen

from rerail import Option, Problem, Times


@frozen
class Descent:
    """The best gates for a timetable, by descent over which trains leave full (Model 4)."""

    name = "descent"

    def plan_gates(
        self, problem: Problem, times: Times, fairness: float, known: Sequence[Option]
    ) -> Option:
        from rerail_plugins.steps.gates.search import best_option

        return best_option(problem, times, fairness, [option.gates for option in known])
