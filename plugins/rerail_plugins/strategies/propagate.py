from attrs import frozen

from rerail import Problem, Proposal


@frozen
class Propagate:
    """Doing nothing clever: earliest times and open gates. It reports the limits that it breaks."""

    name = "propagate"
    needs = frozenset[str]()
    reports_violations = True

    def propose(self, problem: Problem) -> Proposal:
        times = problem.earliest_timetable()
        values = problem.fairness_values
        return Proposal(
            times, tuple(problem.option(times, problem.open_gates(v), v) for v in values)
        )
