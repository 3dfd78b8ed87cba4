from typing import ClassVar

from attrs import frozen

from rerail import Problem, Proposal


@frozen
class Propagate:
    """Doing nothing clever: earliest times and open gates. It reports the limits that it breaks."""

    name = "propagate"
    needs: ClassVar[frozenset[str]] = frozenset()
    reports_violations = True

    def propose(self, problem: Problem) -> Proposal:
        times = problem.earliest_timetable()
        options = tuple(
            problem.option(times, problem.open_gates(fairness), fairness)
            for fairness in problem.fairness_values
        )
        return Proposal(times, options)
