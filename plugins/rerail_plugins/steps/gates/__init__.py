"""The search for the best gates on a given timetable.

A scenario asks for one of three kinds of control:

- Crowd orders need no solver. All of that search is in `crowd_orders/`.
- Rate orders come from `rate_orders/`, which borrows items 1 to 3 below.
- Entries for each gate period are an optimisation problem, which the other files solve.

Read them in this order:

1. `option.py`: from the problem to the finished option.
2. `search.py`: which method is tried when. `incumbent.py` keeps the best gates and the bound.
3. `relaxation.py`: the linear program that gives a bound and a start.
4. `pattern.py`, then `descent.py`: the local search over which trains leave full.
   `rounding.py` and `margins.py` turn its solutions into whole passengers.
5. `closing_the_gap.py`: mixed-integer programs, for a small model that the descent leaves open.
6. `rolling.py`: a rolling horizon, for long control windows.
7. `fairness/`, `fallback.py` and `infeasibility.py`: what happens when fairness cannot be met,
   when time runs out, and when no gates keep the rules.

Throughout, `x` is a value for each column of the `Model`.
"""

from collections.abc import Sequence

from attrs import evolve, frozen

from rerail import Option, Problem, Times
from rerail_plugins.steps.gates.crowd_orders import crowd_option


@frozen
class Descent:
    """The best gates for a timetable, by descent over which trains leave full (Model 4).

    Crowd orders need no descent, and no solver.
    """

    name = "descent"

    def plan_gates(
        self, problem: Problem, times: Times, fairness: float, known: Sequence[Option]
    ) -> Option:
        problem = _with_expected_times(problem, times)
        if problem.scenario.control.orders == "crowd":
            return crowd_option(problem, times, fairness)
        # Imported here, since every command loads the plugins and few need this search.
        from rerail_plugins.steps.gates.option import best_option

        return best_option(problem, times, fairness, [option.gates for option in known])


def _with_expected_times(problem: Problem, times: Times) -> Problem:
    """Who comes to the gates depends on when trains pass a barrier on the other track."""
    service = problem.scenario.service
    if not (service and service.opposite and problem.scenario.barriers):
        return problem
    timed = problem.running(evolve(service, expected=times))
    timed.notes = problem.notes
    return timed
